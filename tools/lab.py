"""Open copies of the chapters in JupyterLab: ``python tools/lab.py FOLDER [Jupyter's flags]``.

JupyterLab rewrites a notebook that it has merely opened, so it never gets the book's own files.
"""

import hashlib
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.sign import NotebookNotary

TOOLS = Path(__file__).resolve().parent
BOOK = TOOLS.parent / "book"
COPIED = ("*.ipynb", "*.md", "reference/*.md", "plants/*", "robot.yaml", "images/*")
RECORD = ".originals.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def wording(path: Path, content: bytes | None = None) -> str:
    """Return a digest of what a reader can type. Running and saving a notebook leave it alone."""
    content = path.read_bytes() if content is None else content
    if path.suffix != ".ipynb":
        return digest(content)
    try:
        cells = [(c["cell_type"], "".join(c["source"])) for c in json.loads(content)["cells"]]
    except (ValueError, LookupError, TypeError):
        return digest(content)
    # Running the last cell adds an empty one.
    return digest(json.dumps([cell for cell in cells if cell[1]]).encode())


def copy_of(original: Path) -> bytes:
    """Return what a copy holds. JupyterLab has its own way to fold a cell, and no bibliography."""
    if original.suffix != ".ipynb":
        return original.read_bytes()
    notebook = json.loads(original.read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = re.sub(r" \{cite\}`(\w+)`", r" [`\1`]", "".join(cell["source"]))
        tags = set(cell["metadata"].get("tags", []))
        if tags & {"hide-input", "remove-input", "hide-cell", "remove-cell"}:
            cell["metadata"].setdefault("jupyter", {})["source_hidden"] = True
        if tags & {"hide-output", "hide-cell"} and cell.get("outputs"):
            cell["metadata"]["collapsed"] = True
    return json.dumps(notebook, indent=1).encode()


def refresh(book: Path, folder: Path) -> list[str]:
    """Bring the copies up to date, and return those that stay behind because they were edited."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (FileNotFoundError, ValueError):
        record = {}  # then any copy that differs from the book counts as edited
    paths = [path for pattern in COPIED for path in book.glob(pattern) if path.is_file()]
    originals = {path.relative_to(book).as_posix(): path for path in paths}
    behind = []
    for name, original in sorted(originals.items()):
        copy, content, then = folder / name, copy_of(original), record.get(name, {})
        now = {"file": digest(content), "wording": wording(original, content)}
        if copy.exists() and then == now:
            continue
        if copy.exists() and wording(copy) not in (then.get("wording"), now["wording"]):
            behind.append(name)
            continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
        record[name] = now
    for name in sorted(record.keys() - originals.keys()):  # no longer in the book
        copy = folder / name
        if copy.exists() and wording(copy) != record[name]["wording"]:
            behind.append(name)
        else:
            copy.unlink(missing_ok=True)
            del record[name]
    (folder / RECORD).write_text(json.dumps(record, indent=1))
    return behind


def trust(book: Path) -> None:
    """Let the scripts in the stored outputs run. A signature holds for any identical copy."""
    notary = NotebookNotary()
    for path in book.glob("*.ipynb"):
        notary.sign(nbformat.reads(copy_of(path).decode(), as_version=4))


def hand_over(command: list[str]) -> None:
    """Let `command` take this process's place."""
    if sys.platform != "win32":
        os.execv(command[0], command)
    # There, execv splits arguments at spaces, and gives the prompt back while Jupyter still runs.
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches Jupyter too, which answers it
    sys.exit(subprocess.call(command))


def main(place: str, *flags: str) -> None:
    folder = Path(place).expanduser().resolve()
    if folder == BOOK.parent or folder.is_relative_to(BOOK):
        sys.exit(f"The copies need a folder of their own, not {folder}.")
    behind = refresh(BOOK, folder)
    trust(BOOK)
    print(f"\nYour copies of the chapters are in {folder}")
    print("For a fresh copy, delete or rename yours and start JupyterLab this way again.")
    for name in behind:
        print(f"  {name} has changed in the book. Your edited copy is kept as it is.")
    print(flush=True)

    # A kernel named python3 that the user has installed elsewhere must not come before this one.
    search = [f"{sys.prefix}/share/jupyter", os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search))
    options = [
        "--ServerApp.ip=localhost",
        "--ServerApp.allow_root=True",
        f"--ServerApp.root_dir={folder}",
        "--LabApp.default_url=/lab/tree/problem.ipynb",
        f"--LabApp.app_settings_dir={TOOLS / 'lab_settings'}",
    ]
    hand_over([sys.executable, "-m", "jupyterlab", *options, *flags])


if __name__ == "__main__":
    main(*sys.argv[1:])
