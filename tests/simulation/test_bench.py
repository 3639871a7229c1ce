"""What the bench measures: costs, the start, the warm-up and divergence."""

import dataclasses
import math
import pickle
import tracemalloc
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

import codingctl as cc
from tests.plants import random_problem, two_output_problem
from tests.simulation.codes import FineLQG, Sign, code_of, recording
from tests.tolerance import assert_agrees

STABLE = cc.Problem(A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)
DOUBLING = STABLE.replace(A=2)


def prediction_error(problem):
    return solve_discrete_are(problem.A.T, problem.C.T, problem.Q, problem.R)


def fine_lqg(problem):
    X, C = prediction_error(problem), problem.C
    return FineLQG(problem, X @ C.T @ np.linalg.inv(C @ X @ C.T + problem.R))


@pytest.mark.parametrize(
    "plant",
    [
        random_problem(1, radius=1.2),
        random_problem(2, 20, 3, 2),
        random_problem(3).replace(N=0.1 * np.ones((3, 2)), delay=2),
    ],
    ids=["unstable", "large", "cross-term-and-delay"],
)
def test_unquantized_lqg_has_its_cost_and_no_excess(plant):
    result = cc.simulate_code(plant, fine_lqg(plant), 300, 200)
    assert_agrees(result.cost, plant.lqg_cost)
    assert 0 < result.excess_cost.value < 1e-10 * plant.lqg_cost


@given(
    seed=st.integers(0, 999), states=st.integers(1, 18), p=st.integers(1, 3), m=st.integers(1, 3)
)
def test_doing_nothing_costs_what_lyapunov_says(seed, states, p, m):
    plant = random_problem(seed, states, p, m, radius=0.7)
    cost = np.trace(plant.Qc @ solve_discrete_lyapunov(plant.A, plant.Q))
    result = cc.simulate_code(plant, code_of(inputs=p), 50, 200, seed, warm_up=30)
    assert_agrees(result.cost, cost)
    assert_agrees(result.excess_cost, cost - plant.lqg_cost)


def test_the_excess_of_a_nonlinear_code_is_its_cost_less_lqgs_with_less_noise():
    result = cc.simulate_code(STABLE, Sign(), 1000, 500)
    assert_agrees(result.cost, STABLE.lqg_cost + result.excess_cost.value)
    assert result.excess_cost.stderr < result.cost.stderr / 2


def test_the_cost_is_that_of_the_steps_after_the_warm_up():
    plant = STABLE.replace(R=0, Qc=2, Rc=3, N=0.5)  # so y is x
    code, log = recording(Sign())
    result = cc.simulate_code(plant, code, 20, 6, warm_up=7)
    x, u = np.array(log.y[7:]), np.array(log.u[7:])
    expected = cc.Estimate.from_samples((2 * x**2 + 3 * u**2 + x * u).mean(axis=0))
    assert len(x) == 20
    assert dataclasses.astuple(result.cost) == pytest.approx(dataclasses.astuple(expected))


def test_the_first_state_is_the_filters_error_plus_the_offset():
    plant, offset = two_output_problem(), [30, -4]
    code, log = recording(code_of())
    cc.simulate_code(plant, code, 1, 20_000, warm_up=0, initial_state=offset)
    y, covariance = np.vstack(log.y) - offset, prediction_error(plant) + plant.R
    for i, j in np.ndindex(2, 2):
        assert_agrees(cc.Estimate.from_samples(y[:, i] * y[:, j]), covariance[i, j])


def test_the_default_warm_up_settles_a_slow_loop():
    plant = cc.paper.example_problem(Rc=1e5)
    settled, cold = (cc.simulate_code(plant, fine_lqg(plant), 5, warm_up=w) for w in (None, 100))
    assert_agrees(settled.cost, plant.lqg_cost)
    assert cold.cost.value + 4 * cold.cost.stderr < plant.lqg_cost


def test_the_default_warm_up_outlasts_an_offset():
    plant = cc.paper.example_problem(Rc=400)
    result = cc.simulate_code(plant, fine_lqg(plant), 5, 500, initial_state=1e5)
    assert_agrees(result.cost, plant.lqg_cost)


def test_the_default_warm_up_is_capped_with_a_warning():
    plant = STABLE.replace(A=1, Rc=1e10)
    with pytest.warns(UserWarning, match="time constant is 1e.05 steps"):
        assert cc.simulate_code(plant, code_of(), 1, 1).warm_up == 10_000


@pytest.mark.parametrize("A", [1.0, 1.002])
def test_a_plant_left_to_drift_is_very_costly(A):
    plant = STABLE.replace(A=A)
    result = cc.simulate_code(plant, code_of(), 1000, 100)
    assert result.diverged == 0
    assert min(result.cost.value, result.excess_cost.value) > 100 * plant.lqg_cost


def test_a_plant_left_unstable_has_diverged_and_ends_the_call():
    result = cc.simulate_code(DOUBLING, code_of(), 10**12, 30)
    assert result.diverged == 30
    assert result.cost == result.excess_cost == cc.Estimate(math.inf, math.inf)


