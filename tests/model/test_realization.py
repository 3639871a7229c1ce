"""A transfer function's realization is the same plant, with no state lost or left over."""

import control
import numpy as np
import pytest
from scipy import signal

import codingctl as cc
from codingctl._model.systems import realization

WEIGHTS = {"Q": 1, "R": 1, "Qc": 1, "Rc": 1}


def build(numerators, denominators, dt):
    return cc.Problem.from_system(control.tf(numerators, denominators), **WEIGHTS, dt=dt)


def poles(problem):
    return np.sort_complex(np.linalg.eigvals(problem.A))


def steady_gain(problem):
    return problem.C @ np.linalg.solve(np.eye(problem.n_states) - problem.A, problem.B)


@pytest.mark.parametrize("w", [1e-6, 1, 4e4, 1e6])
def test_a_resonance_keeps_both_its_states(w):
    bottom = [1, 0.2 * w, w**2]
    problem = build([[[w**2]], [[w, 0]]], [[bottom], [bottom]], 0.2 / w)
    np.testing.assert_allclose(poles(problem), np.exp(0.2 * np.sort(np.roots([1, 0.2, 1]))))
    np.testing.assert_allclose(steady_gain(problem), [[1], [0]], atol=1e-12)


@pytest.mark.parametrize("pole", [-1, 1])
def test_a_pade_delay_hides_no_pole_beside_it(pole):
    top, bottom = control.pade(0.1, 4)
    problem = build([[top, [1]]], [[np.polymul(bottom, [1, 2]), [1, -pole]]], 0.1)
    expected = np.exp(0.1 * np.array([*np.roots(bottom), -2, pole]))
    np.testing.assert_allclose(poles(problem), np.sort_complex(expected), 1e-8)
    np.testing.assert_allclose(steady_gain(problem), [[0.5, -pole]])


def test_a_faint_entry_keeps_its_unstable_pole():
    problem = build([[[1], [1]], [[1], [1e-9]]], [[[1, 1], [1, 2]], [[1, 3], [1, -1]]], 0.1)
    np.testing.assert_allclose(poles(problem), np.exp([-0.3, -0.2, -0.1, 0.1]))


def test_zero_entries():
    problem = build([[[1], [0]], [[0], [1]]], [[[1, 1], [1]], [[1], [1, 2]]], 0.1)
    apart = [cc.Problem.from_continuous(-rate, 1, 1, **WEIGHTS, dt=0.1) for rate in (1, 2)]
    assert problem.lqg_cost == pytest.approx(sum(each.lqg_cost for each in apart))
    assert problem.lqg_cost == pytest.approx(7.67843, abs=1e-5)
    idle = build([[[0], [0]], [[0], [1]]], [[[1], [1]], [[1], [1, 2]]], 0.1)
    np.testing.assert_allclose(steady_gain(idle), [[0, 0], [0, 0.5]])


def test_one_input_and_one_denominator_take_the_states_of_tf2ss():
    tops, bottom = [[0, 3], [2, 1]], [2, 1, 0.5]
    column = control.tf([[top] for top in tops], [[bottom]] * 2, True)
    for system in (column, signal.dlti(tops, bottom)):
        problem = cc.Problem.from_system(system, **WEIGHTS)
        for found, expected in zip("ABC", signal.tf2ss(tops, bottom), strict=False):
            np.testing.assert_allclose(getattr(problem, found), expected)


def test_a_pole_that_every_output_cancels_is_dropped():
    bottom = np.poly([1, -2, -3])
    problem = build([[[1, -1]], [[1, -1, 0]]], [[bottom], [bottom]], 0.1)
    np.testing.assert_allclose(poles(problem), np.exp([-0.3, -0.2]))


@pytest.mark.parametrize("w", [1e-4, 1, 1e4])
@pytest.mark.parametrize("seed", range(4))
def test_a_converted_state_space_system_gets_its_order_back(seed, w):
    """The conversion gives each entry every pole, and leaves round-off where zeros should be."""
    rng = np.random.default_rng(seed)
    modes = np.diag([0, 0, 0.5, -1, -3]) + np.diag([1, 0, 0, 0], 1)
    basis = np.linalg.qr(rng.standard_normal((5, 5)))[0]
    B, C = rng.standard_normal((5, 2)), rng.standard_normal((3, 5))
    B[:3, 1], C[0, 3:] = 0, 0  # the second input does not reach the first output
    system = control.ss(w * basis @ modes @ basis.T, w * basis @ B, C @ basis.T, 0)
    problem = cc.Problem.from_system(control.tf(system), **WEIGHTS, dt=0.1 / w, G="B", H="C")
    assert problem.n_states == 5
    found = problem.C @ np.linalg.solve(2j * np.eye(5) - problem.A, problem.B)
    np.testing.assert_allclose(found, system.sample(0.1 / w)(2j), rtol=1e-7, atol=1e-12)


