"""Turn what callers give into checked vectors and matrices, once, on entry."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_DIMENSION, MAX_MAGNITUDE, MAX_STATE_WEIGHT
from codingctl._base.text import parse_list_with_text, parse_numbers

_DOUBLE_ROUND_OFF = 1e-10
_SINGLE_ROUND_OFF = 1e-5
_LAST_BITS = 1e-15  # a variance may be negative by this share of the largest


def as_array(
    name: str, value: Any, max_side: int | None = None, largest: float = MAX_MAGNITUDE
) -> Array:
    """Return a finite, real copy of `value`."""
    if isinstance(value, str):
        value = parse_numbers(name, value)
    elif isinstance(value, list | tuple) and _holds_text(value):
        value = parse_list_with_text(name, value)
    if hasattr(value, "toarray"):
        _check_sides(name, value.shape, max_side)
        value = value.toarray()
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Give a value for each.")
    try:
        raw = np.asarray(value)
    except ValueError:
        raise InputError(
            f"{name} has rows of different lengths: {reprlib.repr(value)}. Give each row the same "
            "number of entries, and check that no comma stands for a decimal point."
        ) from None
    _check_sides(name, raw.shape, max_side)
    array = _as_floats(name, raw, value)
    if not np.isfinite(array).all():
        fault = "NaN" if np.isnan(array).any() else "an infinite entry"
        raise InputError(f"{name} must be finite, but it holds {fault}.")
    if array.size and np.abs(array).max() > largest:
        raise LimitError(
            f"{name} has an entry of size {np.abs(array).max():g}; the limit is {largest:g}."
        )
    return array


def as_matrix(name: str, value: Any, largest: float = MAX_MAGNITUDE) -> Array:
    """Return a number, vector or matrix within the size limit, keeping its dimensions."""
    array = as_array(name, value, MAX_DIMENSION, largest)
    if array.ndim > 2 or array.size == 0:
        raise InputError(f"{name} must be a number, vector or matrix; its shape is {array.shape}.")
    return array


def as_semidefinite(name: str, value: Any, size: int, counted: str) -> Array:
    """Return a covariance or weight. A number scales the identity; a vector is the diagonal."""
    matrix = as_matrix(name, value, MAX_STATE_WEIGHT if name in ("Q", "Qc") else MAX_MAGNITUDE)
    if matrix.shape in [(), (size,)]:
        matrix = np.eye(size) * matrix
    if matrix.shape != (size, size):
        raise InputError(
            f"{name} has shape {matrix.shape}, but the plant has {size} {counted}(s). Give a "
            f"number, a vector of length {size} or a matrix of shape {(size, size)}."
        )
    single = getattr(value, "dtype", None) == np.float32
    tolerance = _SINGLE_ROUND_OFF if single else _DOUBLE_ROUND_OFF

    vanishing = (matrix.diagonal() < 0) & (
        -matrix.diagonal() < _LAST_BITS * matrix.diagonal().max()
    )
    matrix[vanishing, vanishing] = 0.0

    # Entries are judged against their own row's and column's scale, so units do not matter.
    diagonal = np.abs(np.diag(matrix))
    scales = np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max() or 1.0))
    unitless = matrix / np.outer(scales, scales)
    skew = np.abs(unitless - unitless.T)
    if skew.max() > tolerance:
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        raise InputError(
            f"{name} must be symmetric, but {name}[{i}, {j}] is {matrix[i, j]:.12g} and "
            f"{name}[{j}, {i}] is {matrix[j, i]:.12g}."
        )
    matrix = (matrix + matrix.T) / 2
    lowest = np.linalg.eigvalsh(unitless)[0]
    if lowest < -tolerance * size:
        eigenvalue = min(np.linalg.eigvalsh(matrix)[0], np.diag(matrix).min())
        raise InputError(
            f"{name} must be positive semidefinite, but it is indefinite or negative: its lowest "
            f"eigenvalue is {eigenvalue:.6g}."
        )
    if lowest < -_DOUBLE_ROUND_OFF:
        matrix += np.diag(-lowest * diagonal)  # undo single precision's round-off
    return matrix


def as_vector(name: str, value: Any, size: int, counted: str) -> Array:
    """Return `size` numbers. A single number stands for all of them."""
    array = as_array(name, value)
    if array.ndim == 0:
        return np.full(size, float(array))
    if array.size != size or size not in array.shape:
        raise InputError(
            f"{name} has shape {array.shape}, but the plant has {size} {counted}(s). "
            f"Give one number, or {size}."
        )
    return array.ravel()


def _holds_text(items: Sequence[Any]) -> bool:
    # Booleans count, so that the parser refuses them where NumPy would read them as numbers.
    return any(
        _holds_text(item) if isinstance(item, list | tuple) else isinstance(item, str | bool)
        for item in items
    )


def _check_sides(name: str, shape: tuple[int, ...], max_side: int | None) -> None:
    if max_side is not None and max(shape, default=0) > max_side:
        raise LimitError(
            f"{name} has shape {shape}; the limit is {max_side} states, inputs or outputs."
        )


def _as_floats(name: str, raw: NDArray[Any], given: Any) -> Array:
    if raw.dtype.kind == "c":
        if raw.imag.any():
            raise InputError(f"{name} must be real, but it has complex entries.")
        raw = raw.real
    refusal = InputError(f"{name} must hold numbers, but it is {reprlib.repr(given)}.")
    if raw.dtype.kind not in "iufO" or (raw.dtype.kind == "O" and None in raw.ravel().tolist()):
        raise refusal
    try:
        return np.array(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise refusal from None
