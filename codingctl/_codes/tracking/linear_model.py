"""A message's layout (each word's length, direction and gain), and its cost without overloads.

Word i quantizes z = cᵢ·e, and subtracts lᵢ times its level from the mismatch e. A Lloyd–Max
quantizer of distortion d is modelled as the gain 1 − d, plus noise of variance d(1 − d) times that
of z. The loop is then linear, with multiplicative noise.
"""

from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError
from codingctl._base.linalg import spectral_radius
from codingctl._base.roots import joined, squared_norm, squarings, stationary_root
from codingctl._base.runtime.progress import tick
from codingctl._codes.tracking.lloyd_max import lloyd_max
from codingctl._floor.mismatch import Mismatch

Widths = tuple[int, ...]


class Layout(NamedTuple):
    widths: Widths
    directions: Array  # a row cᵢ for each word
    gains: Array  # a row lᵢ for each word

    def reversed(self) -> "Layout":
        """Return the layout of the adjoint loop, whose covariance is this one's cost-to-go."""
        return Layout(self.widths[::-1], self.gains[::-1], self.directions[::-1])


class Solved(NamedTuple):
    layout: Layout
    before: Array  # a root of the mismatch's covariance before a message
    after: Array  # and after it
    cost: float


def distortions(widths: Widths) -> Array:
    return np.array([lloyd_max(bits).distortion for bits in widths])


def solved(model: Mismatch, layout: Layout) -> Solved | None:
    """Return the layout's stationary covariances and cost, or None if it has none."""
    tick()
    kept, reads, noises, direct = _one_message(layout)
    try:
        powers = squarings(model.A @ kept)
    except NumericalError:
        return None
    sources = [model.innovation, *(model.A @ noise[:, None] for noise in noises.T)]
    from_innovation, *from_noises = roots = [stationary_root(powers, source) for source in sources]
    # Each word's variance is linear in those of all the words, which scale their own noise.
    variances = np.array([((reads @ root) ** 2).sum(axis=1) for root in roots]).T
    feedback = variances[:, 1:] + direct**2
    if spectral_radius(feedback) >= 1:
        return None
    sizes = np.sqrt(np.abs(np.linalg.solve(np.eye(len(reads)) - feedback, variances[:, 0])))
    before = joined(from_innovation, *map(np.multiply, sizes, from_noises))
    after = joined(kept @ before, noises * sizes)
    return Solved(layout, before, after, squared_norm(model.weight @ after))


def with_gains(widths: Widths, directions: Array, before: Array) -> Layout:
    """Return the layout that has these directions, at unit variance, and their Kalman gains."""
    scaled, gains = np.zeros_like(directions), np.zeros_like(directions)
    for i, distortion in enumerate(distortions(widths)):
        size = np.linalg.norm(directions[i] @ before)
        if size:
            scaled[i] = directions[i] / size
            read = scaled[i] @ before
            gains[i] = before @ read
            before = before - (1 - np.sqrt(distortion)) * np.outer(gains[i], read)
    return Layout(widths, scaled, gains)


def _one_message(layout: Layout) -> tuple[Array, Array, Array, Array]:
    """Return the maps from e to the next e and to each word's z, and then those from the noises.

    Each word's noise is in units of the standard deviation of its z.
    """
    count, n = layout.directions.shape
    mismatch, z = np.eye(n, n + count), np.zeros((count, n + count))
    for i, distortion in enumerate(distortions(layout.widths)):
        z[i] = layout.directions[i] @ mismatch
        level = (1 - distortion) * z[i]
        level[n + i] = np.sqrt(distortion * (1 - distortion))
        mismatch -= np.outer(layout.gains[i], level)
    return mismatch[:, :n], z[:, :n], mismatch[:, n:], z[:, n:]
