"""Read A, B and C, and check that their shapes fit together."""

from typing import Any

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.inputs import as_matrix


def plant_matrices(A: Any, B: Any, C: Any) -> tuple[Array, Array, Array]:
    """Return matrices whose shapes fit together. A 1-D B is a column and a 1-D C a row."""
    A, B, C = as_matrix("A", A), as_matrix("B", B), as_matrix("C", C)
    if A.size > 1 and (A.ndim != 2 or A.shape[0] != A.shape[1]):
        raise InputError(f"A must be square, but its shape is {A.shape}.")
    A, B, C = np.atleast_2d(A), B.reshape(-1, 1) if B.ndim < 2 else B, np.atleast_2d(C)
    if len(B) != len(A):
        raise InputError(f"B has shape {B.shape}, but A has {A.shape}: B needs {len(A)} row(s).")
    if C.shape[1] != len(A):
        raise InputError(f"C has shape {C.shape}, but A has {A.shape}: C needs {len(A)} column(s).")
    return A, B, C


def require_no_feedthrough(D: Any) -> None:
    if as_matrix("D", D).any():
        raise InputError(
            "The plant has D ≠ 0. Here y(t) is measured before u(t) is chosen, so u(t) cannot feed "
            "through to it. Give a strictly proper plant. If Tustin's rule made this D, sample "
            "with a zero-order hold in its place, or give the continuous plant and dt."
        )
