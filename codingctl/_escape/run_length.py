"""How many periods a run needs before its chance of escaping has settled.

Two things disturb that chance. One is the start, which is not quite the stationary law. The other
is an *echo*: a sample that saturates is likelier than most to follow one that did, and only the
first counts.
"""

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.equations import lyapunov
from codingctl._escape.exits import Exit, Response, times, uniform_cumulant

_GRID_DENSITY = 16  # lags in each doubling, at least
_NOTHING_LEFT = 1e-9  # of θ² times the inherited variance
_LONGEST_LAG = 2**50


def ample_settling(response: Response, way: Exit, start: Array, bias: float) -> int:
    """Return the periods after which one exit's hazard is within `bias` of its limit.

    This needs a complete table and no pilot runs. It takes each saturated sample for a fresh
    escape, and all that a sample inherits for correlation, which overrates a slow loop's echoes.
    """
    loop, reach = response.loop, way.reach
    each = response.split(np.vstack([way.direct, reach[:-1] @ loop.G])).cumulant()
    normalizers = np.cumsum(each) + ((reach @ start[: len(loop.F)]) ** 2).sum(axis=1) / 2
    unsettled = np.abs(normalizers - normalizers[-1]) > bias
    _, boost = _echo(response.inherited(reach), way.rate)
    echoes = np.exp(way.log_probability + boost) * np.expm1(-boost) ** 2 / 2
    unsettled |= _tail_sums(echoes) > bias
    return int(np.flatnonzero(unsettled).max(initial=0)) + 1


class Forgetting:
    """What each exit remembers, at lags that grow geometrically. Its cost is a logarithm."""

    def __init__(
        self, response: Response, exits: list[Exit], trusted_start: bool, scales: Array
    ) -> None:
        self._loop, self._scales = response.loop, np.tile(scales, 2)
        self._lags, self._reach = _on_a_grid(response, np.array([way.reach[0] for way in exits]))
        self._widths = np.diff(self._lags, append=self._lags[-1])
        self._inherited = response.inherited(self._reach)
        self._rates = np.array([way.rate for way in exits])
        direct = np.array([way.direct for way in exits])
        # The covariance of the next state with each sample, times its θ.
        self._wakes = self._loop.F @ self._loop.covariance @ self._reach[0].T
        self._wakes += self._loop.G @ direct.T

        if trusted_start:  # it errs only in being Gaussian, where the errors that it sums are not
            errors = response.split(times(self._reach, self._loop.G)).errors
            gaps = np.abs(errors**2 / 2 - uniform_cumulant(errors)).sum(axis=(2, 3))
            self._start_effect = _tail_sums(gaps * self._widths[:, None])
        else:
            self._start_effect = self._inherited / 2

    def settling(self, log_hazards: Array, bias: float, window: float) -> int:
        """Return the periods after which the hazard's mean is within `bias` of its limit.

        The mean is over a window, of so many times those periods. `log_hazards` bounds each
        exit's rate of escape in a period. An exit can do no more harm than its share of their
        sum, and a slow one has a small share.
        """
        scale = log_hazards.max()
        hazards = np.exp(log_hazards - scale)
        # Σ hazard·(θθ'·covariance)² over all earlier samples, from each lag on.
        gramian = lyapunov(self._loop.F, self._wakes * hazards @ self._wakes.T, self._scales)
        squares = np.maximum(np.sum(times(self._reach, gramian) * self._reach, axis=-1), 1e-300)
        # The ratio of an echo to that square is largest at the largest correlation.
        correlation, boost = _echo(self._inherited, self._rates)
        linear = np.maximum(boost * (1 + correlation), 1e-100)
        log_ratio = boost + 2 * np.log(np.maximum(-np.expm1(-boost), 1e-100) / linear)
        log_ratio = np.maximum(log_ratio, 0) - np.log(np.maximum(1 - correlation**2, 1e-300)) / 2
        echoes = np.exp(np.minimum(scale + np.log(squares / 2) + log_ratio, 0))
        harm = np.minimum(echoes + self._start_effect, 1) @ hazards / hazards.sum()
        so_far = np.cumsum(harm * self._widths) - harm * self._widths
        lengths = np.maximum(window * self._lags, 1)
        mean_harm = (np.interp(self._lags + lengths, self._lags, so_far) - so_far) / lengths
        last = np.flatnonzero(mean_harm > bias).max(initial=-1)
        return int(self._lags[min(last + 1, len(harm) - 1)]) + 1


def _echo(inherited: Array, rate: Array | float) -> tuple[Array, Array]:
    """Return a bound ρ on the correlation, and z²ρ/(1 + ρ), from θ² times an inherited variance.

    A second exceedance of z deviations is likelier by about the cosh of the latter.
    """
    squared_level = np.maximum(2 * rate, 1.0)
    correlation = np.minimum(np.sqrt(inherited / squared_level), 1)
    return correlation, squared_level * correlation / (1 + correlation)


def _on_a_grid(response: Response, reach: Array) -> tuple[Array, Array]:
    """Return lags, and the coefficients on the state there: (lags, exits, 2n)."""
    density = max(_GRID_DENSITY, response.n)  # a pure delay acts at one lag, which must be seen
    lags, rows, doublings = [0], [reach], 0
    while response.inherited(rows[-1]).max() > _NOTHING_LEFT and lags[-1] < _LONGEST_LAG:
        for _ in range(density):
            rows.append(rows[-1] @ response.power(doublings))
            lags.append(lags[-1] + 2**doublings)
        doublings += lags[-1] > density
    return np.array(lags), np.array(rows)


def _tail_sums(terms: Array) -> Array:
    return np.cumsum(terms[::-1], axis=0)[::-1]
