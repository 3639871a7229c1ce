"""The library's own codes on the bench."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_lyapunov

import codingctl as cc
from tests.codes.test_new_strategy import HalfPredictive
from tests.plants import every_kind, random_problem, two_output_problem
from tests.tolerance import assert_agrees

PLANT = two_output_problem()
SCALAR = cc.Problem(A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)
WIDE = [
    cc.strategy_ii(32),
    cc.Schedule((64, 1, 1, 2)),
    cc.Schedule((5, 2, 0, 1)),
    cc.predictive(32),
]


@given(
    strategy=st.sampled_from([*every_kind(2), HalfPredictive(2), *WIDE]), seed=st.integers(0, 99)
)
def test_it_sends_and_does_what_the_readable_codec_does(strategy, seed):
    loop = (random_problem(seed, radius=0.8), strategy, [3, 5])
    code = cc.analyze(*loop)
    sensor, controller = code.sensor(1, seed), code.controller(1, seed)
    encoder, decoder = cc.Encoder(*loop, seed), cc.Decoder(*loop, seed)
    readable = cc.PeriodicFilter(*loop)
    for y in 3 * np.random.default_rng(seed).standard_normal((12, 2)):
        words, message = sensor(y[None], np.array([True])), encoder.encode(y)
        np.testing.assert_array_equal(words[0], message)
        u = readable.update(decoder.decode(message)).control
        np.testing.assert_allclose(controller(words)[0], u, atol=1e-9)


@pytest.mark.parametrize("strategy", [*every_kind(3), HalfPredictive(3)], ids=repr)
def test_it_agrees_with_simulate_when_it_saturates(strategy):
    loop = cc.design(PLANT, strategy, escape_time=30)
    bench, compiled = (
        cc.simulate_code(PLANT, loop, 600, 300),
        cc.simulate(PLANT, strategy, loop.zeta, 5000, 300, seed=1),
    )
    assert bench.bits_per_step == 6 and compiled.never_escaped == 0
    assert_agrees(bench.cost, compiled.cost)
    assert_agrees(bench.excess_cost, compiled.excess_cost)


def test_as_many_runs_diverge_as_in_simulate():
    loop = cc.analyze(SCALAR.replace(A=2, B=0.1), cc.strategy_i(3), 8)
    bench = cc.simulate_code(loop.problem, loop, 500, warm_up=0)
    compiled = cc.simulate(loop.problem, loop.strategy, loop.zeta, 500, seed=1)
    assert 100 < bench.diverged < 900
    shares = (np.arange(1000) < result.diverged for result in (bench, compiled))
    assert_agrees(*(cc.Estimate.from_samples(share * 1.0) for share in shares))


def excess_under_loss(loop, loss):
    """Solve the Lyapunov equation of the mean error covariance under a fixed gain."""
    plant, [L], n = loop.problem, loop.gains, loop.problem.n_states
    noise = plant.R + np.diag(np.atleast_1d(loop.zeta) ** 2 / (3 * 4**loop.strategy.bits))
    F = np.eye(n) - L @ plant.C
    update, added = loss * np.eye(n * n) + (1 - loss) * np.kron(F, F), (1 - loss) * L @ noise @ L.T
    filtered = np.linalg.solve(
        np.eye(n * n) - update @ np.kron(plant.A, plant.A), update @ plant.Q.ravel() + added.ravel()
    )
    return np.sum(plant.P * plant.Q) + plant.error_weight.ravel() @ filtered - plant.lqg_cost


@pytest.mark.parametrize(
    ("plant", "strategy", "loss", "acknowledged"),
    [
        (SCALAR.replace(A=1.1), cc.strategy_i(5), 0.2, True),
        (PLANT, cc.strategy_i(3), 0.4, False),
        (SCALAR, cc.strategy_i(3), 1, True),
        (PLANT, cc.predictive(4), 0.3, True),
    ],
)
def test_loss_costs_what_the_closed_form_says(plant, strategy, loss, acknowledged):
    loop = cc.design(plant, strategy, escape_time=1e15)
    result = cc.simulate_code(plant, loop, 500, 500, loss=loss, acknowledged=acknowledged)
    assert_agrees(result.excess_cost, excess_under_loss(loop, loss))
    assert_agrees(result.cost, plant.lqg_cost + excess_under_loss(loop, loss))


def test_unacknowledged_loss_misleads_the_predictive_codes_sensor():
    loop = cc.design(PLANT, cc.predictive(4), escape_time=1e15)
    excess = cc.simulate_code(PLANT, loop, 300, 200, loss=0.3, acknowledged=False).excess_cost
    assert excess.value - 4 * excess.stderr > excess_under_loss(loop, 0.3)


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_sample_keeps_only_the_bits_that_came_before_a_loss(lost):
    code = cc.analyze(SCALAR, cc.Schedule((6, 0, 0)), 8)
    controller, words = code.controller(2, 0), np.array([[3], [3]])
    inputs = np.array([controller(np.where([[t == lost], [0]], -1, words)) for t in range(4)])
    broken, whole = inputs[..., 0].T
    np.testing.assert_array_equal(broken[:lost], whole[:lost])
    # With nothing to correct it, the estimate moves by A − BK.
    last = whole[lost - 1] if lost else 0.0
    closed = (SCALAR.A - SCALAR.B @ SCALAR.K).item()
    np.testing.assert_allclose(broken[lost:3], last * closed ** np.arange(1, 4 - lost))
    assert broken[3] != pytest.approx(broken[2] * closed)  # the next sample is read again


def test_bit_errors_cost_what_a_plain_loop_finds():
    loop, runs, rng = cc.analyze(SCALAR, cc.strategy_i(3), 8), 2000, np.random.default_rng(0)
    K, L = loop.K.item(), loop.gains.item()
    x, predicted, costs = np.zeros(runs), np.zeros(runs), []
    for _ in range(330):
        dither = rng.uniform(-1, 1, runs)
        word = np.clip((x + rng.standard_normal(runs) + dither) // 2 + 4, 0, 7).astype(int)
        word ^= (rng.random((runs, 3)) < 0.05) @ [1, 2, 4]
        estimate = predicted + L * (2 * word - 7 - dither - predicted)
        costs.append(x**2 + (K * estimate) ** 2)
        x, predicted = 0.9 * x - K * estimate + rng.standard_normal(runs), (0.9 - K) * estimate
    expected = cc.Estimate.from_samples(np.mean(costs[30:], axis=0))
    assert expected.value > 1.1 * loop.cost
    assert_agrees(cc.simulate_code(SCALAR, loop, 500, bit_errors=0.05).cost, expected)


def test_a_code_keeps_its_own_model_on_another_plant():
    loop, plant = cc.analyze(SCALAR, cc.strategy_i(20), 100), SCALAR.replace(A=0.5, B=2, Rc=3)
    K, L = loop.K.item(), loop.gains.item()
    # The state is (x, prediction), and the estimate is L·x + (1 − L)·prediction + L·v.
    estimate, driven = np.array([L, 1 - L]), np.array([-2 * K, 0.9 - K])
    transition = np.diag([0.5, 0]) + np.outer(driven, estimate)
    X = solve_discrete_lyapunov(transition, np.diag([1, 0]) + L**2 * np.outer(driven, driven))
    cost = X[0, 0] + 3 * K**2 * (estimate @ X @ estimate + L**2)
    result = cc.simulate_code(plant, loop, 500, 500)
    assert_agrees(result.cost, cost)
    assert_agrees(result.excess_cost, cost - plant.lqg_cost)


def test_a_code_for_other_sizes_is_refused():
    with pytest.raises(cc.InputError, match=r"\(1, 1, 1\), but the problem has \(2, 1, 2\)"):
        cc.simulate_code(PLANT, cc.design(SCALAR, cc.strategy_i(3)))


def test_a_code_may_run_on_a_plant_with_states_that_it_does_not_model():
    loop, padded = cc.analyze(SCALAR, cc.strategy_i(6), 20), np.diag([0.9, 0.5])
    plant = cc.Problem(padded, [1, 0], [1, 0], Q=1, R=1, Qc=[1, 0], Rc=1)
    assert_agrees(cc.simulate_code(plant, loop, 300, 200).cost, loop.cost)


def test_the_default_warm_up_settles_a_codes_slow_filter():
    loop = cc.analyze(SCALAR.replace(A=1), cc.strategy_i(2), 2000)
    assert_agrees(cc.simulate_code(loop.problem, loop, 5).excess_cost, loop.excess_cost)


def test_a_code_whose_own_noise_swamps_the_plants_has_not_diverged():
    loop = cc.analyze(SCALAR.replace(A=2), cc.strategy_i(8), 1e10)
    assert loop.signal_variances.item() > 1e14
    assert_agrees(cc.simulate_code(loop.problem, loop, 200, 100).cost, loop.cost)
