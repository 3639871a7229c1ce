"""E and Nn, against SciPy's and python-control's generalized Riccati solvers, and simulation."""

import warnings

import control
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from tests.model.test_terms import assert_same
from tests.plants import every_kind, random_problem
from tests.tolerance import assert_agrees

THERMAL = {"A": "[-3 1; 1 -2]", "B": "[1; 0]", "C": "[0 1]", "Q": 0.01, "R": 0.01}
THERMAL |= {"Qc": 1, "Rc": 0.1, "E": "diag([50 20])", "dt": 1}
K = np.array([[0.5], [-0.5]])
IDENTIFIED = {"A": [[1.5, 1], [-0.7, 0]], "B": [1, 0.5], "C": [1, 0], "Qc": [1, 0], "Rc": 0.1}
IDENTIFIED |= {"Q": 0.04 * K @ K.T, "R": 0.04, "Nn": 0.04 * K}


def test_a_continuous_descriptor_plant():
    problem = cc.Problem.from_continuous(**THERMAL)
    assert problem.lqg_cost == pytest.approx(0.16416, abs=5e-6)
    explicit = THERMAL | {"A": "[-0.06 0.02; 0.05 -0.1]", "B": "[0.02; 0]", "E": None}
    assert_same(problem, cc.Problem.from_continuous(**explicit))
    system = control.ss([[-3, 1], [1, -2]], [[1], [0]], [[0, 1]], 0)
    assert_same(problem, cc.Problem.from_system(system, 0.01, 0.01, 1, 0.1, 1, E=[50, 20]))
    assert_same(problem.replace(A=problem.A), problem)
    assert problem.replace(E=None).lqg_cost == pytest.approx(0.020592, abs=5e-7)


@given(st.integers(0, 10**6))
def test_the_gain_solves_the_generalized_riccati_equation(seed):
    rng, p = np.random.default_rng(seed), random_problem(seed)
    E = np.eye(3) + 0.2 * rng.standard_normal((3, 3))
    X = scipy.linalg.solve_discrete_are(p.A, p.B, p.Qc, p.Rc, e=E, balanced=False)
    gain = np.linalg.solve(p.Rc + p.B.T @ X @ p.B, p.B.T @ X @ p.A)
    np.testing.assert_allclose(p.replace(E=E).K, gain, 1e-6, 1e-9)


@pytest.mark.parametrize("timebase", [{}, {"dt": 0.1, "continuous_noise": True}], ids=str)
def test_mixing_the_equations_and_their_units_changes_nothing(timebase):
    p, rng = random_problem(0), np.random.default_rng(1)
    build = cc.Problem.from_continuous if timebase else cc.Problem
    A, G, E = p.A - np.eye(3) * bool(timebase), rng.random((3, 2)), rng.random((3, 3))
    E *= np.array([[1e-9], [1], [1e9]])
    rest = {"C": p.C, "Q": 1, "R": 1, "Qc": 1, "Rc": 1, "Nn": 0.3 * np.eye(2), "delay": 1}
    expected = build(A, p.B, G=G, **rest, **timebase)
    assert_same(build(E @ A, E @ p.B, G=E @ G, E=E, **rest, **timebase), expected)


def test_it_is_the_explicit_plant_that_may_look_sampled():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cc.Problem.from_continuous(0.9, 1, 1, 1, 1, 1, 1, 0.1, E=-1)


def correlated_cost(A, B, C, Q, R, Qc, Rc, Nn):
    """Price the textbook loop, whose predictor takes w's share of each innovation."""
    gain, P, _ = control.dlqr(A, B, Qc, Rc)
    Sigma = scipy.linalg.solve_discrete_are(A.T, C.T, Q, R, s=Nn)
    innovation = C @ Sigma @ C.T + R
    predictor = (A @ Sigma @ C.T + Nn) @ np.linalg.inv(innovation)
    direct = np.linalg.solve(Rc + B.T @ P @ B, B.T @ P @ predictor)  # from the innovation to u
    moved = predictor - B @ direct
    X = scipy.linalg.solve_discrete_lyapunov(A - B @ gain, moved @ innovation @ moved.T)
    inputs = gain @ X @ gain.T + direct @ innovation @ direct.T
    return np.sum(Qc * (X + Sigma)) + np.sum(Rc * inputs)


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_correlated_noises_cost_what_the_textbook_loop_does(seed, rank):
    p, root = random_problem(seed, radius=1.1), np.random.default_rng(seed).random((5, rank)) - 0.5
    joint = root @ root.T + np.diag([0, 0, 0, 0.1, 0.1])
    Q, Nn, R = joint[:3, :3], joint[:3, 3:], joint[3:, 3:]
    expected = correlated_cost(p.A, p.B, p.C, Q, R, p.Qc, p.Rc, Nn)
    assert p.replace(Q=Q, R=R, Nn=Nn).lqg_cost == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_the_innovation_form_in_any_unit_of_the_output(unit):
    scaled = {"C": [unit, 0], "R": 0.04 * unit**2, "Nn": 0.04 * K * unit}
    through_G = {"G": K, "Q": 0.04, "Nn": 0.04 * unit}
    for terms in (IDENTIFIED | scaled, IDENTIFIED | scaled | through_G):
        assert cc.Problem(**terms).lqg_cost == pytest.approx(0.0021094, abs=5e-8)
    assert cc.Problem(**IDENTIFIED | {"Nn": [0, 0]}).lqg_cost == pytest.approx(0.016687, abs=5e-7)


