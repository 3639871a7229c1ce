"""A model from a file: which reader a file needs, and which of its names are the model's."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from codingctl._base.arguments.options import home_expanded, is_absent
from codingctl._base.arguments.text import as_words
from codingctl._base.errors import InputError
from codingctl._model.files.text_files import read_text_file
from codingctl._model.files.variables import Selection, select
from codingctl._model.files.workspaces import read_mat, read_npz, resaving
from codingctl._model.names import MODEL_NAMES, PARAMETER_NAMES, require_known, some_of
from codingctl._model.terms import MATRICES

_OTHER_MAT_FORMATS = (b"\x1f\x8b", b"MATLAB 7.3", b"\x89HDF", b"Octave-1", b"# Created by Octave")
_MAT_VERSION_2 = b"\x00\x02IM"  # ends the header of a v7.3 file, whatever its text says


class ModelFile(NamedTuple):
    path: Path
    values: dict[str, Any]  # these take the place of what was given, which may only name them
    workspace: Selection | None = None

    @property
    def unused(self) -> dict[str, str]:
        return self.workspace.unused if self.workspace else {}

    def describe_workspace(self) -> str:
        sources = self.workspace.sources if self.workspace else {}
        taken = [term if term == name else f"{term} (its {name})" for term, name in sources.items()]
        return f"Only these are read from the workspace: {', '.join(taken)}."

    def require_matrices(self, given: Mapping[str, Any]) -> None:
        """Name the matrices that neither the file nor `given` has."""
        values = {**given, **self.values}
        if not (missing := [name for name in MATRICES if is_absent(values.get(name))]):
            return
        advice = (
            f"{self.path} gives no {' or '.join(missing)}. Add what is missing to the file, or "
            "give it as a separate argument. Q and R are the noise covariances, and Qc and Rc are "
            "the cost weights."
        )
        if self.workspace:
            advice += " An argument may also be the name of a variable in the workspace."
            if "Qc" in missing and self.workspace.sources.get("Q") == "Q":
                advice += (
                    ' If its Q and R are LQR weights, give Qc="Q", Rc="R" and the noise '
                    "covariances."
                )
            if self.unused:
                advice += f" These variables are unused: {some_of(self.unused)}."
        raise InputError(advice)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add to an error that a workspace's variable may only share its name with a term."""
        try:
            yield
        except InputError as error:
            sources = self.workspace.sources if self.workspace else {}
            optional = [name for name in MODEL_NAMES[len(MATRICES) :] if sources.get(name) == name]
            blamed = [name for name in optional if re.search(rf"\b{name}\b", str(error)[:20])]
            if not blamed:
                raise
            raise type(error)(
                f"{error} If the {blamed[0]} in {self.path} means something else, set it to None "
                "with a separate argument."
            ) from None


def read_model_file(
    path: Any, given: Mapping[str, Any], settings: Collection[str] = ()
) -> ModelFile:
    """Return what a file sets, less what is `given`, unless that names one of its variables.

    A text file may hold any notebook's parameters. A workspace gives its model and the `settings`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, but it is a {type(path).__name__}.")
    path = home_expanded(path)
    try:
        if read_workspace := _workspace_reader(path):
            selection = select(read_workspace(path), given, settings)
            return ModelFile(path, selection.values, selection)
        values = read_text_file(path)
    except OSError as error:
        raise InputError(f"The parameter file {path} cannot be read: {error.strerror}.") from None
    if is_absent(values.get("parameter_file")):
        values.pop("parameter_file", None)
    require_known(values, [*MODEL_NAMES, *PARAMETER_NAMES], f"In {path}: a parameter file")
    if not is_absent(others := values.get("other_plants")):
        names = as_words("other_plants", others)
        values["other_plants"] = [str(path.parent / home_expanded(name)) for name in names]
    return ModelFile(path, {k: v for k, v in values.items() if k not in given})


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
        raise InputError(
            f"{path} is in MATLAB's v7.3 format or Octave's own format, which cannot be read. "
            f"{resaving(path)}"
        )
    if start.startswith((b"\x93NUMPY", b"\x80")):
        raise InputError(
            f"{path} is a single array, or a pickle, which is never loaded. Save the matrices by "
            "name: numpy.savez('plant.npz', A=A, B=B, ...)."
        )
    if start.startswith(b"PK\x03\x04") or suffix == ".npz":
        return read_npz
    return read_mat if start.startswith(b"MATLAB 5.0") or suffix == ".mat" else None
