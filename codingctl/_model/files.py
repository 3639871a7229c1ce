"""A model from a file: which reader a file needs, and which of its names are the model's."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.errors import InputError, warn
from codingctl._base.inputs import as_matrix
from codingctl._base.options import home_expanded, is_absent
from codingctl._model.names import MODEL_NAMES, SETTINGS, require_known
from codingctl._model.sampling import looks_sampled
from codingctl._model.terms import MATRICES
from codingctl._model.text_files import read_text_file
from codingctl._model.workspaces import read_mat, read_npz, resaving

_SAMPLE_TIMES, _POSSIBLE_SAMPLE_TIMES = ("Ts", "ts", "TS", "T_s"), ("T", "h")
_OTHER_MAT_FORMATS = (b"\x1f\x8b", b"MATLAB 7.3", b"\x89HDF", b"Octave-1", b"# Created by Octave")
_MAT_VERSION_2 = b"\x00\x02IM"  # ends the header of a v7.3 file, whatever its text says


class ModelFile(NamedTuple):
    path: Path
    values: dict[str, Any]
    is_workspace: bool

    def require_matrices(self, given: Mapping[str, Any]) -> None:
        """Name the matrices that neither the file nor `given` has."""
        values = {**self.values, **given}
        if missing := [name for name in MATRICES if is_absent(values.get(name))]:
            raise InputError(
                f"{self.path} gives no {' or '.join(missing)}. Add what is missing to the file, or "
                "give it beside the file. Q and R are the noises' covariances, and Qc and Rc the "
                "cost's weights."
            )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add to an error that a workspace's variable may only share its name with a term."""
        try:
            yield
        except InputError as error:
            optional = [name for name in self.values if name in MODEL_NAMES[len(MATRICES) :]]
            blamed = [name for name in optional if re.search(rf"\b{name}\b", str(error)[:20])]
            if not (self.is_workspace and blamed):
                raise
            raise type(error)(
                f"{error} If the {blamed[0]} in {self.path} means something else, set it to None "
                "beside the file."
            ) from None


def read_model_file(
    path: Any, overridden: Collection[str], settings: Collection[str] = ()
) -> ModelFile:
    """Return what a file sets, less the names in `overridden`.

    A text file may hold any notebook's parameters. A workspace gives its model and the `settings`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, but it is a {type(path).__name__}.")
    path = home_expanded(path)
    try:
        if read_workspace := _workspace_reader(path):
            wanted = {*MODEL_NAMES, *settings} - set(overridden)
            times = () if "dt" in overridden else (*_SAMPLE_TIMES, *_POSSIBLE_SAMPLE_TIMES)
            values = read_workspace(path, wanted, times)
            _doubt_sample_time(path, values)
            return ModelFile(path, {k: v for k, v in values.items() if k in wanted}, True)
        values = read_text_file(path)
    except OSError as error:
        raise InputError(f"The parameter file {path} cannot be read: {error.strerror}.") from None
    if is_absent(values.get("parameter_file")):
        values.pop("parameter_file", None)
    require_known(values, [*MODEL_NAMES, *SETTINGS], f"In {path}: a parameter file")
    return ModelFile(path, {k: v for k, v in values.items() if k not in overridden}, False)


def _workspace_reader(path: Path) -> Any:
    """Return the reader for a workspace, or None for text. The first bytes count, not the name."""
    if not path.is_file():  # a pipe can be read only once, and reading will report a missing file
        return None
    with path.open("rb") as file:
        start = file.read(128)
    suffix = path.suffix.lower()
    if suffix in (".m", ".mlx"):
        raise InputError(f"{path} is a script, which is never run. {resaving(path, 'run')}")
    if start.startswith(_OTHER_MAT_FORMATS) or start.endswith(_MAT_VERSION_2):
        raise InputError(f"{path} is in MATLAB's v7.3 format, or Octave's own. {resaving(path)}")
    if start.startswith((b"\x93NUMPY", b"\x80")):
        raise InputError(
            f"{path} is a single array, or a pickle, which is never loaded. Save the matrices by "
            "name: numpy.savez('plant.npz', A=A, B=B, ...)."
        )
    if start.startswith(b"PK\x03\x04") or suffix == ".npz":
        return read_npz
    return read_mat if start.startswith(b"MATLAB 5.0") or suffix == ".mat" else None


def _doubt_sample_time(path: Path, values: Mapping[str, Any]) -> None:
    """Ts may be the period of a discrete A, or the one at which a continuous A is to be sampled."""
    numbers = {
        name: value.item()
        for name, value in values.items()
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf"
    }
    names = [name for name in _SAMPLE_TIMES if name in numbers]
    if is_absent(values.get("dt")) and not _may_be_discrete(values.get("A")):
        names += [name for name in _POSSIBLE_SAMPLE_TIMES if numbers.get(name, 0) > 0]
    if not names:
        return
    time = numbers[names[0]]
    found = f"{path} has {names[0]} = {time:g}"
    if not is_absent(values.get("dt")):
        if time > 0 and not np.isclose(time, dt := numbers.get("dt", time), atol=0):
            warn(f"{found} and dt = {dt:g}, and dt is used. Give dt beside the file to choose.")
    elif time == 0:
        raise InputError(f"{found}, which marks a continuous plant. Give dt, its sample time.")
    elif time > 0:
        warn(
            f"{found} and no dt, so A and B are taken as discrete. If they are continuous, give "
            f"dt={time:g} to sample them. If they are discrete already, dt=None says so."
        )


def _may_be_discrete(A: Any) -> bool:
    try:
        return looks_sampled(np.atleast_2d(as_matrix("A", A)))
    except (InputError, np.linalg.LinAlgError):  # reading the model reports that
        return True