def test_fine_sampling_tends_to_the_continuous_filter():
    A, B, C = np.array([[0, 1], [-2, -0.5]]), np.array([[0], [3.0]]), np.array([[1.0, 0.2]])
    dt, flags = 1e-5, {"continuous_noise": True, "continuous_cost": True}
    problem = cc.Problem.from_continuous(A, B, C, 2, 0.1, 1, 3, dt, G="B", Nn=0.3, **flags)
    gain, P, _ = control.lqr(A, B, np.eye(2), 3)
    Sigma = scipy.linalg.solve_continuous_are(A.T, C.T, 2 * B @ B.T, [[0.1]], s=0.3 * B)
    rate = np.trace(2 * P @ B @ B.T) + np.trace(3 * Sigma @ gain.T @ gain)
    assert problem.lqg_cost / dt == pytest.approx(rate, rel=1e-3)


def test_a_code_costs_as_predicted_on_a_plant_that_draws_correlated_noises():
    problem, rng, runs = cc.Problem(**IDENTIFIED), np.random.default_rng(0), 400
    code, A = cc.tracking(problem, 3), np.array(IDENTIFIED["A"])
    sensor, controller = code.sensor(runs), code.controller(runs)
    x, costs = np.zeros((runs, 2)), []
    for e in 0.2 * rng.standard_normal((400, runs, 1)):
        u = controller(sensor(x[:, :1] + e, np.ones(runs, bool)))
        costs.append(x[:, 0] ** 2 + 0.1 * u[:, 0] ** 2)
        x = x @ A.T + u * IDENTIFIED["B"] + e @ K.T
    assert_agrees(cc.Estimate.from_samples(np.mean(costs[50:], axis=0)), code.cost)


@pytest.mark.parametrize("strategy", every_kind(5), ids=repr)
@pytest.mark.parametrize("delay", [0, 2])
def test_every_strategy_runs_as_analyzed(strategy, delay):
    problem = cc.Problem(**IDENTIFIED, delay=delay)
    loop = cc.design(problem, strategy)
    assert problem.n_states == 3 + delay and cc.cost_floor(problem, 5) < loop.cost
    run = cc.simulate(problem, strategy, loop.zeta, 1000, 100, saturate=False)
    assert_agrees(run.cost, loop.cost)


def test_noises_that_were_rounded_together_are_mended():
    root = np.array([0.123456, -0.234567, 0.345678])
    exact, rounded = np.outer(root, root), np.outer(root, root).round(5)

    def build(joint):
        return cc.Problem(**IDENTIFIED | {"Q": joint[:2, :2], "Nn": joint[:2, 2], "R": joint[2, 2]})

    with pytest.warns(UserWarning, match="slightly indefinite"):
        assert build(rounded).lqg_cost == pytest.approx(build(exact).lqg_cost, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"E": [1, 0]}, "E must be invertible"),
        ({"E": np.array([0.5 + 0j, 0.2])}, "like the eigenvalues that lqr returns"),
        ({"E": 0}, "E must be invertible"),
        ({"E": "[1 2; 2 4]"}, "E must be invertible"),
        ({"E": np.eye(3)}, r"E has shape \(3, 3\)"),
        ({"Nn": 0.01}, r"Nn has shape \(\).*\(2, 1\)"),
        ({"Nn": 0.04 * K.T}, r"Nn has shape \(1, 2\)"),
        ({"Nn": 0.05 * K}, "Nn is too large"),
        ({"R": 0}, "Nn is too large"),
        ({"delay": 498}, "Nn adds a state for each output, which makes 501"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(cc.InputError, match=message):
        cc.Problem(**IDENTIFIED | changes)


def test_a_transfer_function_takes_Nn_but_not_E():
    system, terms = control.tf([1], [1, -0.5], True), {"G": "B", "H": "C", "Nn": 0.5}
    expected = cc.Problem(0.5, 1, 1, 1, 1, 1, 1, Nn=0.5).lqg_cost
    assert cc.Problem.from_system(system, 1, 1, 1, 1, **terms).lqg_cost == pytest.approx(expected)
    with pytest.raises(cc.InputError, match="E needs a state-space system"):
        cc.Problem.from_system(system, 1, 1, 1, 1, E=2)
