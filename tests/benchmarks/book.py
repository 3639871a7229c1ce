"""Time the builds of the book. ``python -m tests.benchmarks.book`` runs only this benchmark."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.timing import best_times
from tests.book.sources import BOOK, ROOT

TITLE = "Building the book"
HEADINGS = ["build", "time, s", "time / the serial build's"]


def book_rows():
    run = partial(subprocess.run, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        serial = [Path(sys.executable).with_name("jupyter-book"), "build", ROOT]
        ours = [sys.executable, "-m", "codingctl", "build-book", f"{folder}/site"]
        pendulum = [BOOK / "plants" / "inverted_pendulum.yaml", "--bits", "4"]
        commands = {
            "`jupyter-book build`, every chapter in turn": [*serial, "--path-output", folder],
            "every chapter, side by side, as in `make book`": [*ours, "--execute"],
            "the inverted pendulum at four bits": [*ours, *pendulum],
            "the stored outputs, as in `make read`": ours,
        }
        seconds = best_times(1, **{name: partial(run, each) for name, each in commands.items()})
    serial_seconds = next(iter(seconds.values()))
    for name, taken in seconds.items():
        yield [name, f"{taken:.0f}", f"{taken / serial_seconds:.2f}"]


if __name__ == "__main__":
    for row in book_rows():
        print(f"| {' | '.join(row)} |")
