"""The matrix E of the descriptor form, E·ẋ = Ax + Bu."""

from typing import Any

import numpy as np

from codingctl._base.arguments.options import is_absent
from codingctl._base.arguments.semidefinite import in_full, read_square
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.linalg import unit_columns

_WORST_CONDITION = 1e11  # beyond it, E⁻¹A has under five correct digits


def read_descriptor(value: Any, states: int) -> Array | None:
    """Return an invertible E. A number scales the identity, and a vector is the diagonal."""
    if is_absent(value):
        return None
    if isinstance(value, np.ndarray) and value.ndim == 1 and np.iscomplexobj(value):
        raise InputError(
            "E is a complex vector, like the eigenvalues that lqr returns, but here E is the "
            "descriptor matrix. Set E to None, or give the eigenvalues another name."
        )
    E = read_square("E", value, states, "state(s)")
    balanced = unit_columns(unit_columns(in_full(E, states).T).T)  # so that units do not matter
    sizes = np.linalg.svd(balanced, compute_uv=False)
    if sizes[-1] * _WORST_CONDITION <= sizes[0]:
        raise InputError(
            "E must be invertible, but it is singular, or nearly so. Eliminate the algebraic "
            "states first, as MATLAB's ss(sys, 'explicit') does."
        )
    return E


def divided(E: Array, matrix: Array) -> Array:
    """Return E⁻¹ times the matrix. Rows are scaled first, or their units would pick the pivots."""
    E = in_full(E, len(matrix))
    sizes = np.abs(E).max(axis=1, keepdims=True)
    return np.linalg.solve(E / sizes, matrix / sizes)
