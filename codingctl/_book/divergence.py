"""How often a saturation is fatal.

An unstable plant amplifies round-off until it changes a message, so these counts differ between
processors even on one seed. They appear only in figures, which nbval does not compare.
"""

from typing import NamedTuple

from matplotlib.figure import Figure

from codingctl import plots
from codingctl._book.canvas import canvas, legend_above
from codingctl._book.loops import run
from codingctl._coding.predictive import predictive
from codingctl._coding.strategy import strategy_i
from codingctl._design.bounds import design_if_feasible
from codingctl._model.problem import Problem


class Fates(NamedTuple):
    saturated: int
    diverged: int

    @property
    def percent(self) -> float:
        return 100 * self.diverged / max(self.saturated, 1)


Outcomes = dict[str, Fates | None]  # by strategy; None where it has no bound


def count_fates(
    problem: Problem, bits: int, horizon: float, runs: int, steps: int, seed: int
) -> Outcomes:
    outcomes: Outcomes = {}
    for strategy in (strategy_i(bits), predictive(bits)):
        outcomes[strategy.name] = None
        if loop := design_if_feasible(problem, strategy, horizon):
            result = run(loop, runs=runs, steps=steps, seed=seed)
            outcomes[strategy.name] = Fates(runs - result.never_escaped, result.diverged)
    return outcomes


def plot_fates(cases: dict[str, Outcomes], label: str) -> Figure:
    figure, [ax] = canvas(height=1.1 + 0.5 * len(cases))
    for name, offset in (("I", -0.2), ("predictive", 0.2)):
        fates = [outcomes[name] for outcomes in cases.values()]
        rows, widths = (
            [i + offset for i in range(len(fates))],
            [f.percent if f else 0 for f in fates],
        )
        bars = ax.barh(rows, widths, 0.38, color=plots.style(name)["color"], label=name)
        texts = [f"{f.diverged} of {f.saturated}" if f else "no bound" for f in fates]
        ax.bar_label(bars, texts, padding=3, fontsize=9)
    ax.set_yticks(range(len(cases)), list(cases))
    ax.set(xlabel="saturated runs that diverged, %", ylabel=label, ylim=(len(cases) - 0.5, -0.5))
    ax.set_xlim(0, max(1.35 * ax.get_xlim()[1], 1))
    ax.grid(axis="y", visible=False)
    legend_above(figure)
    return figure
