"""Run the chapters of a copy of the book under papermill, several at a time."""

import json
import multiprocessing
import os
import re
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple

from codingctl._base.errors import warn
from codingctl._base.phrases import listed
from codingctl._base.runtime.progress import progress_bar

Notebook = dict[str, Any]

_ATTEMPTS = 3
# These change no part of the paper's example, so a chapter about it still takes them.
_INCIDENTAL = ("seed", "export")


class Chapter(NamedTuple):
    path: Path
    given: dict[str, Any]

    @classmethod
    def with_values(cls, path: Path, values: Mapping[str, Any]) -> "Chapter":
        """Give a chapter those of `values` that are its parameters."""
        cell = tagged_cell(json.loads(path.read_bytes()), "parameters")
        names = re.findall(r"^(\w+) = ", "".join(cell.get("source", "")), re.MULTILINE)
        if cell and "paper-example" in cell["metadata"]["tags"]:
            names = [name for name in names if name in _INCIDENTAL]
        return cls(path, {name: values[name] for name in names if name in values})


def tagged_cell(notebook: Notebook, tag: str) -> dict[str, Any]:
    return next((c for c in notebook["cells"] if tag in c["metadata"].get("tags", [])), {})


def run_chapters(
    chapters: list[Chapter], jobs: int, env: dict[str, str], log: Path
) -> dict[Path, Notebook]:
    """Return the executed notebooks. The first failure, or Ctrl-C, stops all the chapters."""
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(min(jobs, len(chapters)), context, _prepare, (env, log)) as pool,
        progress_bar(True, total=len(chapters), unit="chapter", delay=0) as bar,
    ):
        try:
            # The later chapters are the slow ones, and must not be left to the end.
            waiting = {pool.submit(_execute, each): each.path for each in reversed(chapters)}
            executed = {}
            while waiting:
                names = ", ".join(path.stem for path in list(waiting.values())[:jobs])
                bar.set_postfix_str(names)
                for future in wait(waiting, timeout=0.5).done:
                    executed[waiting.pop(future)] = future.result()
                    bar.update()
            bar.set_postfix_str("")
        except BrokenExecutor:
            raise ChildProcessError(
                f"A process ended abruptly while running {names}, perhaps for lack of memory."
            ) from None
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()  # its kernel then ends by itself
    _move_warnings(executed)
    return executed


def _move_warnings(executed: dict[Path, Notebook]) -> None:
    """Issue the chapters' warnings here. In a notebook they would show this machine's paths."""
    sources: dict[str, set[str]] = {}
    for path, notebook in executed.items():
        for outputs in (cell.get("outputs", []) for cell in notebook["cells"]):
            for output in [each for each in outputs if each.get("name") == "stderr"]:
                outputs.remove(output)
                for message in re.findall(r"Warning: (.*)", output["text"]):
                    sources.setdefault(message, set()).add(path.stem)
    for message, names in sources.items():
        warn(f"In {listed(sorted(names))}: {message}")


def _prepare(env: dict[str, str], log: Path) -> None:
    os.environ.update(env)
    with log.open("ab") as file:  # for Jupyter's notices, which would break up the progress bar
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)


def _execute(chapter: Chapter, attempts: int = _ATTEMPTS) -> Notebook:
    import papermill

    failed = f"The chapter {chapter.path.stem} failed"
    try:
        notebook = papermill.execute_notebook(
            chapter.path, None, chapter.given, progress_bar=False, cwd=chapter.path.parent
        )
    except papermill.PapermillExecutionError as error:
        section = _section(chapter.path, error.source)
        raise ChildProcessError(f"{failed}{section}. {error.ename}: {error.evalue}") from None
    except Exception as error:
        # Jupyter can give one port to two kernels that start together, and one of them dies.
        if "kernel_info" in str(error) and attempts > 1:
            return _execute(chapter, attempts - 1)
        raise ChildProcessError(f"{failed}. {type(error).__name__}: {error}") from None
    # papermill's other records hold this machine's paths and times.
    notebook.metadata.papermill = {"parameters": chapter.given}
    for cell in notebook.cells:
        for record in ("papermill", "execution"):
            cell.metadata.pop(record, None)
    return notebook


def _section(path: Path, source: str) -> str:
    """Say under which heading a cell stands, if any."""
    section = ""
    for cell in json.loads(path.read_bytes())["cells"]:
        text = "".join(cell["source"])
        if text == source:
            return section
        if headings := cell["cell_type"] == "markdown" and re.findall(r"^##+ (.*)", text, re.M):
            section = f' in its section "{headings[-1]}"'
    return ""
