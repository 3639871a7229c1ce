"""G, H, N, delay and the continuous flags, against python-control, quadrature and simulation."""

import copy
import pickle

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad_vec, solve_ivp
from scipy.linalg import expm

import codingctl as cc
from tests.plants import every_kind, random_problem
from tests.tolerance import assert_agrees

A, B, C = np.array([[0, 1], [-2, -0.5]]), np.array([[0], [3.0]]), np.array([[1.0, 0.2]])
STABLE = {"A": [[0.9, 0.3], [-0.2, 0.8]], "B": [0.1, 1], "C": [1, 0], "Q": 1, "R": 1}
CROSS = {"Qc": [2, 1], "Rc": 3, "N": [1.5, -1]}
MATRICES = ("A", "B", "C", "Q", "R", "Qc", "Rc", "N")


def assert_same(found, expected):
    for name in MATRICES:
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 1e-9, 1e-13)


def loop_cost(problem):
    """Price the LQG loop by its own Lyapunov equation, with python-control's gains."""
    A, B, C, Q, R, Qc, Rc, N = (getattr(problem, name) for name in MATRICES)
    K, one = control.dlqr(A, B, Qc, Rc, N)[0], np.eye(len(A))
    Sigma = control.dare(A.T, C.T, Q, R)[0]
    L = Sigma @ C.T @ np.linalg.inv(C @ Sigma @ C.T + R)
    M = np.block([[A, -B @ K], [L @ C @ A, A - L @ C @ A - B @ K]])
    w, v = np.vstack([one, L @ C]), np.vstack([0 * L, L])
    noise = w @ Q @ w.T + v @ R @ v.T
    Psi = control.dlyap(M, (noise + noise.T) / 2)
    return np.sum(Psi * np.block([[Qc, -N @ K], [-(N @ K).T, K.T @ Rc @ K]]))


@given(st.integers(0, 10**6))
def test_ports_and_a_cross_term_agree_with_python_control(seed):
    rng, base = np.random.default_rng(seed), random_problem(seed, 4, radius=1.1)
    G, H, D = (rng.standard_normal(shape) for shape in [(4, 3), (3, 4), (3, 2)])
    Rc = D.T @ D + 0.1 * np.eye(2)
    problem = cc.Problem(base.A, base.B, base.C, [1, 2, 3], base.R, 1, Rc, G=G, H=H, N=H.T @ D)
    K, P, _ = control.dlqr(base.A, base.B, H.T @ H, Rc, H.T @ D)
    np.testing.assert_allclose(problem.K, K, 1e-7, 1e-9)
    np.testing.assert_allclose(problem.P, P, 1e-7, 1e-9)
    np.testing.assert_allclose(problem.Q, G @ np.diag([1, 2, 3]) @ G.T, 1e-12, 1e-13)
    assert problem.lqg_cost == pytest.approx(loop_cost(problem), rel=1e-7)


def test_a_cost_that_the_input_can_cancel_exactly():
    """With (x + u)², u = −x costs nothing, and all that is left is the estimate's error."""
    problem = cc.Problem(1.2, 1, 1, 1, 1, Qc=1, Rc=1, N=1)
    error = control.dare(1.2, 1, 1, 1)[0].item()
    assert (problem.K.item(), problem.lqg_cost) == pytest.approx((1, error / (1 + error)))
    assert "N=1" in repr(problem)


def test_letters_stand_for_the_plants_own_matrices():
    problem = cc.Problem.from_continuous(A, B, C, 2, 1, 5, 1, 0.1, G="B", H="C")
    held = control.ss(A, B, C, 0).sample(0.1)
    assert_same(problem, cc.Problem(held.A, held.B, C, 2 * held.B @ held.B.T, 1, 5 * C.T @ C, 1))


@pytest.mark.parametrize("strategy", every_kind(4), ids=repr)
@pytest.mark.parametrize("terms", [{}, {"delay": 2, "G": "B"}], ids=["prompt", "late"])
def test_the_bit_true_loop_pays_for_the_cross_term(strategy, terms):
    problem = cc.Problem(**STABLE, **CROSS, **terms)
    loop = cc.design(problem, strategy)
    run = cc.simulate(problem, strategy, loop.zeta, 1500, 200, saturate=False, signals=True)
    x, u = run.signals.x[..., :2], run.signals.u[..., 0]
    by_hand = x**2 @ CROSS["Qc"] + CROSS["Rc"] * u**2 + 2 * (x @ CROSS["N"]) * u
    assert run.cost.value == pytest.approx(by_hand.mean(), rel=1e-10)
    assert_agrees(run.cost, loop.cost)
    if strategy.period == 1:  # the others rest on the even-time assumption
        assert_agrees(run.excess_cost, loop.excess_cost)


