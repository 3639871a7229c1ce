"""Riccati and Lyapunov equations, indifferent to units and checked before they are believed."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable
from typing import NamedTuple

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

# Each is a share of the solution's largest entry.
_NEGLIGIBLE_STEP, _GOOD_ERROR, _WORST_ERROR = 1e-11, 1e-6, 0.05
_WORST_RESIDUAL = 1e-7
_MOST_STEPS = 30


class Solution(NamedTuple):
    P: Array
    error: Array  # an estimate: the exact solution is about P + error


Solver = Callable[[Array, Array, Array, Array], Solution]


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
    return riccati_with_error(A, B, Q, R, scales, task).P


def riccati_with_error(
    A: Array, B: Array, Q: Array, R: Array, scales: Array, task: str
) -> Solution:
    """Try one solver after another until the estimated error is small, and return the best."""
    if not Q.any() and spectral_radius(A) < 1:
        return Solution(np.zeros_like(Q), np.zeros_like(Q))
    units, best, least = np.outer(scales, scales), None, _WORST_ERROR
    for solver in (_quadratic if len(A) == 1 else _by_scipy, _in_schur_basis, _by_unbalanced_scipy):
        with contextlib.suppress(ValueError), np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the error estimate is the judge
            found = _in_units(solver, A, B, Q, R, scales)
            if (error := _share(found.error * units, found.P * units)) < least:
                best, least = found, error
        if least <= _GOOD_ERROR:
            break
    if best:
        return best
    cause = (
        "A mode is nearly uncontrollable or unobservable, or is barely weighted by the cost or "
        "excited by the noise, or the entries differ by too many orders of magnitude."
        if is_definite(R)
        else "The last of those matrices is singular. Add a small positive number to its diagonal."
    )
    raise NumericalError(f"{task} could not be solved in double precision. {cause}")


def _in_units(solver: Solver, A: Array, B: Array, Q: Array, R: Array, scales: Array) -> Solution:
    units = np.outer(scales, scales)
    A, B, Q = A * scales / scales[:, None], B / scales[:, None], Q * units
    size = np.abs(Q).max() or 1.0
    input_scales = deviations(R / size + B.T @ (Q / size) @ B)
    B, Q, R = B / input_scales, Q / size, R / size / np.outer(input_scales, input_scales)
    return Solution(*(each * size / units for each in solver(A, B, symmetric(Q), symmetric(R))))


def _quadratic(A: Array, B: Array, Q: Array, R: Array) -> Solution:
    """Solve for one state. Sweeps run twice as fast as through SciPy."""
    reach = B @ np.linalg.solve(R, B.T)
    middle = 1 - A**2 - reach * Q
    root = np.sqrt(middle**2 + 4 * reach * Q)
    P = 2 * Q / (root + middle) if middle > 0 else (root - middle) / (2 * reach)
    return _refine(A, B, Q, R, P)


def _by_scipy(A: Array, B: Array, Q: Array, R: Array) -> Solution:
    return _refine(A, B, Q, R, scipy.linalg.solve_discrete_are(A, B, Q, R))


def _by_unbalanced_scipy(A: Array, B: Array, Q: Array, R: Array) -> Solution:
    return _refine(A, B, Q, R, scipy.linalg.solve_discrete_are(A, B, Q, R, balanced=False))


def _in_schur_basis(A: Array, B: Array, Q: Array, R: Array) -> Solution:
    """Solve where A is triangular. Clustered poles then differ only in their units."""
    form, basis = scipy.linalg.schur(A)
    B, Q = basis.T @ B, basis.T @ Q @ basis
    couplings = form - np.diag(form.diagonal())
    driven, weighted = np.linalg.norm(B / deviations(R), axis=1), np.sqrt(np.abs(Q.diagonal()))
    found = _in_units(_by_scipy, form, B, Q, R, balancing_scales(couplings, driven, weighted))
    return Solution(*(symmetric(basis @ each @ basis.T) for each in found))


def _refine(A: Array, B: Array, Q: Array, R: Array, P: Array) -> Solution:
    """Take Newton steps until they are negligible, or until round-off stops them shrinking.

    A step estimates the error of the P that it starts from. The residual does not: a closed-loop
    pole at 1 − ε magnifies it by 1/ε, and a non-normal loop by much more.
    """
    last = np.inf
    for remaining in reversed(range(_MOST_STEPS)):
        gain = feedback_gain(A, B, R, P)
        closed, stage = A - B @ gain, Q + gain.T @ R @ gain
        is_close = _share(closed.T @ P @ closed + stage - P, P) <= _WORST_RESIDUAL
        better = lyapunov(closed.T, stage, np.ones(len(A)))  # which refuses an unstable loop
        size = _share(better - P, P)
        if size <= _NEGLIGIBLE_STEP or (is_close and size >= last) or not remaining:
            break
        P, last = better, size
    if not is_close:
        raise NumericalError("not a solution")
    return Solution(P, better - P)


def _share(part: Array, whole: Array) -> float:
    return float(np.abs(part).max() / np.abs(whole).max())
