"""Riccati and Lyapunov equations, indifferent to units and checked before they are believed."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError
from codingctl._base.linalg import (
    balancing_scales,
    deviations,
    is_definite,
    solve_semidefinite,
    spectral_radius,
    symmetric,
)

_GOOD_RESIDUAL = 1e-12
_WORST_RESIDUAL = 1e-7

Solver = Callable[[Array, Array, Array, Array], Array]


def lyapunov(A: Array, noise: Array, scales: Array) -> Array:
    """Return the stationary covariance X = A X Aᵀ + noise of a stable recursion."""
    balanced, units = A * scales / scales[:, None], np.outer(scales, scales)
    radius = spectral_radius(balanced)
    if radius >= 1:
        raise NumericalError(
            f"The loop has a pole of modulus {radius:.6g}, so it has no stationary covariance."
        )
    if len(A) == 1:
        return noise / (1 - A**2)
    # SciPy's direct method loses most of its digits on a companion form with poles near 1.
    form, basis = scipy.linalg.schur(balanced)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.linalg.LinAlgWarning)
        solution = scipy.linalg.solve_discrete_lyapunov(form, basis.T @ (noise / units) @ basis)
    return symmetric(basis @ solution @ basis.T) * units


def feedback_gain(A: Array, B: Array, R: Array, P: Array) -> Array:
    return solve_semidefinite(R + B.T @ P @ B, B.T @ P @ A)


def measurement_update(C: Array, noise: Array, predicted: Array) -> tuple[Array, Array]:
    """Return the filter gain and the covariance after one measurement."""
    gain = solve_semidefinite(C @ predicted @ C.T + noise, C @ predicted).T
    kept = np.eye(len(predicted)) - gain @ C
    # Joseph's form is a sum of squares, so round-off cannot make a variance negative.
    return gain, symmetric(kept @ predicted @ kept.T + gain @ noise @ gain.T)


def riccati(A: Array, B: Array, Q: Array, R: Array, scales: Array, task: str) -> Array:
    """Return the stabilizing P = AᵀPA − AᵀPB (R + BᵀPB)⁻¹ BᵀPA + Q."""
    if not Q.any() and spectral_radius(A) < 1:
        return np.zeros_like(Q)
    for solver in (_quadratic if len(A) == 1 else _by_scipy, _in_schur_basis, _by_unbalanced_scipy):
        with contextlib.suppress(ValueError), np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the residual is the judge
            return _in_units(solver, A, B, Q, R, scales)
    cause = (
        "A mode is barely reached, seen, weighted or excited, or the numbers given are too far "
        "apart in size."
        if is_definite(R)
        else "The last of those matrices is singular. Add a little to its diagonal."
    )
    raise NumericalError(f"{task} could not be solved in double precision. {cause}")


def _in_units(solver: Solver, A: Array, B: Array, Q: Array, R: Array, scales: Array) -> Array:
    units = np.outer(scales, scales)
    A, B, Q = A * scales / scales[:, None], B / scales[:, None], Q * units
    size = np.abs(Q).max() or 1.0
    input_scales = deviations(R / size + B.T @ (Q / size) @ B)
    B, Q, R = B / input_scales, Q / size, R / size / np.outer(input_scales, input_scales)
    return solver(A, B, symmetric(Q), symmetric(R)) * size / units


def _quadratic(A: Array, B: Array, Q: Array, R: Array) -> Array:
    """Solve for one state. Sweeps run twice as fast as through SciPy."""
    reach = B @ np.linalg.solve(R, B.T)
    middle = 1 - A**2 - reach * Q
    root = np.sqrt(middle**2 + 4 * reach * Q)
    P = 2 * Q / (root + middle) if middle > 0 else (root - middle) / (2 * reach)
    return _refine(A, B, Q, R, P)


def _by_scipy(A: Array, B: Array, Q: Array, R: Array) -> Array:
    return _refine(A, B, Q, R, scipy.linalg.solve_discrete_are(A, B, Q, R))


def _by_unbalanced_scipy(A: Array, B: Array, Q: Array, R: Array) -> Array:
    return _refine(A, B, Q, R, scipy.linalg.solve_discrete_are(A, B, Q, R, balanced=False))


def _in_schur_basis(A: Array, B: Array, Q: Array, R: Array) -> Array:
    """Solve where A is triangular. Poles that crowd together then differ only in their units."""
    form, basis = scipy.linalg.schur(A)
    B, Q = basis.T @ B, basis.T @ Q @ basis
    couplings = form - np.diag(form.diagonal())
    driven, weighted = np.linalg.norm(B / deviations(R), axis=1), np.sqrt(np.abs(Q.diagonal()))
    P = _in_units(_by_scipy, form, B, Q, R, balancing_scales(couplings, driven, weighted))
    return symmetric(basis @ P @ basis.T)


def _refine(A: Array, B: Array, Q: Array, R: Array, P: Array) -> Array:
    """Polish a Riccati solution by Newton's method, and refuse one that is not a solution."""
    for remaining in reversed(range(8)):
        gain = feedback_gain(A, B, R, P)
        closed, stage = A - B @ gain, Q + gain.T @ R @ gain
        residual = np.abs(closed.T @ P @ closed + stage - P).max() / np.abs(P).max()
        if residual <= _GOOD_RESIDUAL or not remaining:
            break
        P = lyapunov(closed.T, stage, np.ones(len(A)))
    if not (residual <= _WORST_RESIDUAL and spectral_radius(closed) < 1):
        raise NumericalError("not a stabilizing solution")
    return P
