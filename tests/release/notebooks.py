"""Run a notebook under papermill, and read what a user keeps of it: tables and exports."""

import os
import shlex
import shutil
import sys

import nbformat

from tests.book.sources import markdown_outputs
from tests.kernels import run_with_kernel
from tests.release import VERSION_1

_SMALL = "-p runs 40 -p steps 600 -p export results"
_REPORT = f"-p max_bits 3 -p max_period 2 {_SMALL}"
# Each run's notebook and arguments. The first made the saved notebook.
RUNS = {
    "one output": ("your_plant", f"-p A 0.9 -p Rc 1e1 -p bits 2 -p seed 3 {_REPORT}"),
    "two outputs": ("your_plant", f"-f plants/double_integrator.yaml {_REPORT}"),
    "the paper's tables": ("tables", _SMALL),
}


def papermill(notebook, arguments, folder):
    """Run a copy of `notebook` in `folder`, so that it records no path, and return the output."""
    shutil.copy(notebook, folder / "in.ipynb")
    shutil.copytree(VERSION_1 / "plants", folder / "plants")
    command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", *shlex.split(arguments)]
    done = run_with_kernel(command, cwd=folder, env=os.environ | {"TQDM_DISABLE": "1"})
    assert done.returncode == 0, done.stderr[-3000:]
    return folder / "out.ipynb"


def table_rows(notebook):
    shown = markdown_outputs(nbformat.read(notebook, as_version=4))
    return [line for line in shown.splitlines() if line.startswith("|")]


def exported_headings(folder):
    """Return each exported file's line of column headings by its name. A figure has none."""
    line_of_headings = {".csv": 0, ".tex": 2}
    return {
        path.name: path.read_text(encoding="utf-8").splitlines()[line_of_headings[path.suffix]]
        if path.suffix in line_of_headings
        else None
        for path in sorted((folder / "results").iterdir())
    }
