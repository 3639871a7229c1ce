import control
import numpy as np
import pytest
from scipy.linalg import block_diag

import codingctl as cc
from tests.plants import every_kind, random_problem
from tests.tolerance import assert_agrees

PLANT, ZETA = random_problem(3), np.array([14.0, 20.0])
X0, SIGMA0 = np.array([1.0, -2.0, 0.5]), np.diag([4.0, 1.0, 9.0])


def conditioned(readings, controls):
    """Return the present state's mean and covariance, by conditioning one joint Gaussian."""
    A, C, steps = PLANT.A, PLANT.C, len(controls)
    sources = block_diag(SIGMA0, *[PLANT.Q] * steps)
    means, maps = [X0], [np.eye(3, len(sources))]
    for t, u in enumerate(controls):
        means.append(A @ means[-1] + PLANT.B @ u)
        maps.append(A @ maps[-1] + np.eye(3, len(sources), 3 * (t + 1)))
    H = np.vstack([C @ maps[r.time] for r in readings])
    noise = block_diag(*(PLANT.R + np.diag(ZETA**2 / (3 * 4**r.bits)) for r in readings))
    surprise = np.concatenate([r.value - C @ means[r.time] for r in readings])
    gain = maps[-1] @ sources @ H.T @ np.linalg.inv(H @ sources @ H.T + noise)
    return means[-1] + gain @ surprise, (maps[-1] - gain @ H) @ sources @ maps[-1].T


@pytest.mark.parametrize("strategy", every_kind(3)[:-1], ids=repr)
def test_lemmas_1_to_3_equal_batch_conditioning_on_the_latest_readings(strategy):
    run = cc.trace(PLANT, strategy, ZETA, 7, initial_estimate=X0, initial_covariance=SIGMA0)
    latest = {}
    for t, readings in enumerate(run.readings):
        latest |= {reading.time: reading for reading in readings}
        mean, covariance = conditioned(list(latest.values()), run.u[:t])
        np.testing.assert_allclose(run.estimate[t], mean, atol=1e-9)
        np.testing.assert_allclose(run.covariances[t], covariance, atol=1e-9)
        np.testing.assert_allclose(run.u[t], -PLANT.K @ mean, atol=1e-9)


@pytest.mark.parametrize("strategy", every_kind(3), ids=repr)
def test_the_filters_converge_to_corollaries_1_to_3(strategy):
    run = cc.trace(PLANT, strategy, ZETA, 120, initial_covariance=SIGMA0)
    limits = cc.analyze(PLANT, strategy, ZETA).filtered_covariances
    np.testing.assert_allclose(run.covariances[-strategy.period :], limits, atol=1e-8)


def test_our_filter_gain_times_A_is_dlqes():
    loop = cc.analyze(PLANT, cc.strategy_i(3), ZETA)
    noise = PLANT.R + np.diag(ZETA**2 / (3 * 64))
    gain, covariance, _ = control.dlqe(PLANT.A, np.eye(3), PLANT.C, PLANT.Q, noise)
    np.testing.assert_allclose(PLANT.A @ loop.gains[0], gain, atol=1e-10)
    np.testing.assert_allclose(loop.predicted_covariances[0], covariance, atol=1e-10)


@pytest.mark.parametrize("strategy", every_kind(3), ids=repr)
def test_the_covariance_of_whole_readings_matches_the_bit_true_error(strategy):
    signals = cc.simulate(PLANT, strategy, ZETA, 600, 200, saturate=False, signals=True).signals
    errors = (signals.x - signals.estimate)[:, strategy.period - 1 :: strategy.period]
    predicted = np.trace(cc.analyze(PLANT, strategy, ZETA).filtered_covariances[-1])
    assert_agrees(cc.Estimate.from_samples((errors**2).sum(axis=2).mean(axis=1)), predicted)


def test_a_mode_hidden_by_skipping_is_named():
    aliased = cc.Problem(np.diag([1.1, -1.1]), [1, 1], [1, 1], 1, 1, 1, 1)
    with pytest.raises(cc.InfeasibleError, match=r"cannot detect.*1\.1"):
        cc.analyze(aliased, cc.strategy_ii(8), 10)
    assert cc.compare(aliased, 8)["feasible"].tolist() == [True, False, True, True]


def test_readings_out_of_order_are_refused(problem):
    loop = (problem, cc.strategy_ii(3), 8)
    decoder = cc.Decoder(*loop)
    decoder.decode(0)
    with pytest.raises(cc.InputError, match="in order"):
        cc.PeriodicFilter(*loop).update(decoder.decode(0))
