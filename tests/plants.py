"""Plants that several tests and the benchmarks share."""

import numpy as np

import codingctl as cc


def random_problem(seed, states=3, inputs=2, outputs=2, radius=0.95):
    """Return a dense plant with the given spectral radius, and full covariances and weights."""
    rng = np.random.default_rng(seed)

    def definite(size):
        root = rng.standard_normal((size, size))
        return root @ root.T / size + 0.2 * np.eye(size)

    A = rng.standard_normal((states, states))
    A *= radius / np.abs(np.linalg.eigvals(A)).max()
    B, C = rng.standard_normal((states, inputs)), rng.standard_normal((outputs, states))
    return cc.Problem(A, B, C, *map(definite, (states, outputs, states, inputs)))


def two_output_problem():
    A, B = [[0.95, 0.1], [0, 0.9]], [0, 1]
    return cc.Problem(A, B, np.eye(2), Q=[0.1, 1], R=[0.1, 0.5], Qc=1, Rc=30)


def every_kind(bits):
    """Return the paper's strategies, a schedule with a two-step delay, and the predictive code."""
    late = cc.Schedule((2 * bits + 1, 0, bits - 1))
    first = [cc.strategy_i(bits), cc.strategy_ii(bits), cc.strategy_iii(bits)]
    return [*first, late, cc.predictive(bits)]


def slow_problem(time_constant):
    """Return an integrator whose control is so dear that the loop has this time constant."""
    return cc.Problem(A=1, B=1, C=1, Q=1, R=1, Qc=1, Rc=time_constant**2)
