"""The few helpers that a chapter needs: its parameters, its checks, and its tables and text.

None of the book's mathematics is here. Each works in Jupyter, under papermill, and in a script,
where it prints plain text. Importing this loads matplotlib.

``plt.style.use(STYLE)`` gives a figure the book's look, at a size that a phone can show.
"""

from codingctl._display.formats import number
from codingctl._display.output import glue, say, show, show_html
from codingctl._display.style import STYLE
from codingctl._notebook.experiments import assert_close, book_folder, design_each
from codingctl._notebook.parameters import provenance, read_parameters, read_problem
from codingctl._notebook.watch import watch_parameters

__all__ = [
    "STYLE",
    "assert_close",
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
