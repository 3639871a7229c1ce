import subprocess
import sys

import pytest

import codingctl as cc


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return done.stdout.strip()


def test_importing_compiles_nothing_and_loads_no_optional_library():
    script = """
import sys, codingctl
from codingctl._escape import tilt_kernel
from codingctl._simulation import kernel
functions = vars(kernel) | vars(tilt_kernel)
compiled = [name for name, value in functions.items() if getattr(value, "signatures", None)]
print(compiled, sorted({"matplotlib", "control", "dask", "IPython"} & set(sys.modules)))
"""
    assert run(script) == "[] []"


@pytest.mark.parametrize(
    "statement",
    [
        "cc.design(cc.Problem(0.9, 1, 1, 1, 1, 1, 1), cc.strategy_iii(3)).spectrum([1])",
        "main(['--help'])",
        "main(['report', '--A', '[1 2]', *'--B 1 --C 1 --Q 1 --R 1 --Qc 1 --Rc 1'.split()])",
    ],
)
def test_what_makes_no_table_and_simulates_nothing_loads_no_library_for_that(statement):
    script = f"""
import contextlib, sys, codingctl as cc
from codingctl._command.main import main
with contextlib.suppress(SystemExit):
    {statement}
print(sorted({{"pandas"}} & set(sys.modules)))
"""
    assert run(script).splitlines()[-1] == "[]"


def test_compiled_code_is_cached(problem):
    cc.simulate(problem, cc.strategy_i(3), 9, 10, 10)
    script = """
import codingctl as cc
cc.simulate(cc.paper.example_problem(1), cc.strategy_iii(2), 9, 10, 10, signals=True)
stats = cc._simulation.kernel.run.stats
print(sum(stats.cache_hits.values()), sum(stats.cache_misses.values()))
"""
    assert run(script) == "1 0"


def test_importance_sampling_is_cached_and_shares_the_compiled_step(problem):
    cc.escape_time(problem, cc.strategy_i(3), 19, rtol=0.5)
    script = """
import codingctl as cc
from codingctl._escape.tilt_kernel import add_densities, apply_tilt
from codingctl._simulation.kernel import advance, buffers
cc.escape_time(cc.paper.example_problem(1), cc.predictive(2), 19, rtol=0.5, method="importance")
for function in (buffers, apply_tilt, advance, add_densities):
    print(sum(function.stats.cache_hits.values()), sum(function.stats.cache_misses.values()))
"""
    assert run(script).splitlines() == ["1 0"] * 4
