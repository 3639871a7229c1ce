"""The chapter on the filters."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from codingctl import plots
from codingctl._base.arrays import Array
from codingctl._book.canvas import canvas, legend_above
from codingctl._book.loops import Designs, by_name, recorded
from codingctl._simulation.estimate import Estimate

PARITY = ("even", "odd")


def size(covariances: Array) -> Array:
    return np.asarray(np.trace(covariances, axis1=-2, axis2=-1))


def plot_convergence(designs: Designs, covariances: dict[str, Array]) -> Figure:
    figure, [ax] = canvas()
    for name, loop in designs.items():
        style = plots.style(name)
        ax.plot(size(covariances[name]), markersize=4, **style)
        for limit in size(loop.filtered_covariances):
            ax.axhline(limit, color=style["color"], linestyle=":", linewidth=1)
    ax.set(xlabel="step, $t$", ylabel="trace of $\\Sigma_{t|t}$")
    ax.locator_params(axis="x", integer=True)
    legend_above(figure)
    return figure


def against_simulation(designs: Designs, runs: int, steps: int, seed: int) -> pd.DataFrame:
    """Compare each phase's predicted squared error with that of the bit-true loop."""
    rows = {}
    for name, loop in designs.items():
        period = loop.strategy.period
        options = {"runs": runs, "steps": max(steps, period), "seed": seed}
        signals = recorded(loop, saturate=False, **options)
        squared = np.sum((signals.x - signals.estimate) ** 2, axis=-1)
        for phase, predicted in enumerate(size(loop.filtered_covariances)):
            measured = Estimate.from_samples(squared[:, phase::period].mean(axis=1))
            label = name if period == 1 else f"{name}, {PARITY[phase]}"
            rows[label] = {"predicted": predicted, "simulated": measured}
    return by_name(rows)


def verdict(table: pd.DataFrame) -> str:
    """Say which rows the simulation tells apart from their prediction."""
    gaps = [
        f"{label} ({measured.value / predicted - 1:+.1%})"
        for label, predicted, measured in table[["predicted", "simulated"]].itertuples()
        if abs(measured.value - predicted) > 4 * measured.stderr and predicted > 0
    ]
    if not gaps:
        return "Every row agrees with its prediction to within four standard errors."
    rest = " The other rows agree to within that." if len(gaps) < len(table) else ""
    return f"More than four standard errors from the prediction: {'; '.join(gaps)}.{rest}"
