"""Write a set of files all together or not at all."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from codingctl._base.errors import InputError


def require_writable(folder: Path) -> None:
    """Refuse, before the work and not after it, a folder that could not take the results."""
    with _explained(folder):
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            folder.lstat()  # a name may be too long
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(
                f"No folder can be made at {str(folder)!r}: {nearest.name!r} is a file."
            )
        tempfile.TemporaryFile(dir=nearest).close()


def replace_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Write each file, or remove it if its content is None. A failure changes nothing."""
    require_writable(folder)
    targets = [folder / name for name in files]
    with _explained(folder):
        if blocked := [str(target) for target in targets if target.is_dir()]:
            raise InputError(f"{blocked[0]!r} is a folder, where a file of the results must go.")
        folder.mkdir(parents=True, exist_ok=True)
        # Within the folder, since only a move within one file system is atomic.
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as staging:
            moves, undoing = [], []
            for i, (target, content) in enumerate(zip(targets, files.values(), strict=True)):
                new, old = Path(staging, f"new{i}"), Path(staging, f"old{i}")
                if content is not None:
                    new.write_bytes(content)
                if os.path.lexists(target):
                    shutil.copy2(target, old, follow_symlinks=False)
                moves.append((new, target))
                undoing.append((old, target))
            try:
                for move in moves:
                    _put(*move)
            except BaseException:
                for move in undoing:
                    with contextlib.suppress(OSError):  # a locked file was never replaced
                        _put(*move)
                raise


def _put(source: Path, target: Path) -> None:
    if os.path.lexists(source):
        source.replace(target)
    else:
        target.unlink(missing_ok=True)


@contextlib.contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The results cannot be written to {str(folder)!r}: {error.strerror or error}. "
            "What was there is unchanged."
        ) from None
