"""Which files make the book, and where an install keeps them.

setup.py runs this file before any dependency is installed, so it imports only the standard library.
"""

import re
from pathlib import Path

PACKAGED = "_book_files"  # the folder that a wheel has inside the library, and a checkout has not

_BESIDES_PAGES = (
    "_config.yml",
    "_toc.yml",
    "book/references.bib",
    "book/_static/*.css",
    "book/_static/*.js",
    "book/_static/*.svg",
    "book/images/*.png",
    "book/images/*.svg",
    "book/plants/*.yaml",
    "book/robot.yaml",
    "tools/extensions/*.py",
)


def book_root() -> Path:
    """Return the folder with ``_toc.yml`` and ``book/``: the wheel's own, or else the checkout."""
    library = Path(__file__).parents[1]
    return library / PACKAGED if (library / PACKAGED).is_dir() else library.parent


def book_pages(root: Path) -> list[Path]:
    """Return the pages that ``_toc.yml`` lists, in its order and relative to `root`."""
    contents = (root / "_toc.yml").read_text(encoding="utf-8")
    pages = re.findall(r"^[ -]*(?:root|file): *(\S+)", contents, re.MULTILINE)
    files = [Path(f"{page}.ipynb") for page in pages]
    return [file if (root / file).is_file() else file.with_suffix(".md") for file in files]


def book_files(root: Path) -> list[Path]:
    """Return the book's pages and all that they need, relative to `root`."""
    files = book_pages(root)
    files += [path.relative_to(root) for pattern in _BESIDES_PAGES for path in root.glob(pattern)]
    return sorted(file for file in files if not file.name.startswith("."))
