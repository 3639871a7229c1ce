"""`codingctl copy-book`: write the book's sources into a folder, and overwrite nothing."""

import os
from contextlib import suppress
from pathlib import Path

from codingctl._base.book_files import book_files, book_root
from codingctl._base.errors import InputError


def copy_book(folder: Path) -> list[Path]:
    """Write all of the book into `folder`, or else none of it, and return the files written."""
    contents = {folder / file: content for file, content in _sources().items()}
    # Each comes after its parent.
    folders = sorted({parent for file in contents for parent in file.parents})
    _require_room(folders, list(contents))
    try:
        _write(folders, contents)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. Nothing was copied."
        ) from error
    return list(contents)


def _sources() -> dict[Path, bytes]:
    root = book_root()
    try:
        return {file: (root / file).read_bytes() for file in book_files(root)}
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}: {error.strerror}. Install codingctl again."
        ) from error


def _require_room(folders: list[Path], files: list[Path]) -> None:
    for folder in folders:
        if os.path.lexists(folder) and not os.path.isdir(folder):
            raise InputError(f"{folder} is not a folder. Move it, or choose another place.")
    if taken := [file for file in files if os.path.lexists(file)]:
        others = f", with {len(taken) - 1} more of the book's files" if taken[1:] else ""
        raise InputError(
            f"{taken[0]} already exists{others}. Nothing was copied. Choose another folder."
        )


def _write(folders: list[Path], contents: dict[Path, bytes]) -> None:
    made: list[Path] = []
    try:
        # A path is noted before it is made, since Ctrl-C can come between the two.
        for path in [*folders, *contents]:
            if path in contents:
                made.append(path)
                with path.open("xb") as file:
                    file.write(contents[path])
            elif not path.is_dir():
                made.append(path)
                path.mkdir()
    except BaseException as error:
        if isinstance(error, FileExistsError):  # another program has just made it
            made.pop()
        for path in reversed(made):
            with suppress(OSError):
                (path.unlink if path in contents else path.rmdir)()
        raise
