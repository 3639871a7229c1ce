"""Sampling, against closed forms and in any unit of time."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.special import factorial

import codingctl as cc
from codingctl._model.sampling import zero_order_hold


@given(st.integers(0, 10**6), st.floats(0.01, 3))
def test_the_hold_is_scipys_on_a_well_scaled_plant(seed, dt):
    A, B = np.hsplit(np.random.default_rng(seed).standard_normal((4, 6)), [4])
    expected = signal.cont2discrete((A, B, np.eye(4), 0), dt)[:2]
    np.testing.assert_allclose(np.hstack(zero_order_hold(A, B, dt)), np.hstack(expected), 1e-9)


@pytest.mark.parametrize("dt", [1e-6, 1, 1e6])
def test_every_entry_of_a_chain_of_integrators_is_exact(dt):
    powers = np.arange(12, 0, -1)
    _, B = zero_order_hold(np.eye(12, k=1), np.eye(12)[:, -1:], dt)
    np.testing.assert_allclose(B[:, 0], dt**powers / factorial(powers), 1e-13)


def test_a_fast_mode_does_not_blur_a_slow_one():
    rates = np.array([1e-3, 50, 1e12])
    A, B = zero_order_hold(np.diag(-rates), np.ones((3, 1)), 1.0)
    np.testing.assert_allclose(A.diagonal(), np.exp(-rates), 1e-13)
    np.testing.assert_allclose(B[:, 0], -np.expm1(-rates) / rates, 1e-13)


@pytest.mark.parametrize("w", [1e-6, 1e-3, 1, 3e4, 1e6])
def test_a_butterworth_filter_costs_the_same_at_every_cut_off(w):
    A, B, C, _ = signal.tf2ss(*signal.butter(10, 1, analog=True))
    flow = scipy.linalg.expm(np.block([[A, B], [np.zeros((1, 11))]]))
    A, B = flow[:10, :10], flow[:10, 10:]
    expected = cc.Problem(A, B, C, B @ B.T, 0.01, C.T @ C, 1).lqg_cost
    assert expected == pytest.approx(0.309689, abs=1e-6)

    system = signal.lti(*signal.butter(10, w, analog=True, output="zpk"))
    plant = cc.Problem.from_system(system, 1, 0.01, 1, 1, dt=1 / w)
    spelt_out = plant.replace(Q=plant.B @ plant.B.T, Qc=plant.C.T @ plant.C)
    for problem in (spelt_out, plant.replace(G="B", H="C")):
        assert problem.lqg_cost == pytest.approx(expected, rel=1e-9)
