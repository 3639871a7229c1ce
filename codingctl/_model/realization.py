"""State-space matrices for a transfer function or a transfer matrix."""

from typing import Any

import numpy as np
import scipy.linalg

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.inputs import as_matrix
from codingctl._base.linalg import reachable_basis, unit_columns


def companion_form(numerator: Any, denominator: Any) -> tuple[Array, Array, Array, Array]:
    """Return the controller canonical form, in the state order of ``scipy.signal.tf2ss``."""
    top = np.atleast_2d(as_matrix("The numerator", numerator))
    bottom = as_matrix("The denominator", denominator)
    order = len(bottom) - 1
    if top.shape[1] > order + 1:
        raise InputError("The transfer function is improper. Give a strictly proper system.")
    top = np.pad(top, [(0, 0), (order + 1 - top.shape[1], 0)]) / bottom[0]
    A = np.eye(order, k=-1)
    A[:1] = -bottom[1:] / bottom[0]
    return A, np.eye(order, 1), top[:, 1:] + top[:, :1] * A[:1], top[:, :1]


def realize(numerators: Any, denominators: Any) -> tuple[Array, Array, Array, Array]:
    """Realize a transfer matrix entry by entry, then drop the poles that entries repeat."""
    m, p = len(numerators), len(numerators[0])
    entries = [(i, j) for i in range(m) for j in range(p)]
    parts = [companion_form(numerators[i][j], denominators[i][j]) for i, j in entries]
    if len(parts) == 1:
        return parts[0]
    A = scipy.linalg.block_diag(*(part[0] for part in parts))
    B = np.vstack([part[1] * np.eye(p)[j] for part, (_, j) in zip(parts, entries, strict=True)])
    C = np.hstack(
        [part[2] * np.eye(m)[:, [i]] for part, (i, _) in zip(parts, entries, strict=True)]
    )
    for _ in range(2 if len(A) else 0):  # keep the reachable part, then its dual's
        basis = reachable_basis(A, unit_columns(B), tolerance=1e-9)
        A, B, C = basis.T @ A.T @ basis, (C @ basis).T, B.T @ basis
    return A, B, C, np.reshape([part[3] for part in parts], (m, p))
