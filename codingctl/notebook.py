"""Helpers for writing a notebook: reading its parameters, checking results, and showing output.

Each helper works in Jupyter, under papermill, and in a script, where it prints plain text. None of
the book's mathematics is here. Importing this module loads matplotlib.

``plt.style.use(STYLE)`` gives a figure the book's style, at a size that is legible on a phone.
"""

from codingctl._base.public import publish as _publish
from codingctl._display.formats import number
from codingctl._display.output import glue, say, show, show_html
from codingctl._display.style import STYLE
from codingctl._notebook.experiments import assert_close, at_feasible_rate, book_folder, design_each
from codingctl._notebook.parameters import provenance, read_parameters, read_problem
from codingctl._notebook.watch import watch_parameters

__all__ = [
    "STYLE",
    "assert_close",
    "at_feasible_rate",
    "book_folder",
    "design_each",
    "glue",
    "number",
    "provenance",
    "read_parameters",
    "read_problem",
    "say",
    "show",
    "show_html",
    "watch_parameters",
]

_publish(globals())
