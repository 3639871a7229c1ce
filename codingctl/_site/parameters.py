"""Read the parameters of a whole book, before any chapter has been started with them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.errors import warn
from codingctl._display.formats import listed
from codingctl._model.files import ModelFile, read_model_file
from codingctl._model.names import MODEL_NAMES, WORKSPACE_SETTINGS
from codingctl._model.problem import Problem
from codingctl._model.terms import MATRICES
from codingctl._notebook.readers import PAPER_PLANT, READERS


class Parameters(NamedTuple):
    values: dict[str, Any]  # numbers, text and lists, so that a notebook needs no other file
    export: Path | None
    plant_file: str | None  # the file's name, if the plant came from it


def read_book_parameters(path: str | None, flags: dict[str, Any]) -> Parameters:
    """Check a file's values and the flags that override them, as the chapters would."""
    file = ModelFile(Path(), {})
    if path is not None:
        file = read_model_file(path, flags, WORKSPACE_SETTINGS)
    given = flags | file.values
    settings = {k: READERS[k](k, value) for k, value in given.items() if k not in MODEL_NAMES}
    export = settings.pop("export", None)
    values = {name: _plain(value) for name, value in (_terms(file, given) | settings).items()}
    return Parameters(values, export, file.path.name if "A" in file.values else None)


def _terms(file: ModelFile, given: dict[str, Any]) -> dict[str, Any]:
    # As in a notebook, only a workspace must have every matrix.
    defaults = {} if file.workspace else PAPER_PLANT
    problem = Problem._from_model_file(file, defaults | given)
    if given.keys() & {"A", "B", "C"} and (left := [k for k in MATRICES if k not in given]):
        warn(f"Each chapter keeps its default for {listed(left)}, from the paper's example.")
    return {name: value for name, value in problem._terms.items() if name in given}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.item() if value.size == 1 else value.tolist()
    return value
