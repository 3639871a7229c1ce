"""Run the chapters of a copy of the book under papermill, several at a time."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from codingctl._base.progress import progress_bar

_ATTEMPTS = 3
# These change no part of the paper's example, so a chapter about it still takes them.
_INCIDENTAL = ("seed", "export")


@dataclass
class Chapter:
    path: Path
    notebook: dict[str, Any]
    given: dict[str, Any]
    attempts: int = 0

    @classmethod
    def read(cls, path: Path, values: Mapping[str, Any]) -> "Chapter":
        """Read a notebook, and give it those of `values` that are its parameters."""
        notebook = json.loads(path.read_bytes())
        cell = tagged_cell(notebook, "parameters") or {"metadata": {"tags": []}, "source": ""}
        names = re.findall(r"^(\w+) = ", "".join(cell["source"]), re.MULTILINE)
        if "paper-example" in cell["metadata"]["tags"]:
            names = [name for name in names if name in _INCIDENTAL]
        return cls(path, notebook, {name: values[name] for name in names if name in values})

    def scratch(self, suffix: str) -> Path:
        """Name a file of this run, outside the book's folder, which other chapters read."""
        return self.path.parents[1] / f"{self.path.stem}{suffix}"


def tagged_cell(notebook: dict[str, Any], tag: str) -> dict[str, Any] | None:
    return next((c for c in notebook["cells"] if tag in c["metadata"].get("tags", [])), None)


def run_chapters(chapters: list[Chapter], jobs: int, env: Mapping[str, str]) -> None:
    """Replace each chapter's notebook by the executed one. The first failure stops them all."""
    waiting = list(chapters)  # taken from the end, since the later chapters are the slow ones
    running: dict[subprocess.Popen[bytes], Chapter] = {}
    with ExitStack() as stack:
        bar = stack.enter_context(progress_bar(True, total=len(chapters), unit="chapter", delay=0))
        while waiting or running:
            while waiting and len(running) < jobs:
                chapter = waiting.pop()
                process = _start(chapter, env)
                stack.callback(_stop, process)
                running[process] = chapter
            bar.set_postfix_str(", ".join(chapter.path.stem for chapter in running.values()))
            time.sleep(0.1)
            for process in [each for each in running if each.poll() is not None]:
                chapter = running.pop(process)
                if _finish(chapter, process.returncode):
                    bar.update()
                else:
                    waiting.append(chapter)
        bar.set_postfix_str("")


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End a process if it still runs. A kernel ends by itself once its papermill has gone."""
    process.kill()
    process.wait()


def _start(chapter: Chapter, env: Mapping[str, str]) -> subprocess.Popen[bytes]:
    chapter.attempts += 1
    chapter.scratch(".yaml").write_text(yaml.safe_dump(chapter.given, sort_keys=False))
    command: list[str | Path] = [sys.executable, "-m", "papermill"]
    command += [chapter.path, chapter.scratch(".ipynb"), "-f", chapter.scratch(".yaml")]
    command += ["--no-progress-bar", "--no-request-save-on-cell-execute"]
    with chapter.scratch(".log").open("wb") as log:
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        return subprocess.Popen(command, cwd=chapter.path.parent, env=env, **streams)


def _finish(chapter: Chapter, status: int) -> bool:
    """Keep the executed notebook, or return False if the chapter must be started again."""
    if status:
        log = chapter.scratch(".log").read_text(encoding="utf-8", errors="replace")
        # Jupyter can give the same port to two kernels that start together.
        if "ZMQError" in log and chapter.attempts < _ATTEMPTS:
            return False
        cause = _cause(chapter) or f": {(log.strip() or f'exit status {status}').splitlines()[-1]}"
        raise ChildProcessError(f"The chapter {chapter.path.stem} failed{cause}")
    chapter.notebook = json.loads(chapter.scratch(".ipynb").read_bytes())
    # papermill's other records hold this machine's paths and times.
    chapter.notebook["metadata"]["papermill"] = {"parameters": chapter.given}
    for cell in chapter.notebook["cells"]:
        for record in ("papermill", "execution"):
            cell["metadata"].pop(record, None)
        if "outputs" in cell:
            cell["outputs"] = [each for each in cell["outputs"] if each.get("name") != "stderr"]
    return True


def _cause(chapter: Chapter) -> str:
    """Return the section and the error at which a run stopped, if its notebook records them."""
    section = ""
    with suppress(OSError, ValueError):
        for cell in json.loads(chapter.scratch(".ipynb").read_bytes())["cells"]:
            if cell["cell_type"] == "markdown":
                for heading in re.findall(r"^##+ (.*)", "".join(cell["source"]), re.MULTILINE):
                    section = f' in its section "{heading}"'
            for output in cell.get("outputs", []):
                if output["output_type"] == "error":
                    return f"{section}: {output['ename']}: {output['evalue'].strip()}"
    return ""
