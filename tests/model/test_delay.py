"""A delay that is a fraction of a step, or a time, against a finely sampled model."""

import pickle

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import codingctl as cc

A, B, C = [[0, 1], [2, -0.5]], [[0, 0.3], [3, -1]], [[1, 0.2]]
MODEL = {"A": A, "B": B, "C": C, "Q": 1, "R": 0.1, "Qc": [2, 1], "Rc": [3, 1]}
FLAGS = {"continuous_noise": True, "continuous_cost": True}
SCALAR = {"Q": 1, "R": 1, "Qc": 1, "Rc": 1}


def sampled(dt, delay, **terms):
    return cc.Problem.from_continuous(**MODEL, dt=dt, delay=delay, **terms)


def stepped(problem, state, u):
    """Return the next state without noise, and the step's cost."""
    cost = state @ problem.Qc @ state + 2 * state @ problem.N @ u + u @ problem.Rc @ u
    return problem.A @ state + problem.B @ u, cost


@given(st.integers(2, 7), st.integers(1, 16), st.booleans())
def test_the_states_and_the_cost_are_those_of_a_finely_sampled_model(parts, lag, continuous_cost):
    terms = {"N": [[0.5, 0], [0, 0.2]], "continuous_cost": continuous_cost}
    coarse, fine = sampled(0.2, lag / parts, **terms), sampled(0.2 / parts, lag, **terms)
    assert coarse.n_states == 2 + 2 * -(-lag // parts)
    slow, fast = (np.pad([1.0, -2.0], (0, each.n_states - 2)) for each in (coarse, fine))
    for u in np.random.default_rng(lag).standard_normal((12, 2)):
        slow, cost = stepped(coarse, slow, u)
        integral = 0
        for _ in range(parts):
            fast, part = stepped(fine, fast, u)
            integral += part
        np.testing.assert_allclose(slow[:2], fast[:2], 1e-9, 1e-11)
        if continuous_cost:
            assert cost == pytest.approx(integral, rel=1e-9)


def test_the_cost_rises_with_the_delay_and_does_not_jump_at_a_whole_step():
    delays = [0, 1e-7, 0.3, 1 - 1e-7, 1, 1 + 1e-7, 1.5, 2]
    costs = np.array([sampled(0.2, delay, **FLAGS).lqg_cost for delay in delays])
    assert (np.diff(costs) > 0).all()
    np.testing.assert_allclose(costs[[1, 3, 5]], costs[[0, 4, 4]], 1e-6)


def test_an_integrators_cost_grows_by_the_noise_of_the_delay():
    """No control can act on the last τ seconds of noise, whose variance is Q·τ."""
    integrator = cc.Problem.from_continuous(0, 1, 1, 3, 1, 2, 1, 0.1, **FLAGS)
    added = integrator.replace(delay="137 ms").lqg_cost - integrator.lqg_cost
    assert added / 0.1 == pytest.approx(2 * 3 * 0.137, rel=1e-9)


@pytest.mark.parametrize("delay", [1.85, "1.85", "1.85 steps", "37 ms", "0.037s", "37000 µs"])
def test_every_constructor_takes_a_fraction_or_a_time(delay, tmp_path):
    file = tmp_path / "plant.yaml"
    file.write_text(f"A: -1\nB: 1\nC: 1\ndt: 0.02\ndelay: {delay}", encoding="utf-8")
    problems = [
        cc.Problem.from_continuous(-1, 1, 1, **SCALAR, dt=0.02, delay=delay),
        cc.Problem.from_continuous(-1, 1, 1, **SCALAR, dt=0.02).replace(delay=delay),
        cc.Problem.from_system(control.ss(-1, 1, 1, 0), **SCALAR, dt=0.02, delay=delay),
        pickle.loads(pickle.dumps(cc.Problem.from_file(file, **SCALAR))).replace(Rc=1),
    ]
    newer, both = -np.expm1([-0.003, -0.02])
    for problem in problems:
        assert problem.delay == pytest.approx(1.85)
        np.testing.assert_allclose(problem.A[0], [np.exp(-0.02), both - newer, newer])


def test_a_time_that_is_whole_steps_adds_no_state_by_round_off():
    problem = sampled(0.1, "300 ms")
    assert (type(problem.delay), problem.delay, problem.n_states) == (int, 3, 8)
    assert problem.replace(A=np.eye(2) / 2).delay == 3
    system = signal.dlti([1], [1, -0.5], dt=0.1)
    assert cc.Problem.from_system(system, **SCALAR, delay="0.3 s").delay == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cc.Problem(**MODEL, delay=1.5), "does not say what an input does in part of a"),
        (lambda: cc.Problem(**MODEL, delay="20 ms"), "discrete, so it has no sample time"),
        (lambda: sampled(0.1, "-1 ms"), "delay must be at least 0"),
        (lambda: sampled(0.1, "3 fortnights"), "unit is not known"),
        (lambda: sampled(0.1, "1 min"), "delay is 600 steps, which makes 1,202 states"),
        (lambda: sampled(0.1, 0.5).replace(A=np.eye(2)), "a fractional delay.*from_continuous"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(cc.InputError, match=message):
        build()
