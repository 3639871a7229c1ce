"""Each code's colour, and the plot of cost against bit rate. Importing this loads matplotlib."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from codingctl._base.arguments.options import require_instance
from codingctl._base.errors import InputError
from codingctl._codes.periodic.strategy import Strategy
from codingctl._codes.protocol import Code
from codingctl._design.families import BEST, FLOOR, TRACKING

__all__ = ["cost_against_bits", "style"]

# Okabe and Ito's palette, with a violet in place of its orange, which is too close to II's colour.
# The markers tell the codes apart when a figure is printed in grey.
_STYLES: dict[str, dict[str, Any]] = {
    "I": {"color": "#0072B2", "marker": "o"},
    "II": {"color": "#D55E00", "marker": "s"},
    "III": {"color": "#009E73", "marker": "^"},
    "predictive": {"color": "#6A3D9A", "marker": "v"},
    TRACKING: {"color": "#56B4E9", "marker": "P"},
    BEST: {"color": "#CC79A7", "marker": "D", "linestyle": ":", "fillstyle": "none"},
    FLOOR: {"color": "#000000", "marker": "", "linestyle": "--"},
}


def style(strategy: Strategy | Code | str, **changes: Any) -> dict[str, Any]:
    """Return the matplotlib line properties that the book uses for a code.

    Give one of the library's codes, or its name. The name ``floor`` stands for the rate-cost lower
    bound. Periodic bit allocations other than the paper's three strategies share the style of
    ``best schedule``. Keyword arguments replace or add properties.

    Examples
    --------
    >>> from codingctl import plots
    >>> plots.style("II")
    {'color': '#D55E00', 'marker': 's', 'label': 'II'}
    """
    name = strategy.name if isinstance(strategy, Strategy | Code) else str(strategy)
    family = BEST if name.startswith("(") else name.split(" (")[0]
    if family not in _STYLES:
        raise InputError(f"strategy is {name!r}. Give a strategy, or one of {', '.join(_STYLES)}.")
    return _STYLES[family] | {"label": name} | changes


def cost_against_bits(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot each code's excess cost, J − J_LQG, against the number of bits per sample.

    `table` is the result of `compare_rates`. The plot is drawn on `ax`, or else on a new pyplot
    figure. A code has no point at a bit rate at which it is infeasible.
    """
    require_instance("table", table, pd.DataFrame, "compare_rates(problem)")
    if ax is None:
        from matplotlib import pyplot  # only now, since pyplot chooses a backend

        ax = pyplot.subplots(layout="constrained")[1]
    drawn = table.sort_index().where(np.isfinite(table))
    for name, costs in drawn.items():
        ax.plot(costs.index, costs, markersize=9 if name == BEST else 5, **style(str(name)))
    if (drawn > 0).any(axis=None):
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel="bits per sample, $b$", xticks=drawn.index)
    ax.set_ylabel(r"excess cost, $J - J_\mathrm{LQG}$")
    ax.legend()
    return ax
