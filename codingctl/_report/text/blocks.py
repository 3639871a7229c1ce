"""The pieces of a report, and how a notebook and a terminal get each. `page` makes the HTML.

Markdown here is ours: bold, emphasis and code. A reader's text enters it only through `as_label`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from codingctl._base.runtime.jupyter import running_kernel
from codingctl._base.runtime.lazy import import_matplotlib, pd
from codingctl._display.formats import cells
from codingctl._display.plain import in_columns, plain, write
from codingctl._report.figures import drawn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Text(NamedTuple):
    markdown: str
    urgent: bool = False


class Points(NamedTuple):
    items: list[str]
    numbered: bool = False
    boxed: int = 0  # how many of the first items stand in a box

    @property
    def markdown(self) -> str:
        marks = (f"{i + 1}." if self.numbered else "-" for i in range(len(self.items)))
        return "\n".join(f"{mark} {item}" for mark, item in zip(marks, self.items, strict=True))


class Table(NamedTuple):
    frame: pd.DataFrame
    caption: str
    digits: int
    marked_row: str | None = None


class Plot(NamedTuple):
    draw: Callable[[Figure], None]
    caption: str
    alt: str


class Listing(NamedTuple):
    text: str

    @property
    def markdown(self) -> str:
        return f"```text\n{self.text.rstrip()}\n```"


class Download(NamedTuple):
    """A file that the page carries within it."""

    name: str
    content: bytes


Block = Text | Points | Table | Plot | Listing | Download


class Section(NamedTuple):
    title: str
    blocks: list[Block]


def as_text(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Table):
            parts += [plain(block.caption), in_columns(*cells(block.frame, str(block.digits)))]
        elif isinstance(block, Listing):
            parts.append(block.text.rstrip())
        elif isinstance(block, Text | Points):
            parts.append(plain(block.markdown))
    return "\n\n".join(parts)


def display(blocks: Iterable[Block]) -> None:
    import_matplotlib()
    from codingctl._display.output import say, show  # only now: it needs matplotlib

    for block in blocks:
        if isinstance(block, Table):
            show(block.frame, digits=block.digits, caption=block.caption)
        elif isinstance(block, Plot):
            show(drawn(block.draw, with_pyplot=True), caption=block.caption, alt=block.alt)
        elif isinstance(block, Listing) and not running_kernel():
            write(as_text([block]))
        elif not isinstance(block, Download):
            say(block.markdown)
