import math
import tracemalloc

import numpy as np
import pytest

import codingctl as cc
from tests.baselines import python_control_loop, vectorised_loop
from tests.escape.exact import saturation_chance
from tests.plants import random_problem, two_output_problem
from tests.tolerance import assert_agrees

DOUBLING = cc.Problem(A=2, B=0.1, C=1, Q=1, R=1, Qc=1, Rc=1)


@pytest.mark.parametrize(
    "strategy", [cc.strategy_i(3), cc.strategy_ii(4), cc.predictive(3)], ids=repr
)
@pytest.mark.parametrize("plant", [cc.paper.example_problem(100), random_problem(4, radius=1.1)])
def test_the_unsaturated_loop_costs_what_the_theorems_say(plant, strategy):
    loop = cc.design(plant, strategy)
    result = cc.simulate(plant, strategy, loop.zeta, 1000, 500, saturate=False)
    assert_agrees(result.cost, loop.cost)
    assert_agrees(result.excess_cost, loop.excess_cost)
    assert result.excess_cost.stderr < result.cost.stderr / 4


def test_a_saturating_loop_agrees_with_numpy():
    plant, zeta = two_output_problem(), [3.0, 4.0]
    costs, escapes = vectorised_loop(plant, 2, zeta, steps=400, runs=2000)
    result = cc.simulate(plant, cc.strategy_i(2), zeta, 400, 2000, start="rest")
    assert_agrees(result.cost, cc.Estimate.from_samples(costs))
    assert_agrees(cc.Estimate.from_samples(result.escape_steps), cc.Estimate.from_samples(escapes))


def test_a_saturating_loop_agrees_with_python_control():
    plant = cc.paper.example_problem(Rc=1)
    blocks = python_control_loop(plant, 2, 3.0, steps=10_000).reshape(50, -1).mean(axis=1)
    assert_agrees(
        cc.simulate(plant, cc.strategy_i(2), 3, 1000).cost, cc.Estimate.from_samples(blocks)
    )


def test_the_excess_of_a_saturating_loop_is_the_paired_difference_of_costs(problem):
    coarse = cc.simulate(problem, cc.strategy_i(2), 7, 4000, 500)
    fine = cc.simulate(problem, cc.strategy_i(24), 100, 4000, 500)
    assert_agrees(cc.Estimate.from_samples(coarse.run_costs - fine.run_costs), coarse.excess_cost)


def test_saturation_counts_for_a_white_output():
    white = cc.Problem(A=0, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)
    chance = saturation_chance(0.0, 2, 4.0, bits=3)
    result = cc.simulate(white, cc.strategy_i(3), 4, steps=100, runs=5000)
    assert_agrees(result.saturation_rate, chance)
    survivors = np.isinf(result.escape_steps)
    assert survivors.sum() == result.never_escaped and result.escape_steps.min() == 1
    assert_agrees(cc.Estimate.from_samples(survivors * 1.0), (1 - chance) ** 100)


def test_runs_start_stationary_unless_told_otherwise(problem):
    loop = (problem, cc.strategy_ii(3), 9)
    first = cc.simulate(*loop, 1, 20_000, signals=True).signals.x[:, 0, 0]
    assert_agrees(cc.Estimate.from_samples(first**2), cc.analyze(*loop).state_covariances[0].item())
    assert not cc.simulate(*loop, 1, 10, start="rest", signals=True).signals.x.any()


def test_divergence_is_reported_and_nothing_is_nan():
    result = cc.simulate(DOUBLING, cc.strategy_i(3), 7, 3000, 50, signals=True)
    assert 0 < result.diverged == np.isinf(result.run_costs).sum()
    assert result.cost.value == math.inf and "cost=inf" in repr(result)
    assert math.isfinite(result.cost_before_escape.value + result.saturation_rate.value)
    assert np.isfinite(result.signals.x).all() and np.isfinite(result.signals.u).all()


def test_recording_signals_changes_no_result(problem):
    loop = (problem, cc.strategy_iii(3), 8, 501, 40)
    plain, recorded = cc.simulate(*loop), cc.simulate(*loop, signals=True)
    assert plain.signals is None and plain.cost == recorded.cost
    stage = recorded.signals.x**2 + 100 * recorded.signals.u**2
    np.testing.assert_allclose(stage.mean(axis=(1, 2)), plain.run_costs)


def test_memory_does_not_grow_with_the_steps(problem):
    def peak(steps):
        tracemalloc.start()
        cc.simulate(problem, cc.strategy_i(3), 9, steps, 256, workers=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(20_000) < 256 * 20_000  # less than a byte a step


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "steps must be at least 1"),
        ({"runs": 10**9}, "runs.*limit"),
        ({"steps": 10**7, "runs": 10**5, "signals": True}, "signals would take.*GB"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"start": "hot"}, "'stationary' or 'rest'"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_refusals(problem, options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.simulate(problem, cc.strategy_i(3), 9, **options)


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (18283.4, 351, "18280 ± 350"),
        (0.31735, 1.6e-4, "0.31735 ± 0.00016"),
        (3.1e10, 6e8, "(3.100 ± 0.060)e10"),
    ],
)
def test_estimates_print_to_their_precision(value, stderr, text):
    assert str(cc.Estimate(value, stderr)) == text


@pytest.mark.slow
@pytest.mark.parametrize("states", [20, 200])
def test_large_plants(states):
    loop = cc.design(random_problem(0, states, 4, 4), cc.strategy_i(5))
    result = cc.simulate(loop.problem, loop.strategy, loop.zeta, 300, 64, saturate=False)
    assert_agrees(result.excess_cost, loop.excess_cost)
