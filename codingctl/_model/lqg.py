"""The unquantized solution (Theorem 1): the LQ gain, the Kalman filter and their cost."""

from typing import Any

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import feedback_gain, measurement_update, riccati
from codingctl._base.linalg import HiddenMode
from codingctl._model.modes import require_damped, require_reached_and_seen
from codingctl._model.standard_form import StandardForm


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
    return {
        "K": K,
        "P": P,
        "error_weight": error_weight,
        "lqg_cost": max(float(np.sum(P * Q) + np.sum(error_weight * filtered)), 0.0),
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
