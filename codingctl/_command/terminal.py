"""What the command prints."""

import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TextIO

from codingctl._display.plain import printable, write


def tell(text: str) -> None:
    """Print a result. On a terminal, break its lines between words."""
    if sys.stdout and sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        fill = partial(textwrap.fill, width=width, break_long_words=False, break_on_hyphens=False)
        text = "\n".join(
            fill(line, subsequent_indent="  " * line.startswith("- ")) for line in text.splitlines()
        )
    _print(text, sys.stdout)


def complain(message: str) -> None:
    _print("codingctl: " + "\n".join(map(printable, message.splitlines())), sys.stderr)


@contextmanager
def warnings_as_lines(*omitted: str) -> Iterator[None]:
    """Print each warning without Python's trimmings."""

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if category is UserWarning and str(message) not in omitted:
            complain(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


def _print(text: str, stream: TextIO | None) -> None:
    """That nobody is listening, as after ``| head``, is no failure of the work."""
    if stream is None:
        return
    try:
        write(text, end="\n", file=stream)
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
