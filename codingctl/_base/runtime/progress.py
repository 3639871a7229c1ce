"""Progress bars and notices that suit where the code runs. A saved notebook keeps none."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

from codingctl._base.arguments.options import as_flag
from codingctl._base.runtime.jupyter import is_attended, running_kernel

PROGRESS_DELAY = 2.0  # seconds; quick calls stay silent
_outer_bar: ContextVar[tqdm | None] = ContextVar("outer_bar", default=None)


def progress_bar(progress: bool, items: Iterable[Any] | None = None, **options: Any) -> tqdm:
    """Return a bar over `items`, or one to update. Only a terminal or a notebook shows it."""
    shell = running_kernel()
    if not as_flag("progress", progress) or not (is_attended(shell) if shell else _has_terminal()):
        return tqdm(items, disable=True)
    place = {"file": _Display(), "position": 0, "leave": False} if shell else {"leave": None}
    # Leaving `disable` out lets tqdm's own TQDM_DISABLE variable work.
    return tqdm(items, **{"delay": PROGRESS_DELAY} | place | options)


@contextmanager
def live_bar(progress: bool, **options: Any) -> Iterator[tqdm]:
    """Open a bar that `tick` keeps moving, however deep in the library the time is spent."""
    with progress_bar(progress, miniters=0, **options) as bar:
        token = _outer_bar.set(bar)
        try:
            yield bar
        finally:
            _outer_bar.reset(token)


def tick(status: str = "") -> None:
    """Mark one iteration of a solver. A bar with no total counts it, and others show the time."""
    if (bar := _outer_bar.get()) is not None:
        if status:
            bar.set_postfix_str(status, refresh=False)
        bar.update(int(bar.total is None))


def _has_terminal() -> bool:
    with suppress(AttributeError, ValueError):  # there is no stream, or it is closed
        return sys.stderr.isatty()
    return False


class Notice:
    """A line that explains a wait, shown once in a process. A notebook loses it afterwards."""

    def __init__(self, text: str) -> None:
        self._text, self._shown, self._display = text, False, _Display()

    def show(self, more: str) -> None:
        if self._shown:
            return
        self._shown, line, shell = True, f"{self._text} {more}", running_kernel()
        if shell and is_attended(shell):
            self._display.write(line)
        elif not shell and sys.stderr:
            with suppress(OSError, ValueError):  # nobody is listening
                tqdm.write(line, sys.stderr)  # above any bar

    def withdraw(self) -> None:
        self._display.write("")


class _Display:
    """One output that each update replaces. A notebook would keep all that went to stderr."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        bundle = {"text/plain": text.strip()}
        if self._handle:
            self._handle.update(bundle, raw=True)
        elif text.strip():
            from IPython.display import display

            self._handle = display(bundle, raw=True, display_id=True)

    def flush(self) -> None:
        pass
