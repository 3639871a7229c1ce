"""Read a covariance or a weight, and check that it is one."""

import re
from decimal import Decimal
from typing import Any

import numpy as np

from codingctl._base.arguments.matrices import as_matrix
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError, warn
from codingctl._base.limits import MAX_MAGNITUDE, MAX_STATE_WEIGHT
from codingctl._base.linalg import symmetric

_DOUBLE_ROUND_OFF = 1e-10
_SINGLE_ROUND_OFF = 1e-5
_LAST_BITS = 1e-15  # a variance may be negative by this share of the largest
_MOST_DIGITS = 12  # beyond these, a typed number has picked up round-off, as from 1e-4 * Q
_LARGEST_REPAIR = 0.05  # as a share of the largest eigenvalue


def as_semidefinite(name: str, value: Any, size: int, counted: str) -> Array:
    """Return a covariance or weight. A number scales the identity; a vector is the diagonal."""
    return in_full(read_semidefinite(name, value, size, counted), size)


def in_full(matrix: Array, size: int) -> Array:
    return matrix if matrix.ndim == 2 else np.eye(size) * matrix


def read_semidefinite(name: str, value: Any, size: int, counted: str) -> Array:
    """Do the checks of `as_semidefinite`, but leave a number a number and a vector a vector."""
    given = read_square(name, value, size, counted)
    matrix = in_full(given, size)
    single = getattr(value, "dtype", None) == np.float32
    tolerance = _SINGLE_ROUND_OFF if single else _DOUBLE_ROUND_OFF

    vanishing = (matrix.diagonal() < 0) & (
        -matrix.diagonal() < _LAST_BITS * matrix.diagonal().max()
    )
    matrix[vanishing, vanishing] = 0.0

    unitless = _unitless(matrix)
    skew = np.abs(unitless - unitless.T)
    if skew.max() > tolerance:
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        raise InputError(
            f"{name} must be symmetric, but {name}[{i}, {j}] is {matrix[i, j]:.12g} and "
            f"{name}[{j}, {i}] is {matrix[j, i]:.12g}."
        )
    matrix = symmetric(matrix)
    lowest = np.linalg.eigvalsh(_unitless(matrix))[0]
    if lowest < -tolerance * size:
        if (repaired := undo_rounding(name, matrix, value)) is None:
            eigenvalue = min(np.linalg.eigvalsh(matrix)[0], np.diag(matrix).min())
            raise InputError(
                f"{name} must be positive semidefinite, but it is indefinite or negative: its "
                f"lowest eigenvalue is {eigenvalue:.6g}."
            )
        return repaired
    if lowest < -_DOUBLE_ROUND_OFF:
        matrix += np.diag(-lowest * np.abs(matrix.diagonal()))  # undo single precision's round-off
    return matrix if given.ndim == 2 else given.clip(0)


def read_square(name: str, value: Any, size: int, counted: str) -> Array:
    """Return a number, a vector of `size` or a square matrix. MATLAB has only the last kind."""
    largest = MAX_STATE_WEIGHT if name in ("Q", "Qc") else MAX_MAGNITUDE
    given = as_matrix(name, value, largest, length=size)
    if given.squeeze().shape not in [(), (size,), (size, size)]:
        raise InputError(
            f"{name} has shape {given.shape}, but the plant has {size} {counted}. Give a "
            f"number, a vector of length {size} or a matrix of shape {(size, size)}."
        )
    return given.squeeze()


def is_semidefinite(matrix: Array) -> bool:
    return bool(np.linalg.eigvalsh(_unitless(matrix))[0] >= -_DOUBLE_ROUND_OFF * len(matrix))


def undo_rounding(name: str, matrix: Array, given: Any) -> Array | None:
    """Return the nearest semidefinite matrix, with a warning, if rounding explains the fault."""
    if matrix.diagonal().min() < 0:  # rounding never changes a sign
        return None
    for slack in _rounding_errors(matrix, given):
        units = np.outer(*[np.sqrt(slack.diagonal())] * 2)
        values, vectors = np.linalg.eigh(matrix / units)
        # The most by which rounding can have lowered each eigenvalue. A tie, as in [1 1.1; 1.1 1],
        # would need every entry to have lain exactly halfway.
        explained = np.sum(np.abs(vectors) * (slack / units @ np.abs(vectors)), axis=0)
        if (-values < 0.999 * explained).all() and -values[0] <= _LARGEST_REPAIR * values[-1]:
            root = vectors * np.sqrt(values.clip(0))
            repaired = root @ root.T * units
            warn(
                f"{name} is slightly indefinite, by no more than rounding its entries could "
                "explain. The nearest positive semidefinite matrix is used, which changes no "
                f"entry by more than {np.abs(repaired - matrix).max():.2g}. Give more digits to "
                "avoid this."
            )
            return repaired
    return None


def _rounding_errors(matrix: Array, given: Any) -> list[Array]:
    """Bound each entry's error: if all were rounded to one place, and if to as many digits."""
    precision = 7 if getattr(given, "dtype", None) == np.float32 else _MOST_DIGITS
    numbers = [Decimal(f"{entry:.{precision}g}").normalize() for entry in np.unique(matrix)]
    digits = max(len(number.as_tuple().digits) for number in numbers)
    last_place = min(int(number.as_tuple().exponent) for number in numbers if number)
    if isinstance(given, str | list):  # only text shows its trailing zeros
        typed = re.findall(r"(?<![\d.])(\d*)\.(\d+0)(?!\d)", str(given))
        digits = max([digits, *(len((whole + part).lstrip("0")) for whole, part in typed)])
    if digits >= precision or (digits < 3 and last_place > -2):  # [1 3; 3 8] is meant exactly
        return []
    by_digits = np.floor(np.log10(np.abs(matrix).clip(1e-300))) + 1 - digits
    by_place = np.full_like(matrix, min(last_place, by_digits.max()))
    errors = [0.5 * 10.0**by_place, 0.5 * 10.0 ** np.maximum(by_digits, by_place)]
    # Nobody rounds to a place that far below the largest entry, whose round-off would swamp it.
    one_place_is_plausible = by_digits.max() + digits - last_place <= _MOST_DIGITS
    return errors if one_place_is_plausible else errors[1:]


def _unitless(matrix: Array) -> Array:
    """Judge entries against their own row's and column's scale, so that units do not matter."""
    diagonal = np.abs(matrix.diagonal())
    scales = np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max() or 1.0))
    return matrix / np.outer(scales, scales)
