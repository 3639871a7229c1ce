import subprocess
import sys

import pytest

import codingctl as cc


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return done.stdout.strip()


def test_importing_loads_no_library_that_only_some_calls_need():
    heavy = {"matplotlib", "control", "dask", "IPython", "numba", "pandas", "scipy.linalg"}
    assert run(f"import sys, codingctl; print({heavy} & set(sys.modules))") == "set()"


@pytest.mark.parametrize(
    "statement",
    [
        "cc.design(cc.Problem(0.9, 1, 1, 1, 1, 1, 1), cc.strategy_iii(3)).spectrum([1])",
        "cc.escape_time(cc.paper.example_problem(1), cc.strategy_i(3), 9, start='hot')",
        "main(['--help'])",
        "main(['report', '--A', '[1 2]', *'--B 1 --C 1 --Q 1 --R 1 --Qc 1 --Rc 1'.split()])",
    ],
)
def test_what_makes_no_table_and_simulates_nothing_loads_no_library_for_that(statement):
    script = f"""
import contextlib, sys, codingctl as cc
from codingctl._command.main import main
with contextlib.suppress(SystemExit, cc.InputError):
    {statement}
print(sorted({{"numba", "pandas"}} & set(sys.modules)))
"""
    assert run(script).splitlines()[-1] == "[]"


def test_one_cached_kernel_serves_every_simulation(problem):
    cc.simulate(problem, cc.strategy_i(3), 9, 10, 10)
    script = """
import codingctl as cc
from tests.plants import random_problem
cc.simulate(random_problem(0, 20), cc.strategy_iii(2), 9, 10, 10, signals=True)
for method, zeta in [("importance", 19), ("direct", 3)]:
    cc.escape_time(cc.paper.example_problem(1), cc.strategy_iii(3), zeta, rtol=0.5, method=method)
stats = cc._simulation.compiled.kernel.run.dispatcher.stats
print(sum(stats.cache_hits.values()), sum(stats.cache_misses.values()))
"""
    assert run(script) == "1 0"
