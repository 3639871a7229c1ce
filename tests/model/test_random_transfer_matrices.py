"""Any transfer matrix, at any scale, is sampled to the pulse response of its own entries."""

import control
import numpy as np
import pytest
from scipy import signal

import codingctl as cc

STEPS = 40


def draw_roots(rng, count, shared=()):
    """Return stable roots of size near 1. They may repeat, and may come from `shared`."""
    roots = []
    while len(roots) < count:
        root = -(10 ** rng.uniform(-0.7, 0.7)) * np.exp(1j * rng.choice([0, rng.uniform(0.1, 1.5)]))
        if len(known := [*shared, *roots]) and rng.random() < 0.4:
            root = rng.choice(known)
        roots += [root, root.conjugate()] if root.imag and len(roots) + 1 < count else [root.real]
    return np.array(roots, complex)


def draw_entry(rng, order, shared, unstable):
    """Return a numerator and a denominator, for a unit of time in which the roots are near 1."""
    poles = draw_roots(rng, rng.integers(1, order + 1), shared)
    if unstable and len(poles) < min(order, 6) and rng.random() < 0.5:
        poles = np.append(poles, rng.choice([0, 0.3]))
    zeros = draw_roots(rng, rng.integers(len(poles))) * rng.choice([1, -1])
    bottom = np.poly(poles).real
    top = np.atleast_1d(np.poly(zeros).real)
    return top * rng.uniform(0.5, 2) * np.abs(np.polyval(bottom, 1j) / np.polyval(top, 1j)), bottom


def check(seed, outputs, inputs, order, power):
    rng, w, dt = np.random.default_rng(seed), 10.0**power, 0.2
    shared, unstable = draw_roots(rng, 4), rng.random() < 0.5
    tops, bottoms = np.empty((2, outputs, inputs), object)
    expected = np.zeros((STEPS, outputs, inputs))
    for i, j in np.ndindex(outputs, inputs):
        top, bottom = draw_entry(rng, order, shared, unstable)
        top = top * (i == j or rng.random() < 0.85)
        if top.any():
            sampled = signal.cont2discrete(signal.tf2ss(top, bottom), dt)
            expected[:, i, j] = signal.dimpulse(sampled, n=STEPS + 1)[1][0][1:, 0]
        powers = w ** np.arange(len(bottom))  # s becomes s/w
        tops[i, j], bottoms[i, j] = top * powers[-len(top) :], bottom * powers

    system = control.tf(tops.tolist(), bottoms.tolist())
    problem = cc.Problem.from_system(system, 1, 1, 1, 1, dt / w, G="B", H="C")
    found, state = [], problem.B
    for _ in range(STEPS):
        found.append(problem.C @ state)
        state = problem.A @ state
    peaks = np.abs(expected).max(axis=0)
    assert (np.abs(found - expected) <= 1e-6 * np.where(peaks > 0, peaks, peaks.max())).all()


def check_at_random(seed):
    rng = np.random.default_rng([seed, 1])
    check(seed, *rng.integers(1, 4, 2), order=rng.integers(1, 13), power=rng.uniform(-6, 6))


@pytest.mark.parametrize("seed", range(30))
def test_the_pulse_response(seed):
    check_at_random(seed)


@pytest.mark.parametrize("power", [-6, 6])
def test_the_pulse_response_at_the_corners(power):
    check(0, 3, 3, 12, power)


@pytest.mark.slow
def test_the_pulse_response_at_length():
    for seed in range(30, 430):
        check_at_random(seed)


@pytest.mark.parametrize("dt", [1e-2, 1, 1e5])
def test_poles_twelve_decades_apart_in_one_plant(dt):
    rates = np.array([1e-6, 1e-3, 1, 1e3, 1e6])
    entries = [rates[[0, 2, 4]], rates[[0, 1, 3]], rates[[4]]]
    system = control.tf([[[row.prod()] for row in entries]], [[np.poly(-row) for row in entries]])
    problem = cc.Problem.from_system(system, 1, 1, 1, 1, dt, G="B", H="C")
    assert problem.n_states == 5
    time, pulse = 3 * dt, problem.C @ problem.A @ problem.A @ problem.B
    for found, row in zip(pulse[0], entries, strict=True):
        residues = [np.prod([b / (b - a) for b in row if b != a]) for a in row]
        expected = residues @ (np.exp(-row * (time - dt)) * -np.expm1(-row * dt))
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-12 * -np.expm1(-row[0] * dt))
