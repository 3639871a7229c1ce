"""A linear sensor of the gap at a given rate, and the water-filling step that improves it.

The floor is the least cost of any sensor C·gap + unit noise whose readings carry no more than the
channel's rate. Rates here are log det(I + C X Cᵀ), which is 2 ln 2 times the bits.
"""

import math
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError
from codingctl._base.roots import joined, squared_norm, squarings, stationary_root
from codingctl._floor.mismatch import GapModel

_SHARPEST = 1e22  # the signal-to-noise ratio beyond which round-off in C outweighs the noise
_SETTLED, _ROUND_OFF = 1e-9, 1e-6
_MOST_STEPS = 80


class Observer(NamedTuple):
    """A sensor with its steady Kalman filter."""

    C: Array
    gain: Array
    before: Array  # a root of X, the gap's covariance before a reading
    after: Array  # a root of P, its covariance after one
    ahead: Array  # W = aheadᵀ · ahead, the price of a gap now and at all later steps
    rate: float
    rate_error: float  # the most by which `rate` may exceed that of the exact filter
    cost: float
    level: float  # θ, the cost that a unit of rate saves: the water level


class _Reading(NamedTuple):
    gain: Array
    after: Array
    whitener: Array  # a left root of the inverse of the innovation's covariance
    rate: float


def tuned_sensor(model: GapModel, C: Array, gain: Array, rate: float) -> Observer:
    """Scale C until it carries `rate`, starting from a `gain` that stabilizes its filter.

    This is Hewer's form of Newton's method for the Riccati equation. For a fixed gain X is linear
    in the variance of the sensor's noise, so each step can also choose that variance.
    """
    A, news, price = model.A, model.news, model.price
    last_cost, last_change = math.inf, math.inf
    for _ in range(_MOST_STEPS):
        powers = squarings(A - A @ gain @ C)
        from_news, from_noise = stationary_root(powers, news), stationary_root(powers, A @ gain)
        noise = _noise_for(C @ from_news, C @ from_noise, rate)
        C, from_noise = C / noise, from_noise * noise
        before = joined(from_news, from_noise)
        gain, after, whitener, carried = _read(C, before)
        cost = squared_norm(price @ after)
        change = abs(math.log(noise)) + abs(1 - last_cost / cost)
        if change < _SETTLED or last_change <= change < _ROUND_OFF:
            break
        last_cost, last_change = cost, change
    else:
        raise NumericalError(
            "The Riccati iteration for the rate-cost lower bound did not converge."
        )

    # The derivatives of the cost and of the rate in the logarithm of the noise's variance.
    kept = price - price @ gain @ C
    dearer = squared_norm(kept @ from_noise) + squared_norm(price @ gain)
    slower = squared_norm(whitener @ C @ from_news)
    level = dearer / slower
    sources = np.vstack([kept, math.sqrt(level) * whitener @ C])
    later = stationary_root([power.T for power in squarings(A - A @ gain @ C)], sources.T)
    ahead = np.vstack([price, later.T @ A])
    rate_error = 2 * change * slower + 1e-14 * carried
    return Observer(C, gain, before, after, ahead, carried, rate_error, cost, level)


def replaced(model: GapModel, sensor: Observer, C: Array, rate: float) -> Observer:
    """Return the tuned sensor for a C that is near that of `sensor`."""
    return tuned_sensor(model, C, _read(C, sensor.before).gain, rate)


def water_filled(sensor: Observer) -> tuple[Array, Array]:
    """Reverse water-fill X^½ W X^½ at the sensor's level θ.

    Return the better sensor C, strongest row first, and M's root for W = M + θ CᵀC.
    """
    directions, sizes, _ = np.linalg.svd(sensor.ahead @ sensor.before)
    rows = directions.T @ sensor.ahead
    left = np.ones((len(rows), 1))  # the share of each direction's variance that is not sent
    left[: len(sizes), 0] = sensor.level / np.maximum(sizes**2, sensor.level)
    return np.sqrt((1 - left) / sensor.level) * rows, np.sqrt(left) * rows


def _read(C: Array, before: Array) -> _Reading:
    """Return the measurement update, by an SVD: 1 + C X Cᵀ may be too lopsided to invert."""
    outputs, sizes, states = np.linalg.svd(C @ before)
    count = len(sizes)
    unread, unfilled = np.ones(len(states)), np.ones(len(outputs))
    unread[:count] = unfilled[:count] = 1 / np.sqrt(1 + sizes**2)
    turned = before @ states.T
    gain = (turned[:, :count] * (sizes / (1 + sizes**2))) @ outputs[:, :count].T
    return _Reading(gain, turned * unread, (outputs * unfilled).T, float(np.log1p(sizes**2).sum()))


def _noise_for(signal: Array, echo: Array, rate: float) -> float:
    """Return the deviation s with log det(I + echo·echoᵀ + signal·signalᵀ / s²) = rate.

    If the echo of the sensor's own noise takes up that much, ask for a gentler filter instead.
    """
    directions, echoes, _ = np.linalg.svd(np.hstack([echo, np.eye(len(echo))]), full_matrices=False)
    spare = rate - 2 * np.log(echoes).sum()
    if spare <= 0:
        return 4.0
    powers = np.linalg.svd((directions / echoes).T @ signal, compute_uv=False) ** 2
    strongest = float(powers[0])
    shares = (powers / strongest).tolist()
    # The rate is convex in log(1/s²), so Newton's method falls to the root from above.
    log_ratio = math.log(min(math.expm1(min(spare, 100)), _SHARPEST))
    for _ in range(_MOST_STEPS):
        ratios = [share * math.exp(log_ratio) for share in shares]
        step = (sum(map(math.log1p, ratios)) - spare) / sum(each / (1 + each) for each in ratios)
        if step < 1e-14:
            break
        log_ratio -= step
    return min(math.sqrt(strongest * math.exp(-log_ratio)), 4.0)
