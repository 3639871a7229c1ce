"""Read chosen variables from a NumPy or MATLAB workspace. Nothing is unpickled or run."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_ARRAY_BYTES, MAX_DIMENSION, MAX_TEXT_BYTES, MAX_VARIABLES

_PLANT = {"A", "B", "C"}
_SYSTEMS = ("ss", "tf", "zpk", "idss", "idtf", "object")
_PLAIN = re.compile(r"double|single|u?int\d+|sparse|logical|char")


def read_npz(path: Path, wanted: Collection[str], if_numbers: Collection[str]) -> dict[str, Any]:
    """Return the `wanted` variables, and those of `if_numbers` that are single numbers."""
    values = {}
    with _reading(path, "numpy.savez"), zipfile.ZipFile(path) as archive:
        for name in sorted(
            {*wanted, *if_numbers} & {n.removesuffix(".npy") for n in archive.namelist()}
        ):
            with archive.open(f"{name}.npy") as member:
                old = np.lib.format.read_magic(member) == (1, 0)
                read_header = getattr(np.lib.format, f"read_array_header_{2 - old}_0")
                shape, _, kind = read_header(member)
                if name not in wanted and (kind.hasobject or math.prod(shape) != 1):
                    continue
                if kind.hasobject:
                    raise InputError(
                        f"In {path}, {name} holds Python objects, which are never unpickled. Save "
                        "it as an array of numbers, or leave it out if it is None."
                    )
                _require_small(path, name, shape, kind.itemsize)
                member.seek(0)
                values[name] = _plain(np.lib.format.read_array(member, allow_pickle=False))
    return values


def read_mat(path: Path, wanted: Collection[str], if_numbers: Collection[str]) -> dict[str, Any]:
    """Do as `read_npz` does."""
    values, holders = {}, {}
    with _reading(path, "MATLAB's save -v7"), path.open("rb") as file:
        for name, shape, kind, stream in _variables(file):
            taken = name in wanted or (name in if_numbers and shape == (1, 1))
            if taken and _PLAIN.fullmatch(kind):
                _require_small(path, name, shape, 8)
                value = _plain(scipy.io.loadmat(stream, variable_names=[name])[name])
                # A MATLAB array has two dimensions at least, so a vector is saved as a row.
                is_row = isinstance(value, np.ndarray) and value.shape[:-1] == (1,)
                values[name] = value[0] if is_row else value
            elif kind in _SYSTEMS or (kind == "struct" and name not in wanted):
                holders[name] = kind  # G and H are often transfer functions
            elif name in wanted:
                raise InputError(
                    f"In {path}, {name} is a MATLAB {kind}. Save it as numbers, or as text in "
                    "single quotes. If it means something else, set it to None beside the file."
                )
    if holders and (_PLANT & set(wanted)) - values.keys():
        _advise_on_holders(path, holders, _PLANT.isdisjoint(values))
    return values


def resaving(path: Path, first: str = "load", then: str = "", options: str = "") -> str:
    """Return the MATLAB line that saves a file's variables in a form that can be read."""
    old, new = (name.replace("'", "''") for name in (path.name, f"{path.stem}_v7.mat"))
    return f"In MATLAB, run: {first}('{old}'); {then}save('{new}', {options}'-v7')"


def _advise_on_holders(path: Path, holders: dict[str, str], no_matrices: bool) -> None:
    if systems := [name for name, kind in holders.items() if kind != "struct"]:
        line = resaving(path, then=f"[A, B, C, D, Ts] = ssdata({systems[0]}); ")
        raise InputError(
            f"{path} holds the object {systems[0]}, which only MATLAB can read. {line}"
        )
    if no_matrices:
        name = next(iter(holders))
        line = resaving(path, options=f"'-struct', '{name}', ")
        raise InputError(f"{path} has no A, B or C, unless they are in the struct {name}. {line}")


def _variables(file: BinaryIO) -> Iterator[tuple[str, tuple[int, ...], str, BinaryIO]]:
    """Yield each variable's name, shape and class, and a stream that holds it."""
    if scipy.io.matlab.matfile_version(file)[0] == 0:
        for name, shape, kind in scipy.io.whosmat(file):
            yield name, shape, kind, file
        return
    for stream in _one_by_one(file):
        try:
            [(name, shape, kind)] = scipy.io.whosmat(stream)
        except TypeError:  # whosmat fails on an object of a modern class, whose label is inside it
            [loaded] = [v for key, v in scipy.io.loadmat(stream).items() if key[:2] != "__"]
            name, _, kind = (np.array(text, str).item() for text in list(loaded[0])[:3])
            shape = ()
        yield name, shape, kind, stream


def _one_by_one(file: BinaryIO) -> Iterator[BinaryIO]:
    """Yield each variable as a file of its own. Each follows a tag that ends with its length."""
    file.seek(0)
    header, variables = file.read(128), 0
    while tag := file.read(8):
        if (variables := variables + 1) > MAX_VARIABLES:
            raise LimitError(f"{file.name} has more than the limit of {MAX_VARIABLES:,} variables.")
        length = int.from_bytes(tag[4:], "little" if header.endswith(b"IM") else "big")
        if len(data := file.read(min(length, MAX_ARRAY_BYTES))) < length:
            raise EOFError("it ends too soon")
        yield io.BytesIO(header + tag + data)


@contextmanager
def _reading(path: Path, maker: str) -> Iterator[None]:
    if path.stat().st_size > MAX_ARRAY_BYTES:
        raise LimitError(
            f"{path} is larger than the limit of {MAX_ARRAY_BYTES:,} bytes. Save only the model."
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # SciPy warns of a variable it cannot read
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in any layer of either library
        raise InputError(
            f"{path} is damaged, or was not written by {maker} ({type(error).__name__}: {error}). "
            "Save it again."
        ) from None


def _require_small(path: Path, name: str, shape: tuple[int, ...], item_bytes: int) -> None:
    if max(shape, default=0) > MAX_DIMENSION or math.prod(shape) * item_bytes > MAX_TEXT_BYTES:
        raise LimitError(
            f"In {path}, {name} has shape {shape}; the limit is {MAX_DIMENSION} × {MAX_DIMENSION}."
        )


def _plain(array: Any) -> Any:
    """Return text as a string, and MATLAB's [] as None."""
    if hasattr(array, "toarray"):
        array = array.tocsc()
        array.check_format(full_check=True)
        array = array.toarray()
    if array.dtype.kind in "US":
        return "\n".join(array.astype(str).ravel())
    return array if array.size else None
