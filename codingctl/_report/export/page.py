"""A report as HTML that needs no other file, no network and no script."""

import base64
import io
import re
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup, escape

from codingctl._display.formats import cells
from codingctl._display.plain import EMPHASIS, plain, printable
from codingctl._report.contents import Contents
from codingctl._report.figures import drawn
from codingctl._report.text.blocks import Plot, Table
from codingctl._report.text.sections import all_sections

_MARKS = {r"`(.+?)`": "code", r"\*\*(.+?)\*\*": "strong", EMPHASIS: "em"}


def html(report: Contents, whole_page: bool) -> str:
    """Return a page, or only its body, which takes a notebook's own styles."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"markdown": _marked_up, "printable": printable, "base64": _base64}
    environment.filters |= {"cells": _cells, "svg": _svg, "kind": lambda it: type(it).__name__}
    template = environment.get_template("page.html" if whole_page else "body.html")
    return template.render(report=report, sections=all_sections(report), whole_page=whole_page)


def _marked_up(markdown: str) -> Markup:
    text = str(escape(markdown))
    for pattern, tag in _MARKS.items():
        text = re.sub(pattern, rf"<{tag}>\1</{tag}>", text)
    return Markup(text)


def _cells(table: Table) -> dict[str, Any]:
    headings, rows, sides = cells(table.frame, str(table.digits))
    return {"headings": list(map(plain, headings)), "rows": rows, "sides": sides}


def _svg(plot: Plot) -> bytes:
    image = io.BytesIO()
    # Letters as outlines need no font. The salt and the missing date make two runs agree.
    with matplotlib.rc_context({"svg.fonttype": "path", "svg.hashsalt": "codingctl"}):
        drawn(plot.draw).savefig(image, format="svg", metadata={"Date": None})
    return image.getvalue()


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
