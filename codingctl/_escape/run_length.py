"""How many periods a run needs before its hazard rate, that of a first escape, is constant.

Two effects bias that rate early in a run, and both decay with the loop's autocovariance. The
initial distribution is not quite the stationary one. And saturations cluster in time, while only
the first of a cluster is an escape. This module bounds both, and returns the lag at which they are
small. See "The length of a run" and "Slow loops" on the book's page on methods.
"""

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.equations import lyapunov
from codingctl._escape.routes import Response, Route, times, uniform_cumulant

_GRID_DENSITY = 16  # lags in each doubling, at least
_NOTHING_LEFT = 1e-9  # of θ² times the inherited variance
_LONGEST_LAG = 2**50


def safe_settling(response: Response, route: Route, start: Array, bias: float) -> int:
    """Return the periods after which one route's hazard rate is within `bias` of its limit.

    This needs a complete table and no pilot runs. It treats each saturated sample as a first
    escape, and all inherited variance as correlation, which overestimates a slow loop's clustering.
    """
    loop, reach = response.loop, route.reach
    each = response.split(np.vstack([route.direct, reach[:-1] @ loop.G])).cumulant()
    normalizers = np.cumsum(each) + ((reach @ start[: len(loop.F)]) ** 2).sum(axis=1) / 2
    unsettled = np.abs(normalizers - normalizers[-1]) > bias
    _, boost = _clustering(response.inherited(reach), route.rate)
    clustered = np.exp(route.log_probability + boost) * np.expm1(-boost) ** 2 / 2
    unsettled |= _tail_sums(clustered) > bias
    return int(np.flatnonzero(unsettled).max(initial=0)) + 1


class Transient:
    """A bound on each route's bias, on a geometric grid of lags, so that slow loops are cheap."""

    def __init__(
        self, response: Response, routes: list[Route], trusted_start: bool, scales: Array
    ) -> None:
        self._loop, self._scales = response.loop, np.tile(scales, 2)
        self._lags, self._reach = _on_a_grid(response, np.array([each.reach[0] for each in routes]))
        self._widths = np.diff(self._lags, append=self._lags[-1])
        self._inherited = response.inherited(self._reach)
        self._rates = np.array([route.rate for route in routes])
        direct = np.array([route.direct for route in routes])
        # The covariance of the next state with each sample, times its θ.
        self._cross = self._loop.F @ self._loop.covariance @ self._reach[0].T
        self._cross += self._loop.G @ direct.T

        if trusted_start:  # its only error is to treat the sums of uniform errors as Gaussian
            errors = response.split(times(self._reach, self._loop.G)).errors
            differences = np.abs(errors**2 / 2 - uniform_cumulant(errors)).sum(axis=(2, 3))
            self._start_effect = _tail_sums(differences * self._widths[:, None])
        else:
            self._start_effect = self._inherited / 2

    def settling(self, log_hazards: Array, bias: float, window: float) -> int:
        """Return the periods after which the hazard's mean is within `bias` of its limit.

        The mean is over a window, of so many times those periods. `log_hazards` bounds each
        route's rate of escape in a period. A route's bias counts only by its share of their
        sum, and a slow one has a small share.
        """
        scale = log_hazards.max()
        hazards = np.exp(log_hazards - scale)
        # Σ hazard·(θθ'·covariance)² over all earlier samples, from each lag on.
        gramian = lyapunov(self._loop.F, self._cross * hazards @ self._cross.T, self._scales)
        squares = np.maximum(np.sum(times(self._reach, gramian) * self._reach, axis=-1), 1e-300)
        # The ratio of the clustering to that square is largest at the largest correlation.
        correlation, boost = _clustering(self._inherited, self._rates)
        linear = np.maximum(boost * (1 + correlation), 1e-100)
        log_ratio = boost + 2 * np.log(np.maximum(-np.expm1(-boost), 1e-100) / linear)
        log_ratio = np.maximum(log_ratio, 0) - np.log(np.maximum(1 - correlation**2, 1e-300)) / 2
        clustered = np.exp(np.minimum(scale + np.log(squares / 2) + log_ratio, 0))
        error = np.minimum(clustered + self._start_effect, 1) @ hazards / hazards.sum()
        so_far = np.cumsum(error * self._widths) - error * self._widths
        lengths = np.maximum(window * self._lags, 1)
        mean_error = (np.interp(self._lags + lengths, self._lags, so_far) - so_far) / lengths
        last = np.flatnonzero(mean_error > bias).max(initial=-1)
        return int(self._lags[min(last + 1, len(error) - 1)]) + 1


def _clustering(inherited: Array, rate: Array | float) -> tuple[Array, Array]:
    """Return a bound ρ on the correlation, and z²ρ/(1 + ρ), from θ² times an inherited variance.

    One exceedance of z standard deviations makes a second likelier by about the latter's cosh.
    """
    squared_level = np.maximum(2 * rate, 1.0)
    correlation = np.minimum(np.sqrt(inherited / squared_level), 1)
    return correlation, squared_level * correlation / (1 + correlation)


def _on_a_grid(response: Response, reach: Array) -> tuple[Array, Array]:
    """Return lags, and the coefficients on the state there: (lags, routes, 2n)."""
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
