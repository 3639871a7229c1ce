from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import ThreadpoolController

import codingctl as cc
from codingctl._simulation.compiled import kernel
from tests.plants import random_problem


def thread_counts():
    return {each["num_threads"] for each in ThreadpoolController().select(user_api="blas").info()}


@pytest.mark.parametrize("callers", [1, 3])
def test_a_large_loop_runs_on_one_thread_of_blas_and_then_lets_go(monkeypatch, callers):
    loop, seen, run = cc.design(random_problem(0, 20), cc.strategy_i(5)), [], kernel.run
    monkeypatch.setattr(kernel, "run", lambda *args: seen.append(thread_counts()) or run(*args))
    libraries = ThreadpoolController().select(user_api="blas")
    originals = [each.num_threads for each in libraries.lib_controllers]
    if not originals:
        pytest.skip("This BLAS has no setting for its threads.")

    def call(seed):
        cc.simulate(loop.problem, loop.strategy, loop.zeta, 5, 64, seed, workers=2)

    def set_threads(counts):
        for library, count in zip(libraries.lib_controllers, counts, strict=True):
            library.set_num_threads(count)

    def in_a_thread(task, *arguments):
        """The limit of OpenBLAS belongs to the thread that set it, until that thread ends."""
        with ThreadPoolExecutor(callers) as executor:
            list(executor.map(task, *arguments))

    in_a_thread(set_threads, [[2] * len(originals)])
    try:
        before = thread_counts()
        in_a_thread(call, range(callers))
        assert thread_counts() == before
        assert callers > 1 or seen == [{1}] * 4
    finally:
        in_a_thread(set_threads, [originals])