def test_the_floor_and_the_searches_price_the_cross_term():
    problem = cc.Problem(0.95, 1, 1, 1, 1, Qc=2, Rc=3, N=-1.5)
    K, P, _ = (each.item() for each in control.dlqr(0.95, 1, 2, 3, -1.5))
    Sigma = control.dare(0.95, 1, 1, 1)[0].item()
    excess = K**2 * (3 + P) * Sigma**2 / (Sigma + 1) / (4**2 - 0.95**2)
    assert cc.cost_floor(problem, 2) == pytest.approx(loop_cost(problem) + excess)

    best = cc.best_schedule(problem, 3, max_period=2)
    assert best.strategy == cc.strategy_i(3)
    noisier = problem.replace(R=1 + best.zeta**2 / (3 * 4**3))
    assert best.cost == pytest.approx(loop_cost(noisier))
    assert cc.compare_rates(problem, [3]).loc[3, "I"] == pytest.approx(best.excess_cost)


@pytest.mark.parametrize("theorem", [cc.paper.theorem_3, cc.paper.theorem_4, cc.paper.theorem_5])
def test_the_block_theorems_take_a_delay_but_no_cross_term(theorem):
    with pytest.raises(cc.InputError, match="no cross term"):
        theorem(cc.Problem(**STABLE, **CROSS), 3, 9)
    late = cc.Problem(**STABLE, Qc=1, Rc=1, N=0, delay=2)
    costs = [cc.analyze(late, strategy, 9).cost for strategy in every_kind(3)]
    assert pytest.approx(theorem(late, 3, 9)) in costs


@pytest.mark.parametrize("delay", [1, 3])
def test_a_delay_is_a_shift_and_costs_the_noise_that_it_lets_through(delay):
    prompt = random_problem(1, radius=1.1)
    late = prompt.replace(delay=delay)
    assert (late.delay, late.n_states) == (delay, 3 + 2 * delay)
    responses = [control.ss(each.A, each.B, each.C, 0, True)(2j) for each in (prompt, late)]
    np.testing.assert_allclose(responses[1], responses[0] / (2j) ** delay)
    # The best input is −K times the prediction of the state on which it will act.
    error = prompt.filtered_covariance
    for _ in range(delay):
        error = prompt.A @ error @ prompt.A.T + prompt.Q
    expected = np.sum(prompt.P * prompt.Q) + np.sum(prompt.error_weight * error)
    assert late.lqg_cost == pytest.approx(expected)


def test_a_late_loop_escapes_alike_by_both_methods():
    loop = cc.design(cc.Problem(**STABLE, **CROSS, G="B", delay=2), cc.strategy_ii(3), 300)
    direct, weighted = (
        cc.escape_time(loop.problem, loop.strategy, loop.zeta, method=method, rtol=0.05)
        for method in ("direct", "importance")
    )
    assert_agrees(weighted, direct)


@pytest.mark.parametrize("G", ["B", [[1, 0.5], [0, 2]]])
def test_continuous_noise_is_the_integral(G):
    problem = cc.Problem.from_continuous(A, B, C, 2, 3, 1, 1, 0.4, G=G, continuous_noise=True)
    port = B if G == "B" else np.array(G)
    integral = quad_vec(lambda t: 2 * expm(A * t) @ port @ (expm(A * t) @ port).T, 0, 0.4)[0]
    np.testing.assert_allclose(problem.Q, integral, 1e-10)
    assert problem.R == 3 / 0.4


def test_a_fast_mode_does_not_overflow_the_integrals():
    flags = {"continuous_noise": True, "continuous_cost": "yes"}
    problem = cc.Problem.from_continuous(-1e6, 1e6, 1, 4, 1, 1, 1, 1, **flags)
    found = [each.item() for each in (problem.Q, problem.Qc, problem.N, problem.Rc)]
    assert found == pytest.approx([2e-6, 5e-7, 5e-7, 2 - 1.5e-6], rel=1e-9)


@pytest.mark.parametrize("delay", [0, 1, 2])
def test_a_continuous_cost_is_the_integral_over_a_step(delay):
    terms = {"H": "C", "N": 0.5 * C.T, "delay": delay, "continuous_cost": True}
    problem = cc.Problem.from_continuous(A, B, C, 1, 1, 2, 3, 0.4, **terms)
    weight = np.block([[problem.Qc, problem.N], [problem.N.T, problem.Rc]])
    for start in np.random.default_rng(0).standard_normal((5, 3 + delay)):
        acting, chosen = start[2], start[-1]

        def rates(_, state, acting=acting, chosen=chosen):
            y = C[0] @ state[:2]
            return [*(A @ state[:2] + B[:, 0] * acting), 2 * y**2 + 3 * chosen**2 + y * chosen]

        end = solve_ivp(rates, (0, 0.4), [*start[:2], 0], rtol=1e-11, atol=1e-12).y[:, -1]
        assert start @ weight @ start == pytest.approx(end[2], rel=1e-8)
        np.testing.assert_allclose((np.hstack([problem.A, problem.B]) @ start)[:2], end[:2], 1e-7)


