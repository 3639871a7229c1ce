"""From continuous time to discrete."""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError, warn
from codingctl._base.linalg import spectral_radius, symmetric

_HALVINGS = 32  # of the fastest time constant, after which a second-order series is exact


def zero_order_hold(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """Sample dx/dt = Ax + Bu with u held constant between samples."""
    n, p = B.shape
    flow, _ = _integrate(np.pad(np.hstack([A, B]), [(0, p), (0, 0)]), dt)
    return flow[:n, :n], flow[:n, n:]


def sampled_noise(A: Array, density: Array, dt: float) -> Array:
    """Return the covariance that white noise adds to the state in one step."""
    return _integrate(A, dt, density)[1]


def sampled_weight(motion: Array, weight: Array, dt: float) -> Array:
    """Return the weight on z(0) that gives one step's integral of zᵀ·weight·z, if ż = motion·z."""
    return _integrate(motion.T, dt, weight)[1]


def mean_noise_within_step(A: Array, density: Array, dt: float) -> Array:
    """Return the mean, over a step, of the covariance that noise has added since its start."""
    # The flow of this matrix has (t / dt)·exp(At) in its corner, which weights the noise by age.
    n = len(A)
    doubled = np.block([[A, np.eye(n) / dt], [np.zeros((n, n)), A]])
    moments = _integrate(doubled, dt, np.pad(density, (n, 0)))[1]
    return symmetric(moments[n:, n:] - moments[:n, n:])


def looks_sampled(A: Array) -> bool:
    """Tell whether A has the eigenvalues of a discrete plant, and not of a continuous one."""
    # Sampling puts them near the unit circle's right half, but for dead time and fast modes. A
    # continuous plant's sum is seldom positive, since that is the rate at which volumes grow.
    poles = np.linalg.eigvals(A)
    radius = np.abs(poles).max()
    return bool(0.45 < radius < 1.8 and poles[np.abs(poles) > radius / 10].mean().real > radius / 4)


SAMPLED_TWICE = (
    "dt is given, so A is taken as continuous, which makes the plant unstable. However, by its "
    "eigenvalues A looks sampled already. If it is, leave dt out, or it will be sampled twice. A "
    "python-control or SciPy system must then be built as a discrete one."
)
LOOKS_CONTINUOUS = (
    "A looks continuous, but with no dt it is taken as discrete. If it is continuous, give its "
    "sample time as dt."
)


def looks_continuous(A: Array) -> bool:
    """A continuous plant's poles seldom have a positive sum, and a sampled one's nearly always."""
    return bool(A.trace() <= 0)


def warn_if_sampled(A: Array) -> None:
    if looks_sampled(A):
        warn(SAMPLED_TWICE)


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
