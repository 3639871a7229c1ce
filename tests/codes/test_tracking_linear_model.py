"""The linear model of the tracking code, against the plain recursion of its covariance."""

import numpy as np
import pytest
import scipy.linalg

import codingctl as cc
from codingctl._codes.tracking.allocation import cheapest_layouts
from codingctl._codes.tracking.linear_model import Layout, distortions, solved
from codingctl._floor.mismatch import mismatch_model
from codingctl._floor.optimum import least_excess
from tests.plants import random_problem


def iterated_cost(model, layout):
    P = np.zeros_like(model.A)
    for _ in range(600):
        P = model.A @ P @ model.A.T + model.innovation @ model.innovation.T
        for c, gain, d in zip(
            layout.directions, layout.gains, distortions(layout.widths), strict=True
        ):
            kept = np.eye(len(P)) - (1 - d) * np.outer(gain, c)
            P = kept @ P @ kept.T + d * (1 - d) * (c @ P @ c) * np.outer(gain, gain)
    return np.trace(model.weight @ P @ model.weight.T)


@pytest.mark.parametrize("seed", range(6))
def test_any_plan_costs_what_the_recursion_gives(seed):
    rng = np.random.default_rng(seed)
    model = mismatch_model(random_problem(seed, states=4, radius=0.6))
    layout = Layout((3, 2, 1), *0.15 * rng.standard_normal((2, 3, 4)))
    assert solved(model, layout).cost == pytest.approx(iterated_cost(model, layout), rel=1e-8)


@pytest.mark.parametrize(("pole", "stable"), [(1.6, True), (1.7, False), (3, False)])
def test_one_bit_holds_a_pole_only_while_its_own_noise_dies_out(pole, stable):
    model = mismatch_model(random_problem(0, 1, 1, 1, radius=pole))
    assert (pole**2 * (1 - 2 / np.pi) < 1) == stable
    assert bool(solved(model, Layout((1,), np.ones((1, 1)), np.ones((1, 1))))) == stable


@pytest.mark.parametrize("seed", range(4))
def test_one_word_costs_the_floor_of_the_rate_that_its_distortion_is_worth(seed):
    model = mismatch_model(random_problem(seed, states=5, inputs=1, outputs=2, radius=1.1))
    [best] = [each for each in cheapest_layouts(model, 4) if each.layout.widths == (4,)]
    variances = -np.log2(distortions((4,)).item()) / 2
    assert best.cost == pytest.approx(least_excess(model, variances).excess, rel=5e-3)


@pytest.mark.parametrize("dt", [0.003, 0.03])
def test_descent_does_not_stop_at_the_edge_of_stability(dt):
    # A free mass on an undamped spring, and an integrator with a loop of its own.
    A = scipy.linalg.block_diag([[0, 1], [0, 0]], [[0, 1], [-1, 0]], 0)
    B, C = (scipy.linalg.block_diag(np.tile(pair, 2), 1) for pair in ([0, 1], [1, 0]))
    model = mismatch_model(cc.Problem.from_continuous(A, B.T, C, Q=1e-4, R=1e-4, Qc=1, Rc=1, dt=dt))
    one_bit_on_an_integrator = 3 / (1 / (1 - 2 / np.pi) - 1)  # its cost over the floor's
    ratio = cheapest_layouts(model, 2)[0].cost / least_excess(model, 2).excess
    assert ratio == pytest.approx(one_bit_on_an_integrator, rel=0.1)
