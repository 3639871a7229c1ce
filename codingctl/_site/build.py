"""Turn a scratch copy of the book into the files of a site."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from codingctl._base.book_files import book_pages
from codingctl._base.errors import warn
from codingctl._site.chapters import Chapter, Notebook, tagged_cell
from codingctl._site.parameters import Parameters
from codingctl._site.repository import SETTING

EXPORTS = "exports"  # relative to the chapters, so that no page shows a path of this machine

_INSTALL = """\
# Install the book's library if it is missing, as it is on Colab.
import importlib.util
import subprocess
import sys

if importlib.util.find_spec("codingctl") is None:
    packages = ["codingctl @ git+{repository}", "papermill"]
    subprocess.run([sys.executable, "-m", "pip", "install", *packages], check=True)
    importlib.invalidate_caches()"""


def read_chapters(root: Path, parameters: Parameters) -> list[Chapter]:
    chapters = []
    for page in (page for page in book_pages(root) if page.suffix == ".ipynb"):
        export = {"export": f"{EXPORTS}/{page.stem}"} if parameters.export else {}
        chapters.append(Chapter.with_values(root / page, parameters.values | export))
    return chapters


def environment(root: Path, repository: str | None) -> dict[str, str]:
    """Return the variables for papermill and Sphinx, with this Python as the chapters' kernel."""
    # A kernel named python3 may be installed elsewhere, for a Python that lacks the library.
    kernel = root / "jupyter" / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.write_text(json.dumps({"argv": argv, "display_name": "Python 3", "language": "python"}))
    # The chapters already share the cores, and BLAS's idle threads would compete with them.
    env = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONUTF8", "NO_COLOR"], "1")
    env |= {"JUPYTER_PATH": str(root / "jupyter"), SETTING: repository or "none"}
    return env | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}


def save_chapter(
    chapter: Chapter, executed: Notebook | None, plant: dict[str, str], repository: str | None
) -> None:
    """Write a notebook back, with what it needs in order to be read and run away from the site."""
    notebook = executed or json.loads(chapter.path.read_bytes())
    injected = tagged_cell(notebook, "injected-parameters")
    if injected and "A" in chapter.given:
        notebook["metadata"]["plant"] = plant
        # A comment in this cell cannot go stale, because a rerun replaces the whole cell.
        heading, _, values = "".join(injected["source"]).partition("\n")
        remark = "# This copy of the chapter has its own plant, in place of the paper's above."
        injected["source"] = f"{heading}\n{remark}\n{values}"
    if repository:
        source = _INSTALL.format(repository=repository)
        cell: dict[str, Any] = {"cell_type": "code", "id": "install", "execution_count": None}
        cell |= {"metadata": {"tags": ["remove-cell"]}, "source": source, "outputs": []}
        notebook["cells"].insert(1, cell)
    chapter.path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False), encoding="utf-8")


def render(root: Path, env: dict[str, str], strict: bool) -> dict[str, Path]:
    """Write the pages from the outputs that the notebooks hold, and return the site's files."""
    config = yaml.safe_load((root / "_config.yml").read_bytes())
    config["execute"]["execute_notebooks"] = "off"
    (root / "_config.yml").write_text(yaml.safe_dump(config, sort_keys=False))
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["--quiet", *["--warningiserror", "--keep-going"] * strict]
    done = subprocess.run(
        [*jupyter_book, "build", ".", *options], cwd=root, env=os.environ | env, capture_output=True
    )
    log = done.stderr.decode(errors="replace").replace(f"{root}{os.sep}", "")
    complaints = "\n".join(re.findall(r"^.*\b(?:WARNING|ERROR): .*", log, re.MULTILINE))
    if done.returncode:
        raise ChildProcessError(f"Jupyter Book could not write the pages.\n{complaints or log}")
    if complaints:
        warn(f"Jupyter Book reports:\n{complaints}")
    site = root / "_build" / "html"
    (site / ".nojekyll").touch()  # or GitHub Pages drops the folders that begin with an underscore
    return files_in(site)


def files_in(folder: Path, prefix: str = "") -> dict[str, Path]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {prefix + path.relative_to(folder).as_posix(): path for path in paths}
