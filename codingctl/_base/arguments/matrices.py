"""Turn what callers give into checked vectors and matrices, once, on entry."""

import reprlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codingctl._base.arguments.text import may_be_wrapped, parse_numbers, written_out
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError, LimitError, warn
from codingctl._base.limits import MAX_DIMENSION, MAX_MAGNITUDE

_MOST_AXES = 64  # NumPy's own limit


def as_array(
    name: str, value: Any, max_side: int | None = None, largest: float = MAX_MAGNITUDE
) -> Array:
    """Return a finite, real copy of `value`."""
    if isinstance(value, list | tuple) and _holds_text(name, value):
        value = written_out(name, value)
    if isinstance(value, str):
        value = parse_numbers(name, value, max_side)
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


def as_matrix(
    name: str, value: Any, largest: float = MAX_MAGNITUDE, length: int | None = None
) -> Array:
    """Return a number, vector or matrix within the size limit, keeping its dimensions.

    Give the `length` that a vector would have, to tell NumPy's wrapped lines from MATLAB's rows.
    """
    array = as_array(name, value, MAX_DIMENSION, largest)
    if array.ndim > 2 or array.size == 0:
        raise InputError(f"{name} must be a number, vector or matrix; its shape is {array.shape}.")
    if array.size != length or not may_be_wrapped(value, width=0):
        return array
    if length not in array.shape and not may_be_wrapped(value):
        warn(
            f"{name} is written on {len(array)} lines, but a matrix with those rows would not fit "
            f"the plant, so they are read as one vector of {length} entries. Put them on one line "
            "to silence this warning."
        )
    return array.ravel()


def as_vector(name: str, value: Any, size: int, counted: str) -> Array:
    """Return `size` numbers. A single number stands for all of them."""
    array = as_array(name, value)
    if array.shape in [(), (1, 1)]:
        return np.full(size, array.item())
    if array.size != size or size not in array.shape:
        raise InputError(
            f"{name} has shape {array.shape}, but the plant has {size} {counted}. "
            f"Give one number, or {size}."
        )
    return array.ravel()


def _holds_text(name: str, items: Sequence[Any], depth: int = 1) -> bool:
    if depth > _MOST_AXES:
        raise LimitError(f"{name} has lists nested more than {_MOST_AXES} deep.")
    # Booleans count, so that the parser refuses them where NumPy would read them as numbers.
    return any(
        _holds_text(name, item, depth + 1)
        if isinstance(item, list | tuple)
        else isinstance(item, str | bool)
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
    if raw.dtype.kind in "iuf" or (raw.dtype.kind == "O" and None not in raw.ravel().tolist()):
        with suppress(TypeError, ValueError, OverflowError):
            return np.array(raw, dtype=np.float64, order="C")
    raise InputError(f"{name} must hold numbers, but it is {reprlib.repr(given)}.")
