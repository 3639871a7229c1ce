"""A user's program and commands, written against commit 5a63b1b, for what came after 08a6bc3.

Its results are on record in ``version_5``, so it does not change. As in ``program.py``, all that it
simulates is stable.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import codingctl as cc
from tests.release import VERSION_2
from tests.release.program import COUPLED, SCALAR, STRATEGIES, ZETA

LATE = COUPLED.replace(G="B", Q=1, N=[1, -2], delay=1)
FAULTS = {
    "a perfect channel": {},
    "acknowledged loss": {"loss": 0.1},
    "unacknowledged loss": {"loss": 0.05, "acknowledged": False},
    "bit errors": {"bit_errors": 0.002},
    "a distant start": {"initial_state": [30, -10], "warm_up": 20},
}
SMALL = {"max_bits": 3, "max_period": 2, "runs": 30, "steps": 400, "progress": False}
EVERY_FLAG = (
    "--A '[0 1; -2 -1]' --B '[0; 10]' --C '[1 0]' --D 0 --Q 2 --R 0.3 --Qc 4 --Rc 5 --G B --H C "
    "--N '[0.1; 0]' --delay 1 --dt 0.1 --continuous-noise --continuous-cost true --bits 3 "
    "--escape-time 300 --percent 2 --rule paper --max-bits 3 --max-period 2 --runs 30 --steps 400 "
    "--seed 4 --out results"
)


class Sign:
    """A reader's own code, which sends the sign of the first output."""

    name, word_bits = "sign", (1,)

    def sensor(self, runs, seed):
        return lambda y, delivered: (y[:, :1] > 0).astype(int)

    def controller(self, runs, seed):
        return lambda words: np.where(words < 0, 0, 0.05 - 0.1 * words)


def models():
    yield "every term", LATE
    yield "from_file", cc.Problem.from_file(VERSION_2 / "plant.yaml", Rc=7)
    yield "cost_floor", [cc.cost_floor(LATE, bits) - LATE.lqg_cost for bits in (1, 2)]


def tracking_codes():
    for name, problem in [("scalar", SCALAR), ("coupled", COUPLED), ("late", LATE)]:
        for bits in (1, 2, 3):
            yield f"tracking {name}, {bits}", cc.tracking(problem, bits)
    code = cc.tracking(COUPLED, 2)
    sensor, controller = code.sensor(2), code.controller(2)
    outputs = np.random.default_rng(1).standard_normal((8, 2, 2)) * 5
    words = [sensor(y, [True, True]) for y in outputs]
    yield "tracking, both ends", (np.array(words), np.array([controller(w) for w in words]))
    yield "compare_rates with tracking", cc.compare_rates(COUPLED, [1, 3], tracking=True)
    yield "fewest_bits with tracking", cc.fewest_bits(SCALAR, 0.5, tracking=True)


def benches():
    codes = {name: cc.analyze(COUPLED, strategy, ZETA) for name, strategy in STRATEGIES.items()}
    codes |= {"tracking": cc.tracking(COUPLED, 2), "sign": Sign()}
    for name, code in codes.items():
        for fault, settings in FAULTS.items():
            found = cc.simulate_code(COUPLED, code, 150, 12, seed=2, **settings)
            yield f"simulate_code {name}, {fault}", found


def reports():
    made = {
        "scalar": cc.report(SCALAR.replace(Rc=1e4), 2, 1000, **SMALL),
        "coupled": cc.report(COUPLED, 3, 500, percent=0.2, seed=5, **SMALL),
    }
    for name, report in made.items():
        yield f"report {name}", (report.choice, report.code)
        for title, table in report.tables.items():
            yield f"report {name}, {title}", table


def commands():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "codingctl", "report", *shlex.split(EVERY_FLAG)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        for path in sorted(Path(folder, "results").glob("*.json")):
            for key, value in json.loads(path.read_bytes()).items():
                if key not in ("procedure", "codingctl"):  # sentences, and the version
                    entries = value if key == "model" else {"": value}
                    for entry, item in entries.items():
                        yield f"the command's {path.name}, {key} {entry}".strip(), item
        yield "the command's designs.csv", pd.read_csv(Path(folder, "results", "designs.csv"))


def run():
    """Return every result by name."""
    sections = [models, tracking_codes, benches, reports, commands]
    return {name: result for each in sections for name, result in each()}
