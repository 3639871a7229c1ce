"""What each word of a message reads and corrects, and what that costs if nothing overloads.

Word i quantizes z = cᵢ·gap, and takes lᵢ times its level off the gap. A Lloyd–Max quantizer of
distortion d acts as the gain 1 − d, plus noise of variance d(1 − d) times that of z. The loop is
then linear, with noise that feeds on itself.
"""

from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError
from codingctl._base.linalg import spectral_radius
from codingctl._base.roots import joined, squared_norm, squarings, stationary_root
from codingctl._base.runtime.progress import tick
from codingctl._codes.tracking.lloyd_max import lloyd_max
from codingctl._floor.mismatch import GapModel

Widths = tuple[int, ...]


class Layout(NamedTuple):
    widths: Widths
    directions: Array  # a row cᵢ for each word
    gains: Array  # a row lᵢ for each word

    def reversed(self) -> "Layout":
        """Return the plan of the adjoint loop, whose covariance is this one's price."""
        return Layout(self.widths[::-1], self.gains[::-1], self.directions[::-1])


class Priced(NamedTuple):
    plan: Layout
    before: Array  # a root of the gap's covariance before a message
    after: Array  # and after it
    cost: float


def distortions(widths: Widths) -> Array:
    return np.array([lloyd_max(bits).distortion for bits in widths])


def priced(model: GapModel, plan: Layout) -> Priced | None:
    """Return the plan's stationary covariances and cost, or None if it has none."""
    tick()
    kept, reads, noises, overheard = _one_message(plan)
    try:
        powers = squarings(model.A @ kept)
    except NumericalError:
        return None
    sources = [model.news, *(model.A @ noise[:, None] for noise in noises.T)]
    from_news, *from_noises = roots = [stationary_root(powers, source) for source in sources]
    # Each word's variance is linear in those of all the words, which scale their own noise.
    heard = np.array([((reads @ root) ** 2).sum(axis=1) for root in roots]).T
    feedback = heard[:, 1:] + overheard**2
    if spectral_radius(feedback) >= 1:
        return None
    sizes = np.sqrt(np.abs(np.linalg.solve(np.eye(len(reads)) - feedback, heard[:, 0])))
    before = joined(
        from_news, *(size * root for size, root in zip(sizes, from_noises, strict=True))
    )
    after = joined(kept @ before, noises * sizes)
    return Priced(plan, before, after, squared_norm(model.price @ after))


def with_best_gains(widths: Widths, directions: Array, before: Array) -> Layout:
    """Return the plan that reads these directions, at unit variance, as a Kalman filter would."""
    scaled, gains = np.zeros_like(directions), np.zeros_like(directions)
    for i, distortion in enumerate(distortions(widths)):
        size = np.linalg.norm(directions[i] @ before)
        if size:
            scaled[i] = directions[i] / size
            read = scaled[i] @ before
            gains[i] = before @ read
            before = before - (1 - np.sqrt(distortion)) * np.outer(gains[i], read)
    return Layout(widths, scaled, gains)


def _one_message(plan: Layout) -> tuple[Array, Array, Array, Array]:
    """Return how the gap after a message, and each word's z, depend on the gap and on each noise.

    The order is: gap on gap, z on gap, gap on noises, z on noises. A noise is in units of its z.
    """
    count, n = plan.directions.shape
    gap, z = np.eye(n, n + count), np.zeros((count, n + count))
    for i, distortion in enumerate(distortions(plan.widths)):
        z[i] = plan.directions[i] @ gap
        level = (1 - distortion) * z[i]
        level[n + i] = np.sqrt(distortion * (1 - distortion))
        gap -= np.outer(plan.gains[i], level)
    return gap[:, :n], z[:, :n], gap[:, n:], z[:, n:]
