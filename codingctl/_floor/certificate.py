"""A lower bound on the optimum by weak duality, from a linear sensor that is nearly optimal.

Let the sensor C have the steady-state covariance X and the rate f. For any θ > 0 and M with

    M ⪯ Γ + AᵀMA − θ CᵀC    and    λmax(X^½ M X^½) ≤ θ,

the least cost at the rate r is at least tr(MΛ) + θ(f − r). Reverse water-filling gives an M that
meets the second condition, and violates the first slightly. This module corrects for that.
"""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.linalg import spectral_radius
from codingctl._base.roots import squared_norm, squarings, stationary_root
from codingctl._floor.linear_sensor import LinearSensor
from codingctl._floor.mismatch import Mismatch

_ROUND_OFF = 1e-15
_LEAST_INFLATION = 1e-7


class Certifier:
    """Turns sensors into lower bounds, given a `gain` that makes A − gain · weight stable."""

    def __init__(self, model: Mismatch, gain: Array) -> None:
        self._model, self._gain = model, gain
        closed = model.A - gain @ model.weight
        self._margin = min((1 / max(spectral_radius(closed), 0.1) ** 2 - 1) / 2, 1)
        self._powers = squarings(math.sqrt(1 + self._margin) * closed.T)

    def bound(self, sensor: LinearSensor, dual: Array, rate: float) -> float:
        """Return the bound for M = dualᵀ · dual, which may be negative for a poor sensor."""
        inflation, violation = _violation(self._model, sensor, dual)
        # With F = A − gain·weight and the violation N, Y = (1 + κ) FᵀYF + N has Y − AᵀYA + cΓ ⪰ N
        # for the c below. So M − Y meets both conditions, for the weight (1 + c)Γ.
        repair = stationary_root(self._powers, violation).T
        inflation += (1 + 1 / self._margin) * squared_norm(repair @ self._gain)
        innovation = self._model.innovation
        shortfall = rate - sensor.rate + sensor.rate_error
        value = squared_norm(dual @ innovation) - squared_norm(repair @ innovation)
        return (value - sensor.level * shortfall) / (1 + inflation)


def _violation(model: Mismatch, sensor: LinearSensor, dual: Array) -> tuple[float, Array]:
    """Return η and a root of N such that the first condition holds with Γ + ηΓ + N for Γ."""
    # At a high rate Γ and θCᵀC cancel, and leave terms of the size of M. So the roots are squared
    # only in coordinates in which Γ + diag(M) is the identity, where round-off spares the latter.
    later = dual @ model.A
    scales = np.linalg.norm(np.vstack([dual, later]), axis=0)
    scales = np.maximum(scales, _ROUND_OFF * scales.max())
    _, sizes, basis = np.linalg.svd(model.weight / scales)
    weights = np.zeros(len(basis))
    weights[: len(sizes)] = sizes**2
    units = np.sqrt(weights + 1)[:, None]

    def squared(root: Array) -> Array:
        scaled = basis @ (root / scales).T / units
        return scaled @ scaled.T

    weight, spent = squared(model.weight), squared(dual) + sensor.level * squared(sensor.C)
    residual = weight + squared(later) - spent
    inflation = _LEAST_INFLATION + float(np.linalg.norm(residual))
    values, vectors = np.linalg.eigh(residual + inflation * weight)
    missing = vectors * np.sqrt(np.maximum(_ROUND_OFF * np.linalg.norm(spent) - values, 0))

    # Where Γ is most of the identity, inflating Γ loses less of the bound. Splitting N in two
    # doubles each part.
    weighted = weights > 1
    inflation += 4 * squared_norm(missing[weighted])
    missing[weighted] = 0
    return inflation, scales[:, None] * (basis.T @ (math.sqrt(2) * units * missing))
