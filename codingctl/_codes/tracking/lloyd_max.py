"""The quantizer of least mean squared error for a standard normal variable."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from codingctl._base.arrays import Array, frozen

# Wider quantizers keep their first thresholds, which by then are within 0.3% of the least error.
_WIDEST_REFINED = 8
_NEWTON_STEPS = 8


class LloydMax(NamedTuple):
    levels: Array  # in rising order; a value goes to the nearest
    distortion: float  # the mean squared error


@functools.cache
def lloyd_max(bits: int) -> LloydMax:
    """Return the quantizer with 2^bits levels."""
    if not bits:
        return LloydMax(frozen(np.zeros(1)), 1.0)
    # Only the positive half is solved for. Panter and Dite's spacing is the limit for many levels.
    half = 2 ** (bits - 1)
    lower = math.sqrt(3) * scipy.special.ndtri(0.5 + np.arange(half) / (2 * half))
    for _ in range(_NEWTON_STEPS if 1 < bits <= _WIDEST_REFINED else 0):
        lower[1:] -= _newton_step(lower)
    chances, means = _cells(lower)
    levels = np.concatenate([-means[::-1], means])
    return LloydMax(frozen(levels), float(1 - 2 * chances @ means**2))


def _density(z: Array) -> Array:
    return np.asarray(np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi))


def _cells(lower: Array) -> tuple[Array, Array]:
    """Return the chance and the mean of each cell, given its lower end."""
    chances = -np.diff(scipy.special.ndtr(-lower), append=0)
    return chances, -np.diff(_density(lower), append=0) / chances


def _newton_step(lower: Array) -> Array:
    """Return the step towards thresholds that lie midway between their cells' means."""
    chances, means = _cells(lower)
    inner, density = lower[1:], _density(lower[1:])
    pull_below = density * (inner - means[:-1]) / chances[:-1] / 2
    pull_above = density * (means[1:] - inner) / chances[1:] / 2
    bands = np.array([-pull_below, 1 - pull_below - pull_above, -pull_above])
    residual = inner - (means[:-1] + means[1:]) / 2
    return np.asarray(scipy.linalg.solve_banded((1, 1), bands, residual))
