"""Tabulate the change of measure that makes a rare escape common.

Each run aims at one exit in one period. A slow loop's runs are too long to tabulate every lag, so
the tables cover a block of lags, and powers of the transition carry them further back.
"""

import math
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array, Integers
from codingctl._escape.exits import HALF_WIDTH, Exit, Response, times

_TABLE_SIZE = 2**19  # numbers


class Aims(NamedTuple):
    """How long the runs are, in periods, and where they aim."""

    shares: Array  # how often each exit is aimed at
    settling: int  # after these periods, the chance of escaping is the same in each
    window: int  # the periods that measure it
    focus: float = 0.0  # the share of runs that aim within the window; the rest aim anywhere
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

    def __init__(self, response: Response, exits: list[Exit], start: Array, aims: Aims) -> None:
        self.aims, self.period, periods = aims, response.period, aims.periods
        self._samples = [way.phase for way in exits], [way.output for way in exits]
        self._strengths = np.array([[way.strength] for way in exits])
        self.steps, self.settling_steps = periods * self.period, aims.settling * self.period
        loop = response.loop
        self._start = start[: len(loop.F)]

        most_lags = _TABLE_SIZE // (len(exits) * max(loop.G.shape))
        self._reach = np.array([way.reach[:1] for way in exits])
        while self._reach.shape[1] < min(periods, most_lags):
            self._reach = response.doubled(self._reach)
        lags = self._reach.shape[1]
        leaps = range(lags.bit_length() - 1, (periods - 1).bit_length())
        self._leaps = [response.power(doublings) for doublings in leaps]

        direct = np.array([way.direct for way in exits])[:, None]
        near = _shifts(response, np.hstack([direct, self._reach[:, :-1] @ loop.G]))
        self._near = near.reshape(-1, near.shape[-1]).T.copy()  # a column for each exit and lag
        if self._leaps:
            # Each state's coefficients on the noise of the periods before it, the latest last.
            states = np.eye(len(loop.F))[:, None]
            while states.shape[1] < min(lags, max(_TABLE_SIZE // loop.G.size, 8 // self.period)):
                states = response.doubled(states)
            self._far = np.moveaxis(_shifts(response, times(states[:, ::-1], loop.G)), 0, -1).copy()

        rate = max(exits, key=lambda way: way.log_probability).rate
        self.log_scale = rate - math.log(periods)
        self._from_noise, from_start = self._cumulants(response, response.split(direct).cumulant())
        # Each aim's weight in the mixture, over its normalizer.
        weights = (np.log(aims.shares / 2) - rate)[:, None] - self._from_noise - from_start
        weights[:, : aims.settling] += math.log(1 - aims.focus)
        weights[:, aims.settling :] += math.log1p(aims.focus * aims.settling / aims.window)
        self._log_weights = weights

    @property
    def most_periods(self) -> int:
        """The most that `tilts` can give at once."""
        return len(self._far) if self._leaps else self.aims.periods

    def start_shifts(self, ways: Integers, targets: Integers) -> Array:
        """Return the shift of each run's initial white noise, shape (3n, runs)."""
        return (self._carried(ways, targets) @ self._start).T

    def tilts(self, ways: Integers, targets: Integers, signs: Array, periods: range) -> Array:
        """Return the shifts of w and v and the errors' slopes, shape (steps, n + 2m, runs)."""
        far = (targets >= periods.stop) & bool(self._leaps)
        near = np.flatnonzero(~far)
        lags = targets[near] - np.arange(periods.start, periods.stop)[:, None]
        columns = ways[near] * self._reach.shape[1] + lags
        found = self._near.take(columns, axis=-1, mode="clip")
        tilts = np.multiply(
            np.moveaxis(found, 1, 0), (signs[near] * (lags >= 0))[:, None], order="C"
        )
        if far.any():
            reach = self._carried(ways, far * (targets - periods.stop)).T * signs
            tilts, closer = times(self._far[-len(periods) :], reach), tilts
            tilts[..., near] = closer
        return tilts.reshape(len(periods) * self.period, -1, len(ways))

    def density(self, periods: range, samples: Array) -> Array:
        """Return these periods' terms in each run's likelihood ratio for the whole mixture."""
        phases, outputs = self._samples
        by_period = samples.reshape(len(periods), self.period, *samples.shape[1:])
        offset = self._log_weights[:, periods.start : periods.stop].T[..., None]
        return _both_signs(offset, by_period[:, phases, outputs] * self._strengths)

    def density_to_come(self, period: int, state: Array) -> float:
        """Return the mean of one run's terms from `period` on, given its lifted state there."""
        weights, block, total = self._log_weights[:, period:], self._reach.shape[1], 0.0
        for first in range(0, weights.shape[1], block):
            state = self._leaps[0] @ state if first else state
            lags = slice(first, min(first + block, weights.shape[1]))
            push = self._reach[:, : lags.stop - first] @ state
            total += float(_both_signs(weights[:, lags] + self._from_noise[:, lags], push))
        return total

    def _carried(self, ways: Integers, lags: Integers) -> Array:
        """Return each exit's coefficients on the state so many periods back."""
        blocks, within = np.divmod(lags, self._reach.shape[1])
        reach = self._reach[ways, within]
        for bit, leap in enumerate(self._leaps):
            chosen = np.flatnonzero(blocks >> bit & 1)
            reach[chosen] = reach[chosen] @ leap
        return np.asarray(reach)

    def _cumulants(self, response: Response, own_period: Array) -> tuple[Array, Array]:
        """Return log E exp(θ·sample) in period 0, 1, ...: the noise's part, and the start's."""
        noise, start, reach = [own_period], [], self._reach
        for first in range(0, self.aims.periods, reach.shape[1]):
            reach = (reach @ self._leaps[0] if first else reach)[:, : self.aims.periods - first]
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
