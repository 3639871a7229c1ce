import dataclasses

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from tests.plants import random_problem

PLANT = {"A": [[1, 0.1], [0, 1]], "B": [0, 1], "C": [1, 0], "Q": 1, "R": 1, "Qc": 1, "Rc": 1}


def build(**changes):
    return cc.Problem(**PLANT | changes)


def test_scalar_closed_form():
    problem = cc.Problem(A=1, B=1, C=1, Q=1, R=1, Qc=1, Rc=6)  # P² = P + Rc
    assert (problem.P.item(), problem.K.item()) == pytest.approx((3, 1 / 3))
    assert problem.lqg_cost == pytest.approx(3 + (np.sqrt(5) - 1) / 2)


@given(st.integers(0, 10**6), st.integers(1, 5), st.floats(0.2, 1.5))
def test_gain_agrees_with_python_control(seed, states, radius):
    problem = random_problem(seed, states, radius=radius)
    K, P, _ = control.dlqr(problem.A, problem.B, problem.Qc, problem.Rc)
    np.testing.assert_allclose(problem.K, K, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(problem.P, P, rtol=1e-7)


def test_vectors_and_scalars_take_their_natural_shape():
    problem = build(Q=2, Qc=[3, 4], A=np.array(PLANT["A"], dtype=np.float32))
    assert (problem.B.shape, problem.C.shape, problem.A.dtype) == ((2, 1), (1, 2), np.float64)
    np.testing.assert_array_equal(problem.Q, 2 * np.eye(2))
    np.testing.assert_array_equal(problem.Qc, np.diag([3, 4]))


def test_a_problem_never_changes():
    A = np.array(PLANT["A"])
    problem = build(A=A)
    A[0, 0] = 9
    assert problem.A[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.A[0, 0] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.Rc = 5
    assert (problem.replace(Rc=5).Rc.item(), problem.Rc.item()) == (5, 1)
    with pytest.raises(cc.InputError, match="no rc"):
        problem.replace(rc=5)


def test_round_off_is_not_asymmetry():
    Q = build(Q=[[2, 1.0000000000000004], [1, 2]]).Q
    assert Q[0, 1] == Q[1, 0] == pytest.approx(1)


@pytest.mark.parametrize(
    "changes",
    [
        {"A": [[0, 1], [0, 0]]},
        {"A": np.zeros((2, 2))},
        {"Q": [0, 1], "Qc": [1, 0]},
        {"Q": np.outer([0.3, 0.7], [0.3, 0.7]).astype(np.float32)},
        {"A": [[0.5, 0], [0, 1.1]], "C": [0, 1]},  # a stable mode, neither moved nor seen
        {"R": 0},
        {"Qc": [1, -1e-18]},
        {"Rc": 0},
    ],
)
def test_degenerate_plants_agree_with_the_block_theorem(changes):
    problem = build(**changes)
    loop = cc.design(problem, cc.strategy_iii(4))
    assert loop.cost == pytest.approx(cc.paper.theorem_5(problem, 4, loop.zeta), rel=1e-8)


@given(st.integers(0, 10**6), st.lists(st.integers(-6, 6), min_size=3, max_size=3))
def test_the_states_units_change_nothing(seed, powers):
    old = random_problem(seed, radius=1.05)
    T, inverse = np.diag(10.0 ** np.array(powers)), np.diag(0.1 ** np.array(powers))
    A, Q, Qc = T @ old.A @ inverse, T @ old.Q @ T, inverse @ old.Qc @ inverse
    new = cc.Problem(A, T @ old.B, old.C @ inverse, Q, old.R, Qc, old.Rc)
    before, after = (cc.design(each, cc.strategy_iii(5)) for each in (old, new))
    assert after.cost == pytest.approx(before.cost, rel=1e-7)
    np.testing.assert_allclose(after.zeta, before.zeta, rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": [[1, 2, 3], [4, 5, 6]]}, r"A must be square.*\(2, 3\)"),
        ({"B": [1, 2, 3]}, r"B has shape \(3, 1\).*\(2, 2\)"),
        ({"C": [[1], [0]]}, r"C has shape \(2, 1\).*\(2, 2\)"),
        ({"R": np.eye(2)}, r"R has shape \(2, 2\).*1 output"),
        ({"A": []}, "A must be"),
        ({"Q": [[2, 1.001], [1, 2]]}, r"Q must be symmetric.*1\.001"),
        ({"Q": [[1e12, 0], [1e-3, 1e-12]]}, "Q must be symmetric"),
        ({"Q": [[1, 2], [2, 1]]}, "Q must be positive semidefinite.*-1"),
        ({"Qc": [1e12, -1]}, "Qc must be positive semidefinite"),
        ({"Rc": -1}, "Rc must be positive semidefinite"),
        ({"A": [[1.5, 0], [0, 0.5]]}, r"not stabilizable.*eigenvalue 1\.5"),
        ({"A": [[0.5, 0], [0, -1.25]]}, r"not detectable.*eigenvalue -1\.25"),
        ({"A": [[0, 2], [-2, 0]], "B": [0, 0]}, "not stabilizable.*0 ± 2j"),
        ({"Qc": 0}, "Qc does not weight.*eigenvalue 1"),
        ({"Q": 0}, "Q does not excite.*eigenvalue 1"),
        ({"A": np.broadcast_to(0.0, (10**5, 10**5))}, "limit is 500"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(cc.InputError, match=message):
        build(**changes)


@given(st.lists(st.integers(-30, 30), min_size=7, max_size=7), st.integers(1, 3))
def test_extreme_sizes_give_a_sound_answer_or_one_of_our_errors(powers, states):
    base = random_problem(0, states)
    sizes = dict(zip(["A", "B", "C", "Q", "R", "Qc", "Rc"], powers, strict=True))
    sizes["A"] /= 10
    try:
        problem = base.replace(**{k: getattr(base, k) * 10.0**v for k, v in sizes.items()})
        loop = cc.design(problem, cc.strategy_iii(12))
    except (cc.InputError, cc.InfeasibleError, cc.NumericalError):
        return
    assert np.isfinite(loop.cost) and loop.cost >= problem.lqg_cost >= 0
    assert (loop.signal_variances > 0).all()


def test_exact_sensors_that_see_no_noise_are_named():
    with pytest.raises(cc.NumericalError, match=r"Q and R .* last of those matrices is singular"):
        build(C=np.eye(2), Q=[0, 1], R=0)


def test_the_filters_gain_and_covariances_are_python_controls():
    plant = random_problem(4, radius=1.1)
    predictor_gain, predicted, _ = control.dlqe(plant.A, np.eye(3), plant.C, plant.Q, plant.R)
    np.testing.assert_allclose(plant.A @ plant.L, predictor_gain, atol=1e-9)
    np.testing.assert_allclose(plant.predicted_covariance, predicted)
    filtered = predicted - plant.L @ plant.C @ predicted
    np.testing.assert_allclose(plant.filtered_covariance, filtered, atol=1e-9)
