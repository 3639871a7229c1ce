"""Matrix tools that are indifferent to units."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError

UNIT_CIRCLE_MARGIN = 1e-9
_RANK_TOLERANCE = 1e-11
_LOPSIDED = 1e3


class HiddenMode(NamedTuple):
    eigenvalue: complex
    states: list[int]  # those in the combination that is out of reach


@contextmanager
def numerical_guard(task: str) -> Iterator[None]:
    """Report a failed factorization or an overflow as a `NumericalError` that names the task."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        raise NumericalError(
            f"{task} broke down in double precision ({error}). The entries differ by too many "
            "orders of magnitude, or a mode is nearly uncontrollable or unobservable."
        ) from None


def symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(matrix if len(matrix) == 1 else np.linalg.eigvals(matrix)).max())


def deviations(covariance: Array) -> Array:
    """Return the square roots of the diagonal, with 1 where it is not positive."""
    diagonal = covariance.diagonal()
    return np.sqrt(np.where(diagonal > 0, diagonal, 1.0))


def square_root(covariance: Array, scales: Array | None = None) -> Array:
    """Return F with F Fᵀ = covariance, which may be singular.

    The root is the symmetric one of the correlation matrix. Unlike an eigenvector basis it is
    unique, so a seed gives the same noise under every LAPACK. Give `scales` for a difference of
    covariances, whose own diagonal may be mere round-off.
    """
    scales = deviations(covariance) if scales is None else scales
    values, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    roots = np.sqrt(np.where(values > 1e-13, values, 0.0))
    return scales[:, None] * ((vectors * roots) @ vectors.T)


def is_definite(matrix: Array) -> bool:
    scales = deviations(matrix)
    return bool(np.linalg.eigvalsh(matrix / np.outer(scales, scales))[0] > 1e-13)


def solve_semidefinite(matrix: Array, right: Array) -> Array:
    """Return matrix⁻¹ right, ignoring the directions in which the matrix vanishes."""
    if len(matrix) == 1 and matrix[0, 0] > 0:
        return right / matrix[0, 0]
    scales = deviations(matrix)[:, None]
    values, vectors = np.linalg.eigh(matrix / (scales * scales.T))
    inverse = np.divide(1.0, values, out=np.zeros_like(values), where=values > 1e-14)
    return (vectors * inverse) @ (vectors.T @ (right / scales)) / scales


def completed_square(first: Array, cross: Array, second: Array) -> tuple[Array, Array]:
    """Return F = second⁻¹ crossᵀ, and the Schur complement first − cross·F, kept semidefinite."""
    F = solve_semidefinite(second, cross.T)
    root = square_root(symmetric(first - cross @ F), deviations(first))
    return F, root @ root.T


def balancing_scales(A: Array, inflow: Array, outflow: Array) -> Array:
    """Return units for the states that even out A, what drives each state and what reads it."""
    system = np.block([[np.abs(A), inflow[:, None]], [outflow, 0.0]])
    scales = scipy.linalg.lapack.dgebal(system, scale=1, permute=0)[3]
    return np.asarray(scales[:-1] / scales[-1])


def state_scales(A: Array, inflow: Array, outflow: Array) -> Array:
    """Return `balancing_scales`, but never units so uneven that A's eigenvalues are lost."""
    couplings = A - np.diag(A.diagonal())  # a diagonal near 1 would end the balancing early
    largest = _LOPSIDED * max(spectral_radius(np.abs(A)), 1)
    for _ in range(8):
        scales = balancing_scales(couplings, inflow, outflow)
        if np.abs(A * scales / scales[:, None]).max() <= largest:
            break
        inflow = inflow / ((inflow / scales).max() or 1)
        outflow = outflow / ((outflow * scales).max() or 1)
    return scales


def reachable_basis(A: Array, B: Array, tolerance: float = _RANK_TOLERANCE) -> Array:
    """Return orthonormal columns that span B, AB, A²B, ... for a B with columns of length 1."""
    basis, block = np.zeros((len(A), 0)), B
    step = A / (np.linalg.norm(A, 2) or 1.0)
    while block.size and basis.shape[1] < len(A):
        for _ in range(2):  # one pass of Gram-Schmidt leaves too much round-off
            block = block - basis @ (basis.T @ block)
        vectors, lengths, _ = np.linalg.svd(block, full_matrices=False)
        fresh = vectors[:, lengths > tolerance]
        basis, block = np.hstack([basis, fresh]), step @ fresh
    return basis


def unit_columns(matrix: Array) -> Array:
    lengths = np.linalg.norm(matrix, axis=0)
    return matrix / np.where(lengths > 0, lengths, 1.0)


def unreached_modes(A: Array, B: Array, scales: Array) -> list[HiddenMode]:
    """Return the modes of A, on or outside the unit circle, that B cannot move."""
    A, B = A * scales / scales[:, None], unit_columns(B / scales[:, None])
    # Round-off scatters a repeated eigenvalue, so the cut is made well inside the circle.
    try:
        form, vectors, inside = scipy.linalg.schur(A, sort=lambda re, im: re**2 + im**2 < 0.998)
    except np.linalg.LinAlgError:  # an eigenvalue sits on the cut itself
        form, vectors, inside = A, np.eye(len(A)), 0
    if inside == len(A):
        return []
    outer = form[inside:, inside:]
    reached = reachable_basis(outer, vectors[:, inside:].T @ B)
    rest = np.linalg.qr(reached, mode="complete")[0][:, reached.shape[1] :]
    values, left = np.linalg.eig((rest.T @ outer @ rest).T)
    shares = np.abs(vectors[:, inside:] @ rest @ left)
    modes = []
    for value in sorted(values, key=abs, reverse=True):
        if abs(value) >= 1 - UNIT_CIRCLE_MARGIN:
            share = shares[:, np.isclose(values, value)].max(axis=1)
            modes.append(HiddenMode(complex(value), np.flatnonzero(share > 1e-6).tolist()))
    return modes
