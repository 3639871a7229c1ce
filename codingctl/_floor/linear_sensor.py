"""A sensor C·e + v of the mismatch e, with unit Gaussian noise v, and its steady-state filter.

The lower bound is the least cost of such a sensor whose measurements carry no more information than
the channel's rate. A rate here is log det(I + C X Cᵀ), which is 2 ln 2 times the bits per step.
These are the three steps under "The search" on the book's page on methods.
"""

import math
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError
from codingctl._base.roots import joined, squared_norm, squarings, stationary_root
from codingctl._floor.mismatch import Mismatch

_SHARPEST = 1e22  # the signal-to-noise ratio beyond which round-off in C outweighs the noise
_SETTLED, _ROUND_OFF = 1e-9, 1e-6
_MOST_STEPS = 80


class LinearSensor(NamedTuple):
    C: Array
    gain: Array
    before: Array  # a square root of X, the mismatch's covariance before a measurement
    after: Array  # and one of its covariance after a measurement
    cost_to_go: Array  # a square root of W, the cost of a mismatch at this and all later steps
    rate: float
    rate_error: float  # a bound on the error in `rate`
    cost: float
    level: float  # θ, the Lagrange multiplier of the rate constraint, which is the water level


class _Update(NamedTuple):
    gain: Array
    after: Array
    whitener: Array  # a left root of the inverse of the innovation's covariance
    rate: float


def tuned_sensor(model: Mismatch, C: Array, gain: Array, rate: float) -> LinearSensor:
    """Scale C until it carries `rate`, starting from a `gain` that stabilizes its filter.

    This is Hewer's form of Newton's method for the Riccati equation. For a fixed gain X is linear
    in the variance of the sensor's noise, so each step can also choose that variance.
    """
    A, innovation, weight = model.A, model.innovation, model.weight
    last_cost, last_change = math.inf, math.inf
    for _ in range(_MOST_STEPS):
        powers = squarings(A - A @ gain @ C)
        from_innovation = stationary_root(powers, innovation)
        from_noise = stationary_root(powers, A @ gain)
        noise = _noise_for(C @ from_innovation, C @ from_noise, rate)
        C, from_noise = C / noise, from_noise * noise
        before = joined(from_innovation, from_noise)
        gain, after, whitener, carried = _update(C, before)
        cost = squared_norm(weight @ after)
        change = abs(math.log(noise)) + abs(1 - last_cost / cost)
        if change < _SETTLED or last_change <= change < _ROUND_OFF:
            break
        last_cost, last_change = cost, change
    else:
        raise NumericalError(
            "The Riccati iteration for the rate-cost lower bound did not converge."
        )

    # The derivatives of the cost and of the rate in the logarithm of the noise's variance.
    kept = weight - weight @ gain @ C
    cost_slope = squared_norm(kept @ from_noise) + squared_norm(weight @ gain)
    rate_slope = squared_norm(whitener @ C @ from_innovation)
    level = cost_slope / rate_slope
    sources = np.vstack([kept, math.sqrt(level) * whitener @ C])
    later = stationary_root([power.T for power in squarings(A - A @ gain @ C)], sources.T)
    cost_to_go = np.vstack([weight, later.T @ A])
    rate_error = 2 * change * rate_slope + 1e-14 * carried
    return LinearSensor(C, gain, before, after, cost_to_go, carried, rate_error, cost, level)


def replaced(model: Mismatch, sensor: LinearSensor, C: Array, rate: float) -> LinearSensor:
    """Return the tuned sensor for a C that is near that of `sensor`."""
    return tuned_sensor(model, C, _update(C, sensor.before).gain, rate)


def water_filled(sensor: LinearSensor) -> tuple[Array, Array]:
    """Reverse water-fill X^½ W X^½ at the sensor's level θ.

    Return the improved C, strongest row first, and a square root of M, where W = M + θ CᵀC.
    """
    directions, sizes, _ = np.linalg.svd(sensor.cost_to_go @ sensor.before)
    rows = directions.T @ sensor.cost_to_go
    left = np.ones((len(rows), 1))  # the share of each direction's variance that is not sent
    left[: len(sizes), 0] = sensor.level / np.maximum(sizes**2, sensor.level)
    return np.sqrt((1 - left) / sensor.level) * rows, np.sqrt(left) * rows


def _update(C: Array, before: Array) -> _Update:
    """Return the measurement update, by an SVD: 1 + C X Cᵀ may be too ill-conditioned to invert."""
    outputs, sizes, states = np.linalg.svd(C @ before)
    count = len(sizes)
    unread, unfilled = np.ones(len(states)), np.ones(len(outputs))
    unread[:count] = unfilled[:count] = 1 / np.sqrt(1 + sizes**2)
    turned = before @ states.T
    gain = (turned[:, :count] * (sizes / (1 + sizes**2))) @ outputs[:, :count].T
    return _Update(gain, turned * unread, (outputs * unfilled).T, float(np.log1p(sizes**2).sum()))


def _noise_for(signal: Array, fed_back: Array, rate: float) -> float:
    """Return the s with log det(I + fed_back·fed_backᵀ + signal·signalᵀ / s²) = rate.

    If the noise that the filter feeds back already exceeds the rate, ask for a lower gain instead.
    """
    noises = np.hstack([fed_back, np.eye(len(fed_back))])
    directions, sizes, _ = np.linalg.svd(noises, full_matrices=False)
    spare = rate - 2 * np.log(sizes).sum()
    if spare <= 0:
        return 4.0
    powers = np.linalg.svd((directions / sizes).T @ signal, compute_uv=False) ** 2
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
