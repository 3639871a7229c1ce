"""Read the parameters of a whole book, before any chapter has been started with them."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.options import is_absent
from codingctl._base.arguments.text import as_words
from codingctl._base.errors import InputError, warn
from codingctl._base.phrases import listed
from codingctl._model.files.model_file import ModelFile, read_model_file
from codingctl._model.link import LINK, RATE_GIVEN_TWICE, read_link
from codingctl._model.mission import read_mission
from codingctl._model.names import MODEL_NAMES, WORKSPACE_SETTINGS
from codingctl._model.problem import problem_from_file
from codingctl._model.terms import MATRICES
from codingctl._notebook.readers import READERS
from codingctl._report.settings import CONDITIONS, PAPER_PLANT
from codingctl._report.text import model_summary


class Parameters(NamedTuple):
    values: dict[str, Any]  # numbers, text and lists, so that a notebook needs no other file
    export: Path | None
    plant: dict[str, str]  # for the pages: the name of its file, if any, and a description


def read_book_parameters(path: str | None, flags: dict[str, Any]) -> Parameters:
    """Check a file's values and the flags that override them, as the chapters would."""
    file = ModelFile(Path(), {})
    if path is not None:
        file = read_model_file(path, flags, WORKSPACE_SETTINGS)
    given = flags | file.values
    settings = {k: READERS[k](k, value) for k, value in given.items() if k not in MODEL_NAMES}
    export = settings.pop("export", None)
    # As in a notebook, only a workspace must have every matrix.
    problem = problem_from_file(file, given if file.workspace else PAPER_PLANT | given)
    if others := settings.get("other_plants"):  # the chapters run in another folder
        settings["other_plants"] = [os.path.abspath(p) for p in as_words("other_plants", others)]
    if settings.keys() & CONDITIONS.keys() - {"loss", "burst"}:
        read_mission(problem, settings)
    if link := {name: settings[name] for name in LINK if not is_absent(settings.get(name))}:
        read_link(problem, link)
        if "bits" in settings:
            raise InputError(RATE_GIVEN_TWICE)
    left = [name for name in MATRICES if name not in given]
    if left and given.keys() & {"A", "B", "C"}:
        warn(f"Each chapter keeps its default for {listed(left)}, from the paper's example.")
    terms = {name: value for name, value in problem.source.terms._asdict().items() if name in given}
    plant = {
        "file": file.path.name if "A" in file.values else "",
        "description": "" if left else model_summary.overview(problem),
    }
    return Parameters({k: _plain(value) for k, value in (terms | settings).items()}, export, plant)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.item() if value.size == 1 else value.tolist()
    return value
