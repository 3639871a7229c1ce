"""How numbers and tables are written, in Markdown and in LaTeX."""

from __future__ import annotations

import math
import re
from numbers import Integral, Real
from typing import Any

import numpy as np

from codingctl._base.phrases import number_text
from codingctl._base.runtime.lazy import pd
from codingctl._display.escaping import latex_cell, markdown_cell
from codingctl._escape.lower_bound import LowerBound
from codingctl._simulation.estimate import Estimate

# The heading and format of each column that has its own. Other columns keep their names.
_COLUMNS = {
    "A_BK": ("$A-BK$", ".4f"),
    "J_I": (r"$J_\mathrm{I}$", ".3f"),
    "J_II": (r"$J_\mathrm{II}$", ".3f"),
    "J_III": (r"$J_\mathrm{III}$", ".3f"),
    "J_LQG": (r"$J_\mathrm{LQG}$", ".3f"),
    "Rc": ("$R_c$", "short"),
    "bits": ("$b$", "short"),
    "cost": ("cost", "5"),
    "dropped, %": ("dropped, %", ".0f"),
    "escape_time": ("escape time", "short"),
    "excess_cost": ("excess", "4"),
    "excess_percent": ("excess, %", "3"),
    "III (r=1)": ("III", None),
    "tau_a": (r"$\tau_a$", "short"),
    "tau_emp": (r"$\tau_\mathrm{emp}$", ".0f"),
    "tau_rule": (r"$1/\beta$", "4"),
    "zeta": (r"$\zeta$", "5"),
    "zeta_I": (r"$\zeta_\mathrm{I}$", ".3f"),
    "zeta_II": (r"$\zeta_\mathrm{II}$", ".3f"),
    "zeta_III": (r"$\zeta_\mathrm{III}$", ".3f"),
}
_KINDS = ("printed", "rebuilt")  # as in printed_J_I


def number(value: Any, spec: int | str = 3) -> str:
    """Format a number, an `Estimate` or an array in the book's style.

    Infinity is written as ∞, and None as a dash.

    Parameters
    ----------
    value
        The value to format.
    spec : int or str
        A number of significant digits, a format such as ``".2f"``, or ``"short"``, which writes a
        parameter as one would type it.

    Examples
    --------
    >>> from codingctl.notebook import number
    >>> number(2.0), number(1e5, "short"), number([1 / 3, float("inf")], 2)
    ('2.00', '1e5', '0.33, ∞')
    """
    spec = str(spec)
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(number(entry, spec) for entry in np.ravel(value))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None:
        return "–"
    if isinstance(value, Estimate):
        return "∞" if math.isinf(value.value) else str(value)
    if isinstance(value, LowerBound):
        return f"≥ {number(value.at_least, 'short')}"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    return number_text(float(value), spec)


def markdown(table: pd.DataFrame, digits: str = "4") -> str:
    headings, rows, sides = cells(table, digits)
    rule = ["--:" if side == "r" else ":--" for side in sides]
    lines = (" | ".join(map(markdown_cell, row)) for row in [headings, rule, *rows])
    return "\n".join(f"| {line} |" for line in lines)


def latex(table: pd.DataFrame, digits: str = "4") -> str:
    """Return a tabular that needs no package."""
    headings, rows, sides = cells(table, digits)
    lines = [" & ".join(map(latex_cell, row)) + r" \\" for row in [headings, *rows]]
    body = [r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{sides}}}", *body, r"\end{tabular}", ""])


def cells(table: pd.DataFrame, digits: str) -> tuple[list[str], list[list[str]], str]:
    flat = table.reset_index() if any(table.index.names) else table
    headings, columns, sides = [], [], ""
    for name, values in flat.items():
        kind, _, known = str(name).partition("_")
        if kind in _KINDS and known in _COLUMNS:
            heading, spec = f"{kind} {_COLUMNS[known][0]}", _COLUMNS[known][1]
            spec = "printed" if kind == "printed" and known != "A_BK" else spec
        else:
            heading, spec = _COLUMNS.get(str(name), (str(name), digits))
        headings.append(heading)
        columns.append([number(value, spec or digits) for value in values])
        sides += "l" if all(_is_words(value) for value in values) else "r"
    return headings, [list(row) for row in zip(*columns, strict=True)], sides


def _is_words(value: Any) -> bool:
    return isinstance(value, str) and not re.fullmatch(r"[<+-]?[\d.]+%?", value)