def test_fine_sampling_tends_to_the_continuous_design():
    dt, flags = 1e-5, {"continuous_noise": True, "continuous_cost": True}
    problem = cc.Problem.from_continuous(A, B, C, 2, 0.1, 1, 3, dt, G="B", N=[0.5, 0], **flags)
    K, P, _ = control.lqr(A, B, np.eye(2), 3, [[0.5], [0]])
    Sigma = control.lqe(A, B, C, 2, 0.1)[1]
    np.testing.assert_allclose(problem.K, K, 1e-4)
    rate = np.trace(2 * P @ B @ B.T) + np.trace(3 * Sigma @ K.T @ K)
    assert problem.lqg_cost / dt == pytest.approx(rate, rel=1e-3)


EVERY_TERM = {"G": "B", "H": "C", "N": 0.5 * C.T, "delay": 1}
EVERY_TERM |= {"continuous_noise": True, "continuous_cost": True}


@pytest.mark.parametrize(
    "changes",
    [
        *[{"Q": 7}, {"R": 7}, {"Qc": 7}, {"Rc": 7}, {"C": 2 * C}, {"delay": 3}, {"delay": 0}],
        *[{"G": None}, {"H": np.eye(2)}, {"N": None}],
        *[{"continuous_noise": False}, {"continuous_cost": False}],
    ],
    ids=str,
)
def test_replace_is_building_again(changes):
    given = {"A": A, "B": B, "C": C, "Q": 1, "R": 1, "Qc": 2, "Rc": 3, "dt": 0.2} | EVERY_TERM
    problem = cc.Problem.from_system(control.ss(A, B, C, 0), 1, 1, 2, 3, 0.2, **EVERY_TERM)
    expected = cc.Problem.from_continuous(**given | changes)
    assert expected.lqg_cost != pytest.approx(problem.lqg_cost)
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        assert_same(each.replace(**changes), expected)


def test_replace_takes_a_discrete_plant():
    problem = cc.Problem.from_continuous(A, B, C, 1, 1, 1, 1, 0.2, G="B")
    assert_same(problem.replace(B=[0, 2]), cc.Problem(problem.A, [0, 2], C, [0, 4], 1, 1, 1))
    with pytest.raises(cc.InputError, match="need the continuous ones"):
        problem.replace(continuous_noise=True).replace(A=problem.A)
    with pytest.raises(cc.InputError, match="no dt"):
        problem.replace(dt=0.1)


def test_weights_that_were_rounded_together_are_mended():
    row = np.array([1.23456, -0.76543, 0.54321])  # the cost is (row·(x, u))²
    rounded = np.outer(row, row).round(4)
    with pytest.warns(UserWarning, match="slightly indefinite"):
        problem = cc.Problem(**STABLE, Qc=rounded[:2, :2], Rc=rounded[2, 2], N=rounded[:2, 2])
    exact = cc.Problem(**STABLE, Qc=1, H=row[:2], Rc=row[2] ** 2, N=row[:2] * row[2])
    assert problem.lqg_cost == pytest.approx(exact.lqg_cost, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"G": [1, 2, 3]}, r"G has shape \(3, 1\).*2 row"),
        ({"G": "C"}, "G must be a matrix or the letter B"),
        ({"G": "B", "Q": [1, 2]}, r"Q has shape \(2,\).*1 column\(s\) in G"),
        ({"H": [[1], [0]]}, r"H has shape \(2, 1\).*2 column"),
        ({"H": "C", "Qc": np.eye(2)}, r"Qc has shape \(2, 2\).*1 row\(s\) in H"),
        ({"N": 0.1}, "N has shape"),
        ({"N": np.eye(2)}, r"N has shape \(2, 2\).*\(2, 1\)"),
        ({"N": [2, 0]}, "N is too large"),
        ({"N": [0, 0.1], "H": "C"}, "N is too large"),
        ({"delay": 0.25}, "delay, which counts steps, must be a whole number"),
        ({"delay": -1}, "at least 0"),
        ({"delay": 10**9}, "limit is 500"),
        ({"continuous_noise": True}, "continuous_noise is true, but the plant is discrete"),
        ({"continuous_cost": "maybe"}, "true or false"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(cc.InputError, match=message):
        cc.Problem(**STABLE, Qc=1, Rc=1).replace(**changes)


@pytest.mark.parametrize("again", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_results_stay_read_only(again):
    loop = (cc.Problem(**STABLE, **CROSS), cc.strategy_ii(3), 9)
    run = cc.simulate(*loop, 4, 2, signals=True)
    for result in (loop[0], cc.analyze(*loop), run, run.signals, cc.trace(*loop, 4)):
        arrays = [each for each in vars(again(result)).values() if isinstance(each, np.ndarray)]
        assert arrays and not any(array.flags.writeable for array in arrays)
