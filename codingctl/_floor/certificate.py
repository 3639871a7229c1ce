"""A proof that no code costs less than a number, from a sensor that is nearly the best.

Let the sensor C have the steady covariance X and the rate f. For any θ > 0 and M with

    M ⪯ Γ + AᵀMA − θ CᵀC    and    λmax(X^½ M X^½) ≤ θ,

the least cost at the rate r is at least tr(MΛ) + θ(f − r). Water-filling gives an M that meets the
second condition, and misses the first by a residual that this module pays for.
"""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.linalg import spectral_radius
from codingctl._base.roots import squared_norm, squarings, stationary_root
from codingctl._floor.mismatch import GapModel
from codingctl._floor.observer import Observer

_ROUND_OFF = 1e-15
_LEAST_SURCHARGE = 1e-7


class Certifier:
    """Turns sensors into lower bounds, given a `gain` that makes A − gain · price stable."""

    def __init__(self, model: GapModel, gain: Array) -> None:
        self._model, self._gain = model, gain
        closed = model.A - gain @ model.price
        self._margin = min((1 / max(spectral_radius(closed), 0.1) ** 2 - 1) / 2, 1)
        self._powers = squarings(math.sqrt(1 + self._margin) * closed.T)

    def bound(self, sensor: Observer, unsent: Array, rate: float) -> float:
        """Return the bound for M = unsentᵀ · unsent, which may be negative for a poor sensor."""
        surcharge, deficit = _deficit(self._model, sensor, unsent)
        # With F = A − gain·price, Y = (1 + κ) FᵀYF + deficit has Y − AᵀYA + cΓ ⪰ deficit for the
        # c below. So M − Y meets both conditions, for a price that is dearer by cΓ.
        repair = stationary_root(self._powers, deficit).T
        surcharge += (1 + 1 / self._margin) * squared_norm(repair @ self._gain)
        news = self._model.news
        shortfall = rate - sensor.rate + sensor.rate_error
        value = squared_norm(unsent @ news) - squared_norm(repair @ news) - sensor.level * shortfall
        return value / (1 + surcharge)


def _deficit(model: GapModel, sensor: Observer, unsent: Array) -> tuple[float, Array]:
    """Return η and a root of N such that the first condition holds with Γ + ηΓ + N for Γ."""
    # At a high rate Γ and θCᵀC cancel, and leave terms of the size of M. So the roots are squared
    # only in coordinates in which Γ + diag(M) is the identity, where round-off spares the latter.
    later = unsent @ model.A
    scales = np.linalg.norm(np.vstack([unsent, later]), axis=0)
    scales = np.maximum(scales, _ROUND_OFF * scales.max())
    _, sizes, basis = np.linalg.svd(model.price / scales)
    prices = np.zeros(len(basis))
    prices[: len(sizes)] = sizes**2
    units = np.sqrt(prices + 1)[:, None]

    def squared(root: Array) -> Array:
        scaled = basis @ (root / scales).T / units
        return scaled @ scaled.T

    price, spent = squared(model.price), squared(unsent) + sensor.level * squared(sensor.C)
    residual = price + squared(later) - spent
    surcharge = _LEAST_SURCHARGE + float(np.linalg.norm(residual))
    values, vectors = np.linalg.eigh(residual + surcharge * price)
    missing = vectors * np.sqrt(np.maximum(_ROUND_OFF * np.linalg.norm(spent) - values, 0))

    # Where Γ is most of the identity, a surcharge is the cheaper way to pay. Splitting N in two
    # doubles each part.
    priced = prices > 1
    surcharge += 4 * squared_norm(missing[priced])
    missing[priced] = 0
    return surcharge, scales[:, None] * (basis.T @ (math.sqrt(2) * units * missing))