def test_a_diverged_run_may_overflow_and_leaves_the_others_alone():
    growth = np.array([[1e100], [0], [0], [0]])
    rogue = growth.copy()

    def sensor(y, delivered):
        return (y > 0) + 0 * rogue  # NaN once it has overflowed

    def controller(words):
        rogue[:] *= growth
        return 0.4 - 0.8 * words + rogue

    (wild, wild_log), (tame, tame_log) = recording(code_of(sensor, controller)), recording(Sign())
    results = [cc.simulate_code(STABLE, code, 30, 4, warm_up=0) for code in (wild, tame)]
    assert [result.diverged for result in results] == [1, 0]
    assert np.isnan(wild_log.sent[-1][0]) and np.isfinite(wild_log.y).all()
    assert 0 < abs(wild_log.y[-1][0, 0]) < 6  # the measurement noise alone
    np.testing.assert_array_equal(np.array(wild_log.y)[:, 1:], np.array(tame_log.y)[:, 1:])


def test_a_cost_that_overflows_at_the_last_step_has_diverged():
    result = cc.simulate_code(STABLE, code_of(controller=lambda w: w + 1e200), 1, 3, warm_up=0)
    assert result.diverged == 3 and result.cost.value == math.inf


def test_a_long_way_back_from_an_offset_is_no_divergence():
    plant, steps = DOUBLING.replace(Q=1e-6, R=1e-6), count()

    def controller(words):
        """Wait until the state has grown 4,000 times, and then cancel it at each step."""
        return -2 * (words - 2**51) * 2.0**-30 * (next(steps) >= 12)

    code, log = recording(code_of(lambda y, _: np.round(y * 2**30) + 2**51, controller, (52,)))
    result = cc.simulate_code(plant, code, 100, 50, initial_state=5)
    assert np.max(log.y) > 4e6 * np.std(log.y[-1])
    assert result.diverged == 0
    assert_agrees(result.cost, 1e-6 * (5 + 4 * 6))  # x = w − 2v, and u = −2(x + v)


def test_an_offset_counts_even_if_the_output_shows_it_late():
    chain = cc.Problem(np.eye(4, k=1), [0, 0, 0, 1], [1, 0, 0, 0], Q=1, R=1, Qc=1, Rc=1)
    assert cc.simulate_code(chain, code_of(), 5, 5, initial_state=[0, 0, 0, 1e9]).diverged == 0


def test_outputs_in_very_different_units_are_each_held_to_their_own_range():
    plant = cc.Problem([[0.5, 0], [0, 1.1]], [0, 1], [[1e9, 0], [0, 1]], 1, [1e18, 1], 1, 1)
    short, long = (cc.simulate_code(plant, code_of(), s, 5, warm_up=0) for s in (50, 250))
    assert (short.diverged, long.diverged) == (0, 5)


def test_a_plant_without_noise():
    code = code_of(controller=lambda words: words + 1.0)
    result = cc.simulate_code(STABLE.replace(A=0.5, Q=0, R=0), code, 5, 2)
    assert result.cost.value == pytest.approx(2**2 + 1)


def test_the_result_is_frozen_pickles_and_prints():
    result = cc.simulate_code(STABLE, code_of(word_bits=np.array([3, 40])), "1e1", 1, warm_up=2)
    assert pickle.loads(pickle.dumps(result)) == result and result.cost.stderr == math.inf
    assert repr(result) == (
        f"CodeSimulation(runs=1, steps=10, warm_up=2, bits_per_step=43, cost={result.cost}, "
        f"excess_cost={result.excess_cost}, diverged=0)"
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.diverged = 1


def test_memory_does_not_grow_with_the_steps():
    faults = {"loss": 0.1, "burst": 3, "input_limit": 1, "output_limit": 6}

    def peak(steps):
        tracemalloc.start()
        cc.simulate_code(STABLE, cc.analyze(STABLE, cc.predictive(3), 6), steps, 256, **faults)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak(10)
    assert peak(1000) - short < 256 * 1000 / 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": 3}, "problem must be built like"),
        ({"steps": 0}, "steps must be at least 1"),
        ({"runs": 10**9}, "runs.*limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"warm_up": -1}, "warm_up must be at least 0"),
        ({"loss": 10}, "loss must be a probability"),
        ({"bit_errors": -0.1}, "bit_errors must be a probability"),
        ({"acknowledged": "maybe"}, "acknowledged must be true or false"),
        ({"initial_state": [1, 2]}, "initial_state has shape"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.simulate_code(**({"problem": STABLE, "code": Sign()} | options))


@pytest.mark.slow
def test_few_runs_of_many_steps():
    result = cc.simulate_code(DOUBLING, fine_lqg(DOUBLING), 100_000, 32)
    assert_agrees(result.cost, DOUBLING.lqg_cost)


@pytest.mark.slow
def test_a_large_plant():
    loop = cc.design(random_problem(0, 200, 4, 4), cc.strategy_i(5), 1e9)
    result = cc.simulate_code(loop.problem, loop, 300, 64)
    assert_agrees(result.cost, loop.cost)
    assert_agrees(result.excess_cost, loop.excess_cost)
