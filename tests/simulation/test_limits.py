"""The plant's limits, each run's fate, the root mean squares, and the recorded signals."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_discrete_lyapunov

import codingctl as cc
from tests.plants import random_problem
from tests.simulation.codes import Sign, code_of, recording
from tests.tolerance import assert_agrees

SCALAR = cc.Problem(A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)
UNSTABLE = cc.Problem(A=1.1, B=1, C=2, Q=1, R=9, Qc=1, Rc=1)


def plain_loop(loop, steps, runs, input_limit, output_limit):
    """Return each run's failure step and cost. The filter is not told of the clipping."""
    rng, K, L, cell = np.random.default_rng(5), loop.K.item(), loop.gains.item(), loop.zeta / 128
    x = np.sqrt(UNSTABLE.predicted_covariance.item()) * rng.standard_normal(runs)
    predicted, costs, failures = np.zeros(runs), np.zeros(runs), np.full(runs, np.inf)
    for step in range(1, steps + 1):
        failures[np.isinf(failures) & (np.abs(2 * x) > output_limit)] = step
        y = 2 * x + 3 * rng.standard_normal(runs) + cell * rng.uniform(-0.5, 0.5, runs)
        estimate = predicted + L * (y - 2 * predicted)
        u = np.clip(-K * estimate, -input_limit, input_limit)
        costs += x**2 + u**2
        x, predicted = 1.1 * x + u + rng.standard_normal(runs), (1.1 - K) * estimate
    return failures, costs / steps


@pytest.mark.parametrize(("input_limit", "output_limit"), [(1, 12), (np.inf, 9), (0.7, 40)])
def test_the_limits_do_what_they_do_in_a_plain_loop(input_limit, output_limit):
    loop, limits = cc.analyze(UNSTABLE, cc.strategy_i(8), 60), (input_limit, output_limit)
    options = {"input_limit": input_limit, "output_limit": output_limit, "warm_up": 0}
    result = cc.simulate_code(UNSTABLE, loop, 80, 20_000, **options)
    failures, costs = plain_loop(loop, 80, 20_000, *limits)
    assert 20 < result.failed < 19_000 and result.diverged == 0
    for step in (10, 80):
        shares = ((each <= step) * 1.0 for each in (result.failure_steps, failures))
        assert_agrees(*map(cc.Estimate.from_samples, shares))
    assert_agrees(result.cost_of_survivors, cc.Estimate.from_samples(costs[np.isinf(failures)]))
    assert result.cost.value == result.excess_cost.value == np.inf


@pytest.mark.parametrize("states", [3, 20])
def test_every_figure_follows_from_the_signals(states):
    plant, limits = random_problem(1, states), np.array([0.1, np.inf])
    options = {"input_limit": limits, "loss": 0.2, "burst": 3, "bit_errors": 0.05, "warm_up": 0}
    free = cc.simulate_code(plant, Sign(2), 30, 1100, signals=True, **options).signals
    outputs = free.x @ plant.C.T
    limit = np.quantile(np.abs(outputs).max(axis=1), 0.8, axis=0)
    run = cc.simulate_code(plant, Sign(2), 30, 1100, output_limit=limit, **options)

    np.testing.assert_allclose(
        free.u, np.clip(np.where(free.received < 0, 0, 0.4 - 0.8 * free.received), -limits, limits)
    )
    np.testing.assert_array_equal(free.messages, free.y > 0)
    beyond = (np.abs(outputs) > limit).any(axis=2)
    kept = ~beyond.any(axis=1)
    np.testing.assert_array_equal(run.failure_steps, np.where(kept, np.inf, beyond.argmax(1) + 1))
    costs = np.sum(free.x @ plant.Qc * free.x, 2) + np.sum(free.u @ plant.Rc * free.u, 2)
    np.testing.assert_allclose(run.run_costs, np.where(kept, costs.mean(axis=1), np.inf))
    for rms, signal in [
        (run.state_rms, free.x),
        (run.input_rms, free.u),
        (run.output_rms, outputs),
    ]:
        np.testing.assert_allclose(rms, np.sqrt(np.mean(signal[kept] ** 2, axis=(0, 1))))


def test_the_noise_free_output_leaves_out_a_correlated_noise():
    plant = SCALAR.replace(R=100, Nn=0.5)
    run = cc.simulate_code(plant, code_of(), 500, 400, output_limit=15)
    variance = solve_discrete_lyapunov(SCALAR.A, SCALAR.Q).item()
    assert run.failed == 0 and run.output_rms == run.state_rms[0]
    assert_agrees(run.cost, variance)


def test_a_diverged_run_does_not_hide_the_others():
    push = np.array([[0], [1e9], [0]])
    code = code_of(lambda y, delivered: y > 0, lambda words: 0.4 - 0.8 * words + push)
    wild, tame = (
        cc.simulate_code(SCALAR, c, 20, 3, warm_up=5, signals=True) for c in (code, Sign())
    )
    assert wild.failure_steps.tolist() == [np.inf, 2, np.inf] and wild.diverged == wild.failed == 1
    assert wild.run_costs.tolist() == [tame.run_costs[0], np.inf, tame.run_costs[2]]
    assert wild.cost_of_survivors.value == pytest.approx(tame.run_costs[::2].mean())
    assert wild.input_rms == pytest.approx(0.4) and "failed=1, excess_of_survivors=" in repr(wild)
    np.testing.assert_allclose(wild.signals.x[1], 1e9, rtol=1e-6)
    assert not wild.signals.u[1].any()


