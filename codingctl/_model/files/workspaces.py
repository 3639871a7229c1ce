"""Read chosen variables from a NumPy or MATLAB workspace. Nothing is unpickled or run."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import scipy

from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_ARRAY_BYTES, MAX_DIMENSION, MAX_TEXT_BYTES, MAX_VARIABLES
from codingctl._model.names import some_of

_SYSTEMS = ("ss", "tf", "zpk", "pid", "idss", "idtf", "idpoly", "idproc", "object")
_NUMERIC = re.compile(r"double|single|u?int\d+|sparse")


class Variable(NamedTuple):
    shape: tuple[int, ...]
    kind: str  # MATLAB's class, or its nearest for a NumPy array


class Workspace(NamedTuple):
    """A file's variables, of which none is loaded until it is asked for."""

    path: Path
    variables: dict[str, Variable]
    load: Callable[[str], Any]

    def is_matrix(self, name: str) -> bool:
        shape, kind = self.variables[name]
        is_small = len(shape) <= 2 and all(0 < side <= MAX_DIMENSION for side in shape)
        return is_small and name.isidentifier() and bool(_NUMERIC.fullmatch(kind))

    def systems(self) -> list[str]:
        return [name for name, variable in self.variables.items() if variable.kind in _SYSTEMS]


def read_npz(path: Path) -> Workspace:
    variables, item_bytes = {}, {}
    with _reading(path, "numpy.savez"), zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            variables[name] = Variable((), "unreadable")
            # Damage to a variable matters only if it is loaded.
            with suppress(Exception), archive.open(member) as file:
                old = np.lib.format.read_magic(file) == (1, 0)
                shape, _, dtype = getattr(np.lib.format, f"read_array_header_{2 - old}_0")(file)
                kind = (
                    "pickled" if dtype.hasobject else "double" if dtype.kind in "iufc" else "char"
                )
                variables[name], item_bytes[name] = Variable(shape, kind), dtype.itemsize

    def load(name: str) -> Any:
        if variables[name].kind == "pickled":
            raise InputError(
                f"In {path}, {name} holds Python objects, which are never unpickled. Save it as "
                "an array of numbers, or leave it out if it is None."
            )
        with _reading(path, "numpy.savez"), zipfile.ZipFile(path) as archive:
            _require_small(path, name, variables[name].shape, item_bytes[name])
            with archive.open(f"{name}.npy") as file:
                return _plain(np.lib.format.read_array(file, allow_pickle=False))

    return Workspace(path, variables, load)


def read_mat(path: Path) -> Workspace:
    with _reading(path, "MATLAB's save -v7"), path.open("rb") as file:
        # The insides of MATLAB's objects come as one more variable, __function_workspace__.
        variables = {name: each for name, each in _variables(file) if not name.startswith("__")}

    def load(name: str) -> Any:
        shape, kind = variables[name]
        if not (_NUMERIC.fullmatch(kind) or kind in ("logical", "char")):
            raise InputError(
                f"In {path}, {name} is a MATLAB {kind}. Save it as numbers, or as text in single "
                "quotes. If it means something else, set it to None with a separate argument."
            )
        _require_small(path, name, shape, 8)
        with _reading(path, "MATLAB's save -v7"), path.open("rb") as file:
            value = _plain(scipy.io.loadmat(file, variable_names=[name])[name])
        # A MATLAB array has two dimensions at least, so a vector is saved as a row.
        return value[0] if isinstance(value, np.ndarray) and value.shape[:-1] == (1,) else value

    return Workspace(path, variables, load)


def resaving(path: Path, first: str = "load", then: str = "", options: str = "") -> str:
    """Return the MATLAB line that saves a file's variables in a form that can be read."""
    old, new = (name.replace("'", "''") for name in (path.name, f"{path.stem}_v7.mat"))
    return f"In MATLAB, run: {first}('{old}'); {then}save('{new}', {options}'-v7')"


def advise_on_holders(workspace: Workspace, no_matrices: bool) -> None:
    """Say how to get at a plant that seems to be inside an object or a struct, if there is one."""
    path = workspace.path
    structs = [name for name, variable in workspace.variables.items() if variable.kind == "struct"]
    if systems := workspace.systems():
        plant, choice = _one_of(systems)
        # ssdata leaves delays out. absorbDelay makes them states, but only in discrete time.
        steps = (
            f"sys_ = ss({plant}); if hasdelay(sys_), if isct(sys_), sys_ = c2d(sys_, "
            "input('Sample time: ')); end; sys_ = absorbDelay(sys_); end; "
            "[A, B, C, D, Ts] = ssdata(sys_); "
        )
        raise InputError(
            f"{path} has no plant except in the system object(s) {some_of(systems)}, which only "
            f"MATLAB can read.{choice} Any delay will be converted to states. "
            f"{resaving(path, then=steps)}"
        )
    if structs and no_matrices:
        plant, choice = _one_of(structs)
        line = resaving(path, options=f"'-struct', '{plant}', ")
        raise InputError(
            f"{path} has no A, B or C, unless they are in a struct: {some_of(structs)}."
            f"{choice} {line}"
        )


def _one_of(names: list[str]) -> tuple[str, str]:
    if len(names) == 1:
        return names[0], f" Check that {names[0]} is the plant, and not a controller."
    return "PLANT", " Put the plant's name, and not a controller's, in place of PLANT."


def _variables(file: BinaryIO) -> Iterator[tuple[str, Variable]]:
    if scipy.io.matlab.matfile_version(file)[0] == 0:
        yield from ((name, Variable(shape, kind)) for name, shape, kind in scipy.io.whosmat(file))
        return
    for stream in _one_by_one(file):
        try:
            [(name, shape, kind)] = scipy.io.whosmat(stream)
        except TypeError:  # whosmat fails on an object of a modern class, whose label is inside it
            loaded = scipy.io.loadmat(stream)
            [name] = [key for key in loaded if not key.startswith("__")]
            *labels, _ = loaded[name][0]
            # Its name, type system and class. From SciPy 1.18 on, the name is only the key.
            name, _, kind = [name, *(np.array(text, str).item() for text in labels)][-3:]
            shape = ()
        yield name, Variable(shape, kind)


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
            warnings.simplefilter("ignore", DeprecationWarning)  # of sparse types; either will do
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
