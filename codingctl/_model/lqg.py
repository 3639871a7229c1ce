"""The unquantized solution (Theorem 1): the LQ gain, the Kalman filter and their cost."""

from typing import Any, NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import (
    feedback_gain,
    lyapunov,
    measurement_update,
    riccati_with_error,
)
from codingctl._base.errors import NumericalError, warn
from codingctl._base.linalg import HiddenMode
from codingctl._model.modes import require_damped, require_reached_and_seen
from codingctl._model.standard_form import StandardForm

_WARNED_DOUBT, _REFUSED_DOUBT = 1e-4, 0.05  # as shares of the cost


class _Solution(NamedTuple):
    P: Array
    K: Array
    error_weight: Array
    predicted: Array
    L: Array
    filtered: Array
    cost: float


def solve_lqg(plant: StandardForm) -> dict[str, Any]:
    """Return the attributes that a `Problem` derives from its matrices."""
    A, B, C, Q, R, _, Rc, _ = plant
    scales = _state_scales(plant)
    require_reached_and_seen(A, B, C, scales)
    require_damped(unweighted_modes(plant, scales), unexcited_modes(plant, scales))

    shifted, Qc, _ = _without_cross_term(plant)
    task = "The control Riccati equation of A, B, Qc and Rc"
    P, P_error = riccati_with_error(shifted, B, Qc, Rc, scales, task)
    task = "The filter Riccati equation of A, C, Q and R"
    predicted, filter_error = riccati_with_error(A.T, C.T, Q, R, 1 / scales, task)
    found = _gains_and_cost(plant, P, predicted)

    terms = np.abs([P * Q, found.error_weight * found.filtered])
    units = np.outer(scales, scales)
    # A cost is truly zero if no noise reaches what is weighted. Then every term is round-off.
    if terms.max() > 1e-14 * np.abs(P * units).max() * np.abs(predicted / units).max():
        corrected = _gains_and_cost(plant, P + P_error, predicted + filter_error).cost
        cancelled = np.finfo(float).eps * terms.sum()
        errors = abs(found.cost - corrected), cancelled, *_cost_errors(plant, found, scales)
        _require_accurate(found.cost, max(errors))
    return {
        "K": found.K,
        "P": P,
        "error_weight": found.error_weight,
        "lqg_cost": found.cost,
        "state_scales": scales,
        "L": found.L,
        "predicted_covariance": predicted,
        "filtered_covariance": found.filtered,
    }


def _gains_and_cost(plant: StandardForm, P: Array, predicted: Array) -> _Solution:
    shifted, _, F = _without_cross_term(plant)
    K = feedback_gain(shifted, plant.B, plant.Rc, P) + F
    error_weight = linalg.symmetric(K.T @ (plant.Rc + plant.B.T @ P @ plant.B) @ K)
    L, filtered = measurement_update(plant.C, plant.R, predicted)
    cost = max(float(np.sum([P * plant.Q, error_weight * filtered])), 0.0)
    return _Solution(P, K, error_weight, predicted, L, filtered, cost)


def _cost_errors(plant: StandardForm, loop: _Solution, scales: Array) -> tuple[float, float]:
    """Return how far a second formula differs, and what a change in A's last bits could do.

    The second is the cost's condition number, which no solver can improve. Its two terms are the
    derivatives through the control and the filter Riccati equations.
    """
    A, B, C, _, R, Qc, _, _ = plant
    update = linalg.symmetric(loop.L @ (C @ loop.predicted @ C.T + R) @ loop.L.T)
    second_formula = np.sum([loop.P * update, Qc * loop.filtered])

    regulator, estimator = A - B @ loop.K, A - loop.L @ C @ A
    estimate = lyapunov(regulator, update, scales)
    kept = np.eye(len(A)) - loop.L @ C
    weight = kept.T @ lyapunov(estimator.T, loop.error_weight, 1 / scales) @ kept
    slope = np.abs(loop.P @ regulator @ estimate) + np.abs(weight @ A @ loop.filtered)
    return abs(loop.cost - second_formula), 2 * np.finfo(float).eps * np.sum(slope * np.abs(A))


def unweighted_modes(plant: StandardForm, scales: Array) -> list[HiddenMode]:
    """Return the modes that do not decay and that the cost ignores."""
    A, Qc, _ = _without_cross_term(plant)
    return linalg.unreached_modes(A.T, linalg.square_root(Qc), 1 / scales)


def unexcited_modes(plant: StandardForm, scales: Array) -> list[HiddenMode]:
    """Return the modes that do not decay and that the process noise misses."""
    return linalg.unreached_modes(plant.A, linalg.square_root(plant.Q), scales)


def _require_accurate(cost: float, doubt: float) -> None:
    advice = (
        "Some states are nearly linearly dependent, as in a finely sampled transfer function, or "
        "they mix very slow modes with fast ones. Give the continuous plant and dt, or a "
        'state-space model in its physical states, or pass G="B", H="C" to from_system.'
    )
    if doubt > _REFUSED_DOUBT * cost:
        raise NumericalError(
            f"Round-off error is too large to compute this problem's cost. {advice}"
        )
    if doubt > _WARNED_DOUBT * cost:
        warn(f"Round-off may change this problem's cost by {doubt / cost:.2%} or more. {advice}")


def _state_scales(plant: StandardForm) -> Array:
    driven = np.linalg.norm(plant.B / linalg.deviations(plant.Rc), axis=1)
    read = np.linalg.norm(plant.C.T / linalg.deviations(plant.R), axis=1)
    noise, weight = (np.sqrt(np.abs(each.diagonal())) for each in (plant.Q, plant.Qc))
    return linalg.state_scales(plant.A, driven + noise, read + weight)


def _without_cross_term(plant: StandardForm) -> tuple[Array, Array, Array]:
    """Return the A and Qc that go with the input u + Fx, whose cost has no N, and that F."""
    if not plant.N.any():
        return plant.A, plant.Qc, plant.N.T
    F, rest = linalg.completed_square(plant.Qc, plant.N, plant.Rc)
    return plant.A - plant.B @ F, rest, F
