"""``codingctl report``: from a plant's file to a folder of results."""

import argparse
import contextlib
import dataclasses
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from codingctl._base.errors import InputError
from codingctl._base.options import is_absent
from codingctl._display.folders import require_writable
from codingctl._display.plain import plain, printable, write
from codingctl._model.files import ModelFile, read_model_file
from codingctl._model.names import MODEL_NAMES, WORKSPACE_SETTINGS
from codingctl._model.problem import Problem
from codingctl._model.terms import CONTINUOUS_FLAGS, MATRICES
from codingctl._notebook.readers import as_path
from codingctl._report import reading
from codingctl._report.blueprint import CODE_FILES
from codingctl._report.report import Report, report
from codingctl._report.settings import SETTINGS

DEFAULT_FOLDER = "results"
TERMS = {
    "A": "the state matrix, as in '[0 1; 0 0]'",
    "B": "the input matrix",
    "C": "the output matrix",
    "Q": "the covariance of the process noise; not an LQR weight",
    "R": "the covariance of the measurement noise; not an LQR weight",
    "Qc": "the cost's weight on the state",
    "Rc": "the cost's weight on the input",
    "G": "the noise enters as G w; B is noise at the input",
    "H": "Qc weighs H x; C weighs the outputs",
    "N": "the cost gains 2 x'Nu",
    "D": "the feedthrough, which must be 0",
    "delay": "the steps by which the input acts late",
    "dt": "A and B are continuous, and this is the sample time",
    "continuous_noise": "with dt: Q and R are spectral densities",
    "continuous_cost": "with dt: the weights are those of an integral",
}
NAMES = (*TERMS, *SETTINGS, "out", "export")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", help="the plant: YAML, JSON, .npz or MATLAB's .mat")
    where = f"the folder for the results (default: the file's export, or {DEFAULT_FOLDER})"
    parser.add_argument("--out", "--export", dest="export", metavar="FOLDER", help=where)
    group = parser.add_argument_group("settings", "These override the file's.")
    for name, setting in SETTINGS.items():
        explained = f"{setting.meaning} (default: {setting.default})"
        group.add_argument(flag(name), metavar="X", help=explained)
    group = parser.add_argument_group(
        "the model",
        "These add to the file or override it, and None takes one away. The first seven have no "
        "default.",
    )
    for name, meaning in TERMS.items():
        switch: dict[str, Any] = {"nargs": "?", "const": True} if name in CONTINUOUS_FLAGS else {}
        group.add_argument(flag(name), metavar="BOOL" if switch else "X", help=meaning, **switch)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def run(arguments: argparse.Namespace) -> None:
    flags = {k: v for k, v in vars(arguments).items() if k in NAMES and v is not None}
    with _collected_warnings() as warned:
        file = _read_file(arguments.file, flags)
        problem = Problem._from_model_file(file, {k: v for k, v in flags.items() if k in TERMS})
        values = file.values | flags
        if unused := [name for name in values if name not in (*MODEL_NAMES, *NAMES)]:
            warnings.warn(f"A report has no use for the file's {', '.join(unused)}.", stacklevel=1)
        folder = _folder(values.get("export"), chosen="export" in flags, source=arguments.file)
        settings = {name: values.get(name, setting.default) for name, setting in SETTINGS.items()}
        made = report(
            problem,
            **settings,
            name=arguments.file and Path(arguments.file).name,
            defaults=SETTINGS.keys() - values.keys(),
            progress=sys.stderr.isatty(),
        )
    contents = dataclasses.replace(made._contents, warnings=tuple(warned))
    page = Report(contents).save(folder)
    _print(made.recommendation)
    _print(plain(f"{reading.timebase(problem)} {reading.describe(problem)}"))
    left = [f"{flag(n)} {SETTINGS[n].default}" for n in SETTINGS if n in contents.defaults]
    _print("Q and R are the noises' covariances, and Qc and Rc are the cost's weights.")
    if left:
        _print(f"Defaults: {', '.join(left)}.")
    write(f"The report is {printable(str(page))}", end="\n")


def _read_file(path: str | None, flags: dict[str, Any]) -> ModelFile:
    if path is not None:
        return read_model_file(path, flags, WORKSPACE_SETTINGS)
    if missing := [flag(name) for name in MATRICES if is_absent(flags.get(name))]:
        raise InputError(
            "There is no default plant. Give a file, as in 'codingctl report plant.yaml', or the "
            f"missing {', '.join(missing)}."
        )
    return ModelFile(Path(), {}, is_workspace=False)


def _folder(export: Any, chosen: bool, source: str | None) -> Path:
    folder = as_path("--out" if chosen else "export", export)
    if folder is None and chosen:
        raise InputError(f"--out must name a folder, but it is {export!r}.")
    folder = folder or Path(DEFAULT_FOLDER)
    require_writable(folder)
    if source and Path(source).expanduser().resolve() in map(folder.resolve().joinpath, CODE_FILES):
        raise InputError(f"The results could replace {source!r}. Rename it, or change --out.")
    return folder


@contextlib.contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    """Print each warning about the model as a line, without Python's trimmings, and keep it."""
    seen: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if category is UserWarning and str(message) not in seen:
            seen.append(str(message))
            write(f"codingctl: warning: {printable(seen[-1])}", end="\n", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield seen


def _print(text: str) -> None:
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        text = "\n".join(
            textwrap.fill(line, width, subsequent_indent="  " * line.startswith("- "))
            for line in text.splitlines()
        )
    write(text)
