"""``codingctl build-book``: run the chapters with the reader's parameters, and write the site."""

import argparse
import importlib.util
import shutil
import tempfile
from pathlib import Path

import yaml

from codingctl._base.arguments.options import as_folder, as_integer
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_WORKERS
from codingctl._base.phrases import count
from codingctl._command.copy_book import copy_book
from codingctl._command.flags import BOOK_PARAMETERS
from codingctl._command.terminal import tell, warnings_as_lines
from codingctl._display.folders import replace_files, require_writable
from codingctl._display.plain import printable
from codingctl._simulation.pool import usable_cores
from codingctl._site import build
from codingctl._site.chapters import run_chapters
from codingctl._site.folder import NOTEBOOKS, require_replaceable, write_site
from codingctl._site.parameters import Parameters, read_book_parameters
from codingctl._site.repository import find_repository


def run(arguments: argparse.Namespace) -> None:
    folder = as_folder("DIR", arguments.folder)
    jobs = as_integer("--jobs", arguments.jobs or usable_cores(), 1, MAX_WORKERS)
    repository = find_repository(arguments.repository)
    with warnings_as_lines():
        parameters = _parameters(arguments)
        _require_tools()
        require_replaceable(folder)
        with tempfile.TemporaryDirectory(prefix="codingctl-", ignore_cleanup_errors=True) as name:
            root = Path(name).resolve()
            copy_book(root)
            env = build.environment(root, repository)
            chapters = build.read_chapters(root, parameters)
            executed = {}
            if to_run := [each for each in chapters if each.given or arguments.execute]:
                tell(f"Running {count(len(to_run), 'chapter')}, {jobs} at a time.")
                executed = run_chapters(to_run, jobs, env, root / "jupyter.log")
            for chapter in chapters:
                build.save_chapter(
                    chapter, executed.get(chapter.path), parameters.plant, repository
                )
            tell("Writing the pages.")
            files = build.render(root, env, arguments.strict)
            exported = _taken_exports(root / "book" / build.EXPORTS)
            write_site(folder, files | (_handouts(root, parameters) if arguments.notebooks else {}))
    if parameters.export:
        replace_files(parameters.export, exported)
        tell(f"Each chapter's tables and figures are in {printable(str(parameters.export))}")
    if arguments.notebooks:
        tell(f"The notebooks are in {printable(str(folder / NOTEBOOKS))}")
    tell(f"The book is {printable(str(folder / 'index.html'))}")


def _parameters(arguments: argparse.Namespace) -> Parameters:
    flags = {k: v for k, v in vars(arguments).items() if k in BOOK_PARAMETERS and v is not None}
    if "parameter_file" in flags and arguments.file is not None:
        raise InputError("Give the file once, either as FILE or as --parameter-file.")
    parameters = read_book_parameters(flags.pop("parameter_file", arguments.file), flags)
    if parameters.export:
        require_writable(parameters.export)
    return parameters


def _require_tools() -> None:
    if not all(map(importlib.util.find_spec, ["jupyter_book", "papermill", "ipykernel"])):
        raise InputError(
            "build-book needs Jupyter Book and papermill. Install codingctl again with its book "
            'extra: in a clone, pip install ".[book]".'
        )


def _taken_exports(folder: Path) -> dict[str, bytes]:
    exported = {name: path.read_bytes() for name, path in build.files_in(folder).items()}
    shutil.rmtree(folder, ignore_errors=True)
    return exported


def _handouts(root: Path, parameters: Parameters) -> dict[str, Path]:
    """Return the notebooks, the pages and pictures that they link to, and their parameters."""
    if parameters.values:
        text = yaml.safe_dump(parameters.values, sort_keys=False, default_flow_style=None)
        (root / "book" / "parameters.yaml").write_text(text)
    return build.files_in(root / "book", f"{NOTEBOOKS}/")
