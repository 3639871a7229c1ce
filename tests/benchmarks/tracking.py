"""How near the codes come to the floor on the example plants, and what a design takes."""

from functools import partial

import codingctl as cc
from codingctl._display.formats import number
from tests.benchmarks.timing import in_plain_steps
from tests.book.sources import BOOK

TITLE = "Excess over the floor's at two bits, and the design's time (target: 2e8 plain steps)"
HEADINGS = ["plant", "I", "predictive", "tracking", "at 1", "at 3", "design"]


def bit_true_ratio(problem, bits):
    try:
        code = cc.tracking(problem, bits)
    except cc.InfeasibleError:
        return "–"
    run = cc.simulate_code(problem, code, steps=5000, runs=200, progress=False)
    return f"{run.excess_cost.value / (cc.cost_floor(problem, bits) - problem.lqg_cost):.2f}"


def tracking_rows():
    for path in sorted((BOOK / "plants").glob("*.yaml")):
        problem = cc.Problem.from_file(path)
        linear = cc.compare_rates(problem, [2], max_period=1).loc[2]
        yield [
            path.stem.replace("_", " "),
            *(number(linear[name] / linear["floor"]) for name in ("I", "predictive")),
            *(bit_true_ratio(problem, bits) for bits in (2, 1, 3)),
            number(in_plain_steps(3, partial(cc.tracking, problem, 2)), "1"),
        ]
