"""Where the work runs must not change its result."""

import multiprocessing
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client

import codingctl as cc
from tests.plants import two_output_problem
from tests.simulation.codes import Sign


def results(**where):
    plant, strategy = two_output_problem(), cc.strategy_iii(3)
    simulation = cc.simulate(plant, strategy, [5, 6], 3000, 300, seed=3, signals=True, **where)
    loop, channel = cc.analyze(plant, cc.predictive(3), 4), {"loss": 0.1, "bit_errors": 0.01}
    return (
        cc.simulate_code(plant, loop, 20, 2100, warm_up=5, **channel, **where),
        cc.simulate_code(cc.paper.example_problem(1), Sign(), 20, 2100, **channel, **where),
        simulation.cost,
        simulation.escape_steps.tolist(),
        simulation.signals.messages.tobytes(),
        cc.escape_time(plant, strategy, [5, 6], rtol=0.1, method="direct", **where),
        cc.escape_time(plant, strategy, [15, 20], rtol=0.1, method="importance", **where),
    )


@pytest.fixture(scope="module")
def expected():
    return results(workers=1)


@pytest.mark.parametrize("workers", [2, 7, None])
def test_any_number_of_threads(expected, workers):
    assert results(workers=workers) == expected


def test_where_the_benchs_slices_end_changes_nothing(problem, monkeypatch):
    call = (problem, cc.analyze(problem, cc.strategy_iii(3), 9), 30, 10)
    whole = cc.simulate_code(*call, loss=0.1)
    monkeypatch.setattr("codingctl._simulation.general.batch._SLICE_SECONDS", 0)
    assert cc.simulate_code(*call, loss=0.1) == whole


def test_another_seed_gives_another_result(problem):
    costs = {cc.simulate(problem, cc.strategy_i(3), 9, 10, 10, seed).cost for seed in (0, 1)}
    assert len(costs) == 2


def test_a_process_pool(expected):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert results(executor=executor) == expected


CELL = """
import numpy as np

class Dithered:
    name, word_bits = "dithered", (1,)

    def sensor(self, runs, seed):
        rng = np.random.default_rng(seed)
        return lambda y, delivered: y > rng.uniform(-1, 1, y.shape)

    def controller(self, runs, seed):
        rng = np.random.default_rng(seed)
        return lambda words: 1 - 2 * words - rng.uniform(-1, 1, words.shape) / 2
"""


@pytest.mark.slow
def test_a_local_dask_cluster(expected):
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **local) as client:
        assert results(executor=client.get_executor()) == expected
        notebook = {"__name__": "__main__"}
        exec(CELL, notebook)
        call = (cc.paper.example_problem(1), notebook["Dithered"](), 20, 2100)
        assert cc.simulate_code(*call, executor=client.get_executor()) == cc.simulate_code(*call)


def test_a_borrowed_executor_stays_open_and_excludes_workers(problem):
    with ThreadPoolExecutor(1) as executor:
        cc.simulate(problem, cc.strategy_i(3), 9, 10, 10, executor=executor)
        assert executor.submit(abs, -1).result() == 1
        with pytest.raises(cc.InputError, match="not both"):
            cc.simulate(problem, cc.strategy_i(3), 9, workers=2, executor=executor)


ENDLESS_CALLS = [
    "cc.simulate(*loop, 9, steps=10**13)",
    "cc.escape_time(*loop, 30, method='direct')",
    "cc.simulate_code(loop[0], cc.analyze(*loop, 9), steps=10**13)",
]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("call", ENDLESS_CALLS)
def test_an_endless_call_shows_progress_and_stops_at_ctrl_c(expected, call, tmp_path, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import sys; sys.stderr.isatty = lambda: True\n"  # a plain file gets no bar
        f"import codingctl as cc; loop = cc.paper.example_problem(100), cc.strategy_i(3); {call}"
    )
    log = tmp_path / "stderr"
    with log.open("wb") as stderr:
        child = subprocess.Popen([sys.executable, "-c", script], stderr=stderr)
    try:
        for _ in range(1800):
            if b"step/s" in log.read_bytes() or child.poll() is not None:
                break
            time.sleep(0.1)
        child.send_signal(signal.SIGINT)
        child.wait(timeout=120)  # a guard against hanging; the benchmark measures the delay
    finally:
        child.kill()
    assert b"step/s" in log.read_bytes() and b"KeyboardInterrupt" in log.read_bytes()
