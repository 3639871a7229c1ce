"""``codingctl report``, from the command's start to its files."""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import codingctl as cc
from codingctl._design.bounds import Request
from codingctl._design.candidates import candidates
from codingctl._design.designer import Designer
from codingctl._design.families import BEST, family_named
from tests.benchmarks.timing import best_times
from tests.book.sources import BOOK
from tests.plants import random_problem

TITLE = "The report"
HEADINGS = ["plant", "states", "total, s", "search, s", "search / exhaustive search"]
MISREAD_TITLE = "A report on a continuous plant whose `dt` is left out"
MISREAD_HEADINGS = ["plant", "time without `dt` / time with it"]
MISSION_TITLE = "A report for a mission on a lossy link"
MISSION_HEADINGS = ["plant", "time / time for an escape time"]
MISSION = ["--loss", "0.03", "--burst", "3", "--mission", "1e5"]
LINK_TITLE = "A report that chooses the payload"
LINK_HEADINGS = ["plant", "link", "conditions", "time / time at the chosen rate"]
RADIO = {"bit_rate": 2400, "header_bits": 32, "latency": 0.02}
CAN = {"bit_rate": 500_000, "header_bits": 47, "latency": 0.002, "min_dt": 0.01}
LINK_CONDITIONS = {
    "none": {},
    "losses": {"loss": 0.03, "burst": 3, "mission": "5 min"},
    "bit errors": {"bit_errors": 1e-3, "mission": "5 min"},
}
RATES = range(1, 9)


def screened(problem):
    designer = Designer(problem, 1000, 3)
    for bits in RATES:
        designer.of_family(family_named(BEST), bits)


def exhaustive(problem):
    for bits in RATES:
        for schedule in candidates(bits, 3):
            Request(problem, 1000).attempt(schedule)


def report_rows():
    with tempfile.TemporaryDirectory() as folder:
        large, dense = Path(folder, "dense_random.npz"), random_problem(0, 50, 4, 4)
        np.savez(large, **{x: getattr(dense, x) for x in ("A", "B", "C", "Q", "R", "Qc", "Rc")})
        cc.tracking(cc.paper.example_problem(1), 2)  # compiles, if need be
        for path in [*sorted((BOOK / "plants").iterdir()), large]:
            problem = cc.Problem.from_file(path)
            command = [sys.executable, "-m", "codingctl", "report", path, "--out", folder]
            command += ["--escape-time", "1000"]
            whole, search, every = best_times(
                1,
                whole=partial(subprocess.run, command, check=True, capture_output=True),
                search=partial(screened, problem),
                every=partial(exhaustive, problem),
            ).values()
            times = f"{whole:.1f}", f"{search:.1f}", f"{search / every:.2f}"
            yield [path.stem.replace("_", " "), str(problem.n_states), *times]


def mission_rows():
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted((BOOK / "plants").iterdir()):
            command = [sys.executable, "-m", "codingctl", "report", path, "--out", folder]
            run = partial(subprocess.run, check=True, capture_output=True)
            mission, plain = best_times(
                1,
                mission=partial(run, [*command, *MISSION]),
                plain=partial(run, [*command, "--escape-time", "1000"]),
            ).values()
            yield [path.stem.replace("_", " "), f"{mission / plain:.1f}"]


def link_rows():
    flags = {"continuous_noise": True, "continuous_cost": True}
    robot, tank = BOOK / "robot.yaml", BOOK / "plants" / "quadruple_tank.yaml"
    slow = {"bit_rate": 50, "header_bits": 32, "latency": 1}
    for path, name, link in (robot, "radio", RADIO), (robot, "CAN", CAN), (tank, "50 bit/s", slow):
        problem = cc.Problem.from_file(path, **flags)
        for label, conditions in LINK_CONDITIONS.items():
            start = time.perf_counter()
            made = cc.report(problem, **link, **conditions, progress=False)
            middle, bits = time.perf_counter(), 8 * made.payload / problem.n_outputs
            cc.report(made.problem, bits, **conditions, progress=False)
            ratio = (middle - start) / (time.perf_counter() - middle)
            yield [path.stem.replace("_", " "), name, label, f"{ratio:.1f}"]


def misread_rows():
    for name in ("batch_reactor", "inverted_pendulum"):
        path = BOOK / "plants" / f"{name}.yaml"
        with warnings.catch_warnings(action="ignore"):
            misread, right = best_times(
                1,
                misread=partial(
                    cc.report, cc.Problem.from_file(path, dt=None), 3, 1000, progress=False
                ),
                right=partial(cc.report, cc.Problem.from_file(path), 3, 1000, progress=False),
            ).values()
        yield [name.replace("_", " "), f"{misread / right:.1f}"]
