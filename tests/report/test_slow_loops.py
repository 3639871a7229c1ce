"""A slow loop gets a true escape time, or a lower bound, and never a dash."""

import pandas as pd
import pytest

import codingctl as cc
from tests.plants import slow_problem
from tests.report.conftest import QUICK

pytestmark = pytest.mark.slow

BRIEF = QUICK | {"runs": 10, "steps": 100}


def test_a_slow_loop_is_measured():
    report = cc.report(slow_problem(4000), 4, **BRIEF)
    times = report.tables["bit_true_check"]["true escape time"]
    assert len(times) == 5 and all(0 < time.stderr <= 0.1 * time.value for time in times)
    assert "≥" not in str(report)


@pytest.fixture(scope="module")
def too_slow():
    return cc.report(slow_problem(3e7), 4, 1e5, **BRIEF)


def test_one_that_is_too_slow_says_what_is_known_and_why(too_slow):
    text = " ".join(str(too_slow).split())
    assert "≥ 1e5" in text and "≥ 1e5" in too_slow._repr_html_()
    assert "slowest time constant is 3.00e7 steps" in text and "assumes" in text
    assert "at least 1e5 steps on average, if its signal is Gaussian" in text


def test_its_export_keeps_bounds_apart_from_measurements(too_slow, tmp_path):
    too_slow.save(tmp_path)
    table = pd.read_csv(tmp_path / "bit_true_check.csv", index_col=0)
    measured, bound = table["true escape time"], table.iloc[:, -1]
    assert bound.name == "true escape time_at_least" and measured.dtype == float
    assert bound["I"] == 1e5 and (measured.isna() == bound.notna()).all()
    assert measured["predictive"] > 0  # an innovation forgets at once
    assert r"$\geq$ 1e5" in (tmp_path / "bit_true_check.tex").read_text()
