import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import codingctl as cc
from tests.plants import every_kind, random_problem, two_output_problem
from tests.tolerance import assert_agrees

PLANTS = st.builds(
    random_problem,
    st.integers(0, 10**6),
    states=st.integers(1, 5),
    inputs=st.integers(2, 3),
    outputs=st.integers(2, 3),
    radius=st.floats(0.3, 1.2),
)


@given(PLANTS, st.integers(2, 5), st.data())
def test_the_engine_agrees_with_the_block_matrices(problem, bits, data):
    r = data.draw(st.integers(0, bits - 1))
    zeta = np.linspace(5, 15, problem.n_outputs)
    theorems = {
        cc.strategy_i(bits): cc.paper.theorem_3(problem, bits, zeta),
        cc.strategy_ii(bits): cc.paper.theorem_4(problem, bits, zeta),
        cc.strategy_iii(bits, r): cc.paper.theorem_5(problem, bits, zeta, r),
    }
    for strategy, cost in theorems.items():
        assert cc.analyze(problem, strategy, zeta).cost == pytest.approx(cost, rel=1e-9)


@given(PLANTS)
def test_costs_fall_to_plain_lqg_as_bits_grow(problem):
    _, P, _ = control.dlqr(problem.A, problem.B, problem.Qc, problem.Rc)
    _, X, _ = control.dlqe(problem.A, np.eye(problem.n_states), problem.C, problem.Q, problem.R)
    filtered = np.linalg.inv(np.linalg.inv(X) + problem.C.T @ np.linalg.solve(problem.R, problem.C))
    lqg = np.trace(problem.Qc @ filtered) + np.trace(P @ (X - filtered))  # the dual formula
    for make in (cc.strategy_i, cc.strategy_iii, cc.predictive):
        costs = [cc.analyze(problem, make(bits), 20).cost for bits in (2, 4, 8, 24)]
        assert costs == sorted(costs, reverse=True)
        assert costs[-1] == pytest.approx(lqg, rel=1e-8)


def test_repeating_a_schedule_changes_nothing():
    once, twice = (cc.analyze(random_problem(1), cc.Schedule((4, 2) * k), 9) for k in (1, 2))
    assert twice.cost == pytest.approx(once.cost, rel=1e-11)
    assert twice.saturation_probability == pytest.approx(once.saturation_probability, rel=1e-9)


def test_beta_is_per_step_and_summed_over_outputs():
    white = cc.Problem(np.zeros((2, 2)), [1, 1], np.eye(2), Q=[1, 3], R=1, Qc=1, Rc=1)
    zeta = np.array([4.0, 5.0])
    each = 2 * norm.sf(zeta / np.sqrt([2, 4] + zeta**2 / (3 * 4**6)))
    beta = cc.analyze(white, cc.strategy_ii(3), zeta).saturation_probability
    assert beta == pytest.approx(each.sum() / 2)


def test_spectrum_and_autocorrelation_of_an_uncontrolled_plant():
    loop = cc.analyze(cc.Problem(0.8, 1, 1, Q=2, R=3, Qc=0, Rc=1), cc.strategy_ii(3), 10)
    omega, variance = np.array([0, 0.4, np.pi]), 2 / (1 - 0.64)
    expected = 3 + 2 / np.abs(np.exp(1j * omega) - 0.8) ** 2
    np.testing.assert_allclose(loop.spectrum(omega)[:, 0, 0], expected)
    tail = variance * 0.8 ** np.arange(1, 4) / (variance + 3)
    np.testing.assert_allclose(loop.autocorrelation(3)[:, 0, 0], [1, *tail])


@pytest.mark.parametrize("strategy", every_kind(3), ids=repr)
def test_the_spectrum_is_the_transform_of_the_autocovariance(strategy):
    loop = cc.design(two_output_problem(), strategy)
    spectrum = loop.spectrum(2 * np.pi * np.arange(512) / 512)
    covariance = loop.autocovariance(5)
    np.testing.assert_allclose(np.fft.ifft(spectrum, axis=0)[:6], covariance, atol=1e-8)
    np.testing.assert_allclose(covariance[0], loop.state_covariances.mean(axis=0) + loop.problem.R)


def test_the_autocovariance_matches_the_bit_true_loop():
    loop = cc.design(two_output_problem(), cc.strategy_ii(3))
    options = {"steps": 2003, "runs": 200, "saturate": False, "signals": True}
    y = cc.simulate(loop.problem, loop.strategy, loop.zeta, **options).signals.y
    measured = cc.Estimate.from_samples((y[:, 3:, 0] * y[:, :-3, 1]).mean(axis=1))
    assert_agrees(measured, loop.autocovariance(3)[3, 0, 1])


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"Rc": 0}, "Rc_positive"),
        ({"R": 0}, "R_positive"),
        ({"A": 1.2, "Qc": 0}, "A_Qc_detectable"),
        ({"A": 1.2, "Q": 0}, "A_Q_stabilizable"),
    ],
)
def test_theorem_7s_conditions(problem, changes, failed):
    assert cc.analyze(problem, cc.strategy_i(4), 10).ergodicity.holds
    found = cc.analyze(problem.replace(**changes), cc.strategy_i(4), 10).ergodicity
    assert not found.holds
    assert [name for name, met in vars(found).items() if not met] == [failed]


def test_refusals(problem):
    for zeta, message in [(0, "positive"), (-1, "positive"), ([1, 2], "1 output"), (np.nan, "NaN")]:
        with pytest.raises(cc.InputError, match=f"zeta.*{message}"):
            cc.analyze(problem, cc.strategy_i(3), zeta)
    with pytest.raises(cc.InputError, match=r"strategy must be built like strategy_i\(3\)"):
        cc.analyze(problem, "II", 9)
    with pytest.raises(cc.LimitError, match="max_lag"):
        cc.analyze(problem, cc.strategy_i(3), 9).autocorrelation(10**12)
