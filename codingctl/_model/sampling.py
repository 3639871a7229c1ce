"""From continuous time to discrete."""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.linalg import spectral_radius, symmetric

_HALVINGS = 32  # of the fastest time constant, after which a second-order series is exact


def zero_order_hold(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """Sample dx/dt = Ax + Bu with u held constant between samples."""
    n = len(A)
    flow, _ = _integrate(with_held_input(A, B), dt)
    return flow[:n, :n], flow[:n, n:]


def with_held_input(A: Array, B: Array) -> Array:
    """Return the matrix that moves x and a constant u together."""
    return np.pad(np.hstack([A, B]), [(0, B.shape[1]), (0, 0)])


def _integrate(F: Array, dt: float, W: Array | None = None) -> tuple[Array, Array]:
    """Return exp(F·dt), and the integral of exp(Ft)·W·exp(Ft)ᵀ over that time.

    Both are doubled up from a tiny step. That takes only products and sums, so each entry is as
    accurate in one unit of time or state as in another. SciPy's `expm` is accurate relative to the
    largest entry, and Van Loan's block matrix overflows for a fast mode.
    """
    doublings = _HALVINGS + math.ceil(math.log2(max(spectral_radius(np.abs(F * dt)), 1)))
    step = math.ldexp(dt, -doublings)
    # The flow is diag(ones) + rest. Adding the two early would round the slow modes away.
    ones, rest = np.ones(len(F)), F * step + (F * step) @ (F * step) / 2
    integral = np.zeros_like(F) if W is None else step * symmetric(W + rest @ W)
    with np.errstate(all="ignore"):
        for _ in range(doublings):
            if W is not None:
                flow = np.diag(ones) + rest
                integral = integral + flow @ integral @ flow.T
            rest = (ones + ones[:, None]) * rest + rest @ rest
            decayed = ones * (rest.diagonal() < -0.5)  # for these it is the difference that rounds
            ones, rest = ones - decayed, rest + np.diag(decayed)
    if not (np.isfinite(rest).all() and np.isfinite(integral).all()):
        raise InputError(f"dt is {dt:g}, so long that exp(A·dt) overflows. Sample faster.")
    return np.diag(ones) + rest, symmetric(integral)
