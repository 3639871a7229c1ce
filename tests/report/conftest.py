import pytest

import codingctl as cc
from tests.book.sources import BOOK

QUICK = {"max_bits": 1, "max_period": 2, "runs": 60, "steps": 1500, "progress": False}


@pytest.fixture(scope="session")
def expensive_control():
    """The paper's plant where Strategy II wins."""
    return cc.report(cc.paper.example_problem(1e5), 2, 1000, seed=3, **QUICK)


@pytest.fixture(scope="session")
def pendulum():
    """Two outputs, and schedules whose runs diverge."""
    problem = cc.Problem.from_file(BOOK / "plants" / "inverted_pendulum.yaml")
    return cc.report(problem, 3, 1000, **QUICK | {"steps": 5000})