def test_states_that_were_right_in_version_1_still_mean_the_same():
    # Those are each entry's own states, less what repeats. Two copies of x count as one of √2·x.
    pole, root = [1, -1.2], np.sqrt(2)
    system = control.tf([[[1], [1]], [[1], [1]]], [[pole, pole], [pole, pole]], True)
    expected = cc.Problem(1.2, [[1, 1]], [[1], [1]], **WEIGHTS)
    assert cc.Problem.from_system(system, **WEIGHTS).lqg_cost == pytest.approx(expected.lqg_cost)
    column = control.tf([[[1]], [[1]]], [[pole], [[1, -1.2, 0]]], True)
    expected = cc.Problem([[1.2, 0], [1 / root, 0]], [root, 0], [[1 / root, 0], [0, 1]], **WEIGHTS)
    assert cc.Problem.from_system(column, **WEIGHTS).lqg_cost == pytest.approx(expected.lqg_cost)


FINE = [([1], np.poly([-1] * 6), 0.02), ([1, 0, -25], [1, 0, -31, 0, 0], 0.001)]


@pytest.mark.parametrize(("top", "bottom", "dt"), FINE)
@pytest.mark.parametrize("delay", [0, 10])
def test_a_finely_sampled_transfer_function_needs_no_states_of_its_own(top, bottom, dt, delay):
    terms, continuous = WEIGHTS | {"G": "B", "H": "C"}, control.tf(top, bottom)
    sampled = continuous.sample(dt) * control.tf([1], [1] + [0] * delay, dt)
    found, expected = (
        cc.design(problem, cc.predictive(3))
        for problem in [
            cc.Problem.from_system(sampled, **terms),
            cc.Problem.from_system(continuous, **terms, dt=dt, delay=delay),
        ]
    )
    # The sampled coefficients themselves hold only about four digits of this plant.
    assert found.cost == pytest.approx(expected.cost, rel=1e-3)
    assert found.zeta == pytest.approx(expected.zeta, rel=1e-3)


@pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")
def test_a_cost_that_round_off_swamps_is_never_returned():
    def in_tf2ss_states(dt):
        A, B, C, _ = signal.tf2ss(*signal.cont2discrete(([1], np.poly([-1] * 6)), dt)[:2])
        return cc.Problem(A, B, C, **WEIGHTS, G="B", H="C")

    with pytest.raises(cc.NumericalError):
        in_tf2ss_states(0.02)
    with pytest.warns(UserWarning, match="Round-off may"):
        in_tf2ss_states(0.06)


@pytest.mark.filterwarnings("error")
def test_a_cost_that_is_truly_zero_is_no_round_off():
    A, B = [[0.3, 0.6, 0], [0, -0.5, 0], [0.3, 0, 0.6]], [1, 0, 0.3]
    assert cc.Problem(A, B, [1, 1, 1], [1, 0, 1], 1, [0, 1, 0], 1).lqg_cost < 1e-15


@pytest.mark.parametrize("power", range(-6, 7))
def test_terms_that_are_given_later_do_not_depend_on_the_unit_of_time(power):
    def cost(w):
        problem = build([[[w**2]], [[w]]], [[[1, 3 * w, 2 * w**2]], [[1, w]]], 0.2 / w)
        return problem.replace(Q=problem.B @ problem.B.T, Qc=problem.C.T @ problem.C).lqg_cost

    assert cost(0.87 * 10.0**power) == pytest.approx(cost(1), rel=1e-7)


def test_a_small_gain_is_not_taken_for_zero():
    system = signal.ZerosPolesGain([-1e-6], [-2e-6, -3e-6, -4e-6], 1e-15)
    problem = cc.Problem.from_system(system, **WEIGHTS, dt=1e5)
    assert steady_gain(problem).item() == pytest.approx(1e-21 / 24e-18)
    assert problem.C[0, 1] == 1e-15


@pytest.mark.parametrize(
    "system", [signal.lti([1], [1, 3, 2]), control.tf([[[1], [1]]], [1, 3, 2])]
)
def test_a_realization_that_differs_is_refused(monkeypatch, system):
    right = realization._companion_form

    def slightly_wrong(*arguments):
        A, B, C = right(*arguments)
        return A * (1 + 1e-5), B, C

    monkeypatch.setattr(realization, "_companion_form", slightly_wrong)
    with pytest.raises(cc.NumericalError, match="frequency response"):
        cc.Problem.from_system(system, **WEIGHTS, dt=0.1)
