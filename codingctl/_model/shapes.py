"""Read A, B and C, and check that their shapes fit together."""

from typing import Any

import numpy as np

from codingctl._base.arguments.matrices import as_matrix
from codingctl._base.arguments.options import is_absent
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError


def plant_matrices(A: Any, B: Any, C: Any) -> tuple[Array, Array, Array]:
    """Return matrices whose shapes fit together. A 1-D B is a column and a 1-D C a row."""
    A = as_matrix("A", A)
    if A.size > 1 and (A.ndim != 2 or A.shape[0] != A.shape[1]):
        raise InputError(f"A must be square, but its shape is {A.shape}.")
    A = np.atleast_2d(A)
    return A, as_columns("B", B, A), as_rows("C", C, A)


def as_columns(name: str, value: Any, A: Array) -> Array:
    """Return a matrix with a row for each state."""
    matrix = as_matrix(name, value, length=len(A))
    if matrix.ndim < 2:
        matrix = matrix.reshape((1, -1) if len(A) == 1 else (-1, 1))
    if len(matrix) != len(A):
        raise InputError(
            f"{name} has shape {matrix.shape}, but A has {A.shape}: {name} needs {len(A)} row(s)."
        )
    return matrix


def as_rows(name: str, value: Any, A: Array) -> Array:
    """Return a matrix with a column for each state."""
    matrix = np.atleast_2d(as_matrix(name, value, length=len(A)))
    if matrix.shape[1] != len(A):
        raise InputError(
            f"{name} has shape {matrix.shape}, but A has {A.shape}: "
            f"{name} needs {len(A)} column(s)."
        )
    return matrix


def require_no_feedthrough(D: Any) -> None:
    if not is_absent(D) and as_matrix("D", D).any():
        raise InputError(
            "The plant has D ≠ 0, but y(t) is measured before u(t) is chosen, so there can be no "
            "direct feedthrough. If the sensor knows the input, it can subtract Du from y, which "
            "leaves A, B and C unchanged; in that case give D = 0. If D comes from Tustin's "
            "method, use a zero-order hold instead, or give the continuous plant and dt."
        )