def test_with_no_survivor_the_figures_are_infinite_and_the_losses_are_still_recorded():
    options = {"loss": 0.3, "signals": True}
    run = cc.simulate_code(
        SCALAR, Sign(), 50, 4, initial_state=100, output_limit=1, warm_up=9, **options
    )
    assert run.failure_steps.tolist() == [1] * 4
    figures = [run.excess_of_survivors.value, *run.state_rms, *run.input_rms, *run.output_rms]
    assert figures == [np.inf] * 4
    other = cc.simulate_code(SCALAR, Sign(), 50, 4, warm_up=9, **options)
    np.testing.assert_array_equal(run.signals.lost, other.signals.lost)


def test_the_signals_are_what_the_ends_saw_after_the_warm_up():
    code, log = recording(Sign())
    signals = cc.simulate_code(SCALAR, code, 9, 4, warm_up=3, loss=0.3, signals=True).signals
    for recorded, seen in [
        (signals.y, log.y),
        (signals.received, log.received),
        (signals.u, log.u),
    ]:
        np.testing.assert_array_equal(recorded, np.swapaxes(seen[3:], 0, 1))
    assert not pickle.loads(pickle.dumps(signals)).x.flags.writeable


def test_another_process_gives_the_same():
    options = {"loss": [0, 0, 1], "input_limit": 0.3, "output_limit": 5, "signals": True}
    arguments = SCALAR, cc.design(SCALAR, cc.predictive(3)), 20, 1500
    with ProcessPoolExecutor(1) as executor:
        there = cc.simulate_code(*arguments, executor=executor, **options)
    here = cc.simulate_code(*arguments, **options)
    np.testing.assert_array_equal(here.failure_steps, there.failure_steps)
    np.testing.assert_array_equal(here.signals.x, there.signals.x)


def test_a_limit_follows_its_labels():
    C = pd.DataFrame(np.diag([1, 100]), ["near", "far"])
    plant = cc.Problem(0.5 * np.eye(2), np.eye(2), C, 1, 1, 1, 1)
    limits = pd.Series({"far": np.inf, "near": 50})
    assert cc.simulate_code(plant, Sign(2), 20, 5, output_limit=limits).failed == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"input_limit": 0}, "input_limit must be positive"),
        ({"input_limit": (-1, 1)}, "Limits are symmetric"),
        ({"output_limit": -np.inf}, "output_limit must be finite"),
        ({"output_limit": np.nan}, "output_limit must be finite"),
        ({"input_limit": [1, 2]}, r"input_limit has shape \(2,\), but the plant has 1 input"),
        ({"input_limit": True}, "input_limit must hold numbers"),
        ({"output_limit": "wide"}, "output_limit"),
        ({"signals": "perhaps"}, "signals must be true or false"),
        ({"signals": True, "steps": 10**6}, "The signals would take"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.simulate_code(SCALAR, Sign(), **options)


@pytest.mark.parametrize("text", ["[0.1, inf]", "[0.1 Inf]", [0.1, "inf"]])
def test_a_limit_may_be_text_from_a_parameter_file(text):
    plant = random_problem(1, 3)
    given, meant = (
        cc.simulate_code(plant, Sign(2), 5, 2, input_limit=each) for each in (text, [0.1, np.inf])
    )
    assert given == meant and given.input_rms == pytest.approx([0.1, 0.4])


@pytest.mark.parametrize("tracking", [False, True])
def test_a_controller_that_winds_up_has_diverged(tracking):
    """The plant is stable, but its compensator is not, so clipping leaves the estimate to grow."""
    plant = cc.Problem([[0.3, -0.9], [0.5, 1.5]], [-1.3, 0.1], [2, 0.6], 1, 0.01, 1, 0.01)
    loop = cc.tracking(plant, 6) if tracking else cc.design(plant, cc.strategy_i(6))
    run = cc.simulate_code(plant, loop, 2000, 20, input_limit=1, signals=True)
    assert run.diverged == run.failed > 0 and run.cost.value == np.inf
    assert np.abs(run.signals.x).max() < 1e4 and np.abs(run.signals.u).max() == 1
    assert cc.simulate_code(plant, loop, 2000, 20).failed == 0


def test_a_large_request_that_is_meant_to_be_clipped_is_no_failure():
    relay = code_of(lambda y, delivered: y > 0, lambda words: 1e30 * (1 - 2.0 * words))
    clipped = cc.simulate_code(SCALAR, relay, 50, 9, input_limit=0.4)
    assert clipped.cost.value == pytest.approx(cc.simulate_code(SCALAR, Sign(), 50, 9).cost.value)
