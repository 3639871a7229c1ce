"""The unquantized solution (Theorem 1): the LQ gain, the Kalman filter and their cost."""

from typing import Any

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import feedback_gain, measurement_update, riccati
from codingctl._base.errors import NumericalError, warn
from codingctl._base.linalg import HiddenMode
from codingctl._model.modes import require_damped, require_reached_and_seen
from codingctl._model.standard_form import StandardForm

_WARNED_DOUBT, _REFUSED_DOUBT = 1e-4, 0.05  # as shares of the cost


def solve_lqg(plant: StandardForm) -> dict[str, Any]:
    """Return the attributes that a `Problem` derives from its matrices."""
    A, B, C, Q, R, _, Rc, _ = plant
    scales = _state_scales(plant)
    require_reached_and_seen(A, B, C, scales)
    require_damped(unweighted_modes(plant, scales), unexcited_modes(plant, scales))

    shifted, Qc, F = _without_cross_term(plant)
    P = riccati(shifted, B, Qc, Rc, scales, "The control Riccati equation of A, B, Qc and Rc")
    K = feedback_gain(shifted, B, Rc, P) + F
    error_weight = linalg.symmetric(K.T @ (Rc + B.T @ P @ B) @ K)

    task = "The filter Riccati equation of A, C, Q and R"
    predicted = riccati(A.T, C.T, Q, R, 1 / scales, task)
    gain, filtered = measurement_update(C, R, predicted)
    news = linalg.symmetric(gain @ (C @ predicted @ C.T + R) @ gain.T)
    terms, second_route = [P * Q, error_weight * filtered], [P * news, plant.Qc * filtered]
    cost, units = max(float(np.sum(terms)), 0.0), np.outer(scales, scales)
    # A cost is truly zero if no noise reaches what is weighed. Then every term is round-off.
    if np.abs(terms).max() > 1e-14 * np.abs(P * units).max() * np.abs(predicted / units).max():
        cancelled = np.finfo(float).eps * np.abs(terms).sum()
        _require_accurate(cost, max(abs(cost - np.sum(second_route)), cancelled))
    return {
        "K": K,
        "P": P,
        "error_weight": error_weight,
        "lqg_cost": cost,
        "_scales": scales,
        "_lqg_gain": gain,
        "_lqg_predicted": predicted,
        "_lqg_filtered": filtered,
    }


def unweighted_modes(plant: StandardForm, scales: Array) -> list[HiddenMode]:
    """Return the modes that do not decay and that the cost ignores."""
    A, Qc, _ = _without_cross_term(plant)
    return linalg.unreached_modes(A.T, linalg.square_root(Qc), 1 / scales)


def unexcited_modes(plant: StandardForm, scales: Array) -> list[HiddenMode]:
    """Return the modes that do not decay and that the process noise misses."""
    return linalg.unreached_modes(plant.A, linalg.square_root(plant.Q), scales)


def _require_accurate(cost: float, doubt: float) -> None:
    """Both Riccati solutions can be accurate, and the terms of the cost cancel all the same."""
    advice = (
        "Some states are nearly copies of each other, as in a finely sampled transfer function. "
        'Give the continuous plant and dt, a state-space model, or G="B", H="C" to from_system.'
    )
    if doubt > _REFUSED_DOUBT * cost:
        raise NumericalError(f"Round-off swamps the cost of this problem. {advice}")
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
    F = linalg.solve_semidefinite(plant.Rc, plant.N.T)
    rest = linalg.symmetric(plant.Qc - plant.N @ F)
    root = linalg.square_root(rest, linalg.deviations(plant.Qc))
    return plant.A - plant.B @ F, root @ root.T, F
