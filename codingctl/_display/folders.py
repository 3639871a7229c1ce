"""Write a set of files all together or not at all."""

import contextlib
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from codingctl._base.errors import InputError
from codingctl._base.runtime.stopping import stop_signals_handled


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


def replace_files(
    folder: Path,
    files: Mapping[str, bytes | None],
    may_remove: Callable[[Path], bool] = lambda _: True,
) -> None:
    """Write each file, or remove it if its content is None. A failure changes nothing."""
    require_writable(folder)
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder), _signals_deferred() as signals:
            changes = {
                folder / name: content
                for name, content in files.items()
                if content is not None or may_remove(folder / name)
            }
            if blocked := [str(target) for target in changes if target.is_dir()]:
                raise InputError(
                    f"{blocked[0]!r} is a folder, but a result file needs that name. Move it."
                )
            # Within the folder, since only a move within one file system is atomic.
            with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as staging:
                _swap(changes, Path(staging), signals)


def _swap(changes: Mapping[Path, bytes | None], staging: Path, signals: list[int]) -> None:
    moves, undoing = [], []
    for i, (target, content) in enumerate(changes.items()):
        new, old = staging / f"new{i}", staging / f"old{i}"
        if content is not None:
            new.write_bytes(content)
            target.parent.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(target):
            shutil.copy2(target, old, follow_symlinks=False)
        moves.append((new, target))
        undoing.append((old, target))
    try:
        for move in moves:
            _put(*move)
        if signals:
            raise KeyboardInterrupt
    except BaseException:
        for move in undoing:
            with contextlib.suppress(OSError):  # a locked file was never replaced
                _put(*move)
        raise


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for any other save to this folder. The lock leaves no file, and cannot go stale."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # some network file systems have no such lock
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def _signals_deferred() -> Iterator[list[int]]:
    """List the signals that would end the program, and deliver them only afterwards."""
    received: list[int] = []
    try:
        with stop_signals_handled(lambda number, _: received.append(number)):
            yield received
    finally:
        for number in received:
            signal.raise_signal(number)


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
