"""Tabulate the change of measure that makes a rare escape common.

Each run's target is one route in one period. A slow loop's runs are too long to tabulate every lag,
so the tables cover a block of lags, and powers of the transition matrix extend them.
"""

import math
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array, Integers
from codingctl._escape.routes import HALF_WIDTH, Response, Route, times

_TABLE_SIZE = 2**19  # numbers


class Mixture(NamedTuple):
    """The length of the runs, in periods, and the distribution of their targets."""

    shares: Array  # each route's probability of being the target
    settling: int  # after these periods, the hazard rate is constant
    window: int  # the periods that measure it
    focus: float = 0.0  # the share of targets drawn from the window; the rest lie anywhere
    stopped: bool = False  # whether a run's likelihood ratio ends soon after its escape

    @property
    def periods(self) -> int:
        return self.settling + self.window


class Tilting:
    """The tilts of the noise, and their likelihood ratios.

    Attributes
    ----------
    log_scale : float
        The densities are the true ones divided by exp(log_scale).
    """

    def __init__(
        self, response: Response, routes: list[Route], start: Array, mixture: Mixture
    ) -> None:
        self.mixture, self.period, periods = mixture, response.period, mixture.periods
        self._samples = [route.phase for route in routes], [route.output for route in routes]
        self._strengths = np.array([[route.strength] for route in routes])
        self.steps, self.settling_steps = periods * self.period, mixture.settling * self.period
        loop = response.loop
        self._start = start[: len(loop.F)]

        most_lags = _TABLE_SIZE // (len(routes) * max(loop.G.shape))
        self._reach = np.array([route.reach[:1] for route in routes])
        while self._reach.shape[1] < min(periods, most_lags):
            self._reach = response.doubled(self._reach)
        lags = self._reach.shape[1]
        leaps = range(lags.bit_length() - 1, (periods - 1).bit_length())
        self._leaps = [response.power(doublings) for doublings in leaps]

        direct = np.array([route.direct for route in routes])[:, None]
        near = _shifts(response, np.hstack([direct, self._reach[:, :-1] @ loop.G]))
        self._near = near.reshape(-1, near.shape[-1]).T.copy()  # a column for each route and lag
        if self._leaps:
            # Each state's coefficients on the noise of the periods before it, the latest last.
            states = np.eye(len(loop.F))[:, None]
            while states.shape[1] < min(lags, max(_TABLE_SIZE // loop.G.size, 8 // self.period)):
                states = response.doubled(states)
            self._far = np.moveaxis(_shifts(response, times(states[:, ::-1], loop.G)), 0, -1).copy()

        rate = max(routes, key=lambda route: route.log_probability).rate
        self.log_scale = rate - math.log(periods)
        self._from_noise, from_start = self._cumulants(response, response.split(direct).cumulant())
        # Each target's weight in the mixture, over its normalizer.
        weights = (np.log(mixture.shares / 2) - rate)[:, None] - self._from_noise - from_start
        _, settling, window, focus, _ = mixture
        weights[:, :settling] += math.log(1 - focus)
        weights[:, settling:] += math.log1p(focus * settling / window)
        self._log_weights = weights

    @property
    def most_periods(self) -> int:
        """The most that `tilts` can give at once."""
        return len(self._far) if self._leaps else self.mixture.periods

    def start_shifts(self, routes: Integers, targets: Integers) -> Array:
        """Return the shift of each run's initial white noise, shape (3n, runs)."""
        return (self._carried(routes, targets) @ self._start).T

    def tilts(self, routes: Integers, targets: Integers, signs: Array, periods: range) -> Array:
        """Return the shifts of w and v and the errors' slopes, shape (steps, n + 2m, runs)."""
        far = (targets >= periods.stop) & bool(self._leaps)
        near = np.flatnonzero(~far)
        lags = targets[near] - np.arange(periods.start, periods.stop)[:, None]
        columns = routes[near] * self._reach.shape[1] + lags
        found = self._near.take(columns, axis=-1, mode="clip")
        tilts = np.multiply(
            np.moveaxis(found, 1, 0), (signs[near] * (lags >= 0))[:, None], order="C"
        )
        if far.any():
            reach = self._carried(routes, far * (targets - periods.stop)).T * signs
            tilts, closer = times(self._far[-len(periods) :], reach), tilts
            tilts[..., near] = closer
        return tilts.reshape(len(periods) * self.period, -1, len(routes))

    def density(self, periods: range, samples: Array) -> Array:
        """Return these periods' terms in each run's likelihood ratio for the whole mixture."""
        phases, outputs = self._samples
        by_period = samples.reshape(len(periods), self.period, *samples.shape[1:])
        offset = self._log_weights[:, periods.start : periods.stop].T[..., None]
        return _both_signs(offset, by_period[:, phases, outputs] * self._strengths)

    def expected_rest(self, period: int, state: Array) -> float:
        """Return the expectation of one run's terms from `period` on, given its state there."""
        weights, block, total = self._log_weights[:, period:], self._reach.shape[1], 0.0
        for first in range(0, weights.shape[1], block):
            state = self._leaps[0] @ state if first else state
            lags = slice(first, min(first + block, weights.shape[1]))
            push = self._reach[:, : lags.stop - first] @ state
            total += float(_both_signs(weights[:, lags] + self._from_noise[:, lags], push))
        return total

    def _carried(self, routes: Integers, lags: Integers) -> Array:
        """Return each route's coefficients on the state so many periods back."""
        blocks, within = np.divmod(lags, self._reach.shape[1])
        reach = self._reach[routes, within]
        for bit, leap in enumerate(self._leaps):
            chosen = np.flatnonzero(blocks >> bit & 1)
            reach[chosen] = reach[chosen] @ leap
        return np.asarray(reach)

    def _cumulants(self, response: Response, own_period: Array) -> tuple[Array, Array]:
        """Return log E exp(θ·sample) in period 0, 1, ...: the noise's part, and the start's."""
        noise, start, reach = [own_period], [], self._reach
        for first in range(0, self.mixture.periods, reach.shape[1]):
            reach = (reach @ self._leaps[0] if first else reach)[:, : self.mixture.periods - first]
            noise.append(response.split(reach @ response.loop.G).cumulant())
            start.append(((reach @ self._start) ** 2).sum(axis=-1) / 2)
        return np.cumsum(np.hstack(noise)[:, :-1], axis=1), np.hstack(start)


def _both_signs(offset: Array, push: Array) -> Array:
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray((np.exp(offset + push) + np.exp(offset - push)).sum(axis=(0, 1)))


def _shifts(response: Response, rows: Array) -> Array:
    """Turn coefficients into a period's tilts. The kernel's uniform numbers are on (0, 1)."""
    gaussian, errors, _ = response.split(rows)
    shifts = np.concatenate([gaussian, 2 * HALF_WIDTH * errors], axis=-1)
    return shifts.reshape(*rows.shape[:-1], -1)
