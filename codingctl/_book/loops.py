"""The report's measurements of a loop, and its figure."""

import math
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from codingctl import plots
from codingctl._analysis.performance import Analysis
from codingctl._base.errors import LimitError, NumericalError
from codingctl._base.linalg import spectral_radius
from codingctl._display.style import STYLE
from codingctl._escape.sampler import escape_time
from codingctl._model.problem import Problem
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.monte_carlo import Simulation, simulate

Designs = dict[str, Analysis]


def run(loop: Analysis, **options: Any) -> Simulation:
    return simulate(loop.problem, loop.strategy, loop.zeta, **options)


def true_escape_time(loop: Analysis, seed: int, rtol: float) -> Estimate | None:
    """Return the true mean, or None where the rare-event method cannot reach it."""
    try:
        return escape_time(loop.problem, loop.strategy, loop.zeta, seed, rtol=rtol)
    except (LimitError, NumericalError):
        return None


def percent_of(part: float, whole: float) -> float:
    return 100 * part / whole if whole else (math.inf if part else 0.0)


def by_name(rows: dict[Any, dict[str, Any]]) -> pd.DataFrame:
    """Return a table whose cells keep their types: None stays None, and 3 stays an integer."""
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="strategy"), dtype=object)


def plot_rates(table: pd.DataFrame) -> Figure:
    with matplotlib.rc_context(STYLE):
        figure = Figure((5.4, 4.2))
        ax = plots.cost_against_bits(table, figure.subplots())
        figure.legend(loc="outside upper center", ncols=3)
    if legend := ax.get_legend():
        legend.remove()
    return figure


def control_pole(problem: Problem) -> float:
    return spectral_radius(problem.A - problem.B @ problem.K)


def filter_pole(loop: Analysis) -> float:
    """Return the factor by which the filter's slowest error shrinks at each step."""
    A, C = loop.problem.A, loop.problem.C
    transition = np.eye(len(A))
    for gain in loop.gains:
        transition = (A - A @ gain @ C) @ transition
    return float(spectral_radius(transition) ** (1 / len(loop.gains)))
