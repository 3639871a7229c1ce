"""Covariances kept as square roots, in which variances 1e30 apart can still be told apart."""

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError

_MOST_SQUARINGS = 48
_NEGLIGIBLE, _RUNAWAY = 1e-12, 1e30


def squared_norm(root: Array) -> float:
    return float(np.vdot(root, root))


def joined(*roots: Array) -> Array:
    """Return a root of the sum of the roots' covariances, with no more columns than rows."""
    wide = np.concatenate(roots, axis=1)
    if wide.shape[1] <= len(wide):
        return wide
    return np.triu(scipy.linalg.lapack.dgeqrf(wide.T)[0][: len(wide)]).T


def squarings(F: Array) -> list[Array]:
    """Return F, F², F⁴, ... until they vanish, and refuse an F for which they do not."""
    powers = [F]
    for _ in range(_MOST_SQUARINGS):
        F = F @ F
        size = np.abs(F).max()
        if size < _NEGLIGIBLE:
            return powers
        if not size < _RUNAWAY:
            break
        powers.append(F)
    raise NumericalError("The recursion is not stable, so it has no stationary covariance.")


def stationary_root(powers: list[Array], noise: Array) -> Array:
    """Return a root of X = F X Fᵀ + noise · noiseᵀ, given the `squarings` of F."""
    for power in powers:
        noise = np.concatenate([noise, power @ noise], axis=1)
        if noise.shape[1] > max(len(noise), 64):  # a QR costs more than a few idle columns
            noise = joined(noise)
    return joined(noise)
