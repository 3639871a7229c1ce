"""The report's figures. Drawing one loads matplotlib, and importing this does not."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from codingctl._base.phrases import percentage, rounded
from codingctl._report.contents import Contents
from codingctl._report.measure.link_search import LinkFindings
from codingctl._report.text.shown_tables import percent_by_rate, row_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DRAWN = {"output": 4, "input": 2}
_MARKS: dict[str, dict[str, Any]] = {
    "failed the check": {"marker": "x", "color": "#B00020", "s": 90},
    "recommended": {"marker": "*", "color": "black", "s": 190},
}
_DECADES = 3  # shown on each side of the target


def drawn(draw: Callable[[Figure], object], with_pyplot: bool = False) -> Figure:
    import matplotlib
    from matplotlib.figure import Figure

    from codingctl._display.style import STYLE

    with matplotlib.rc_context(STYLE):
        if with_pyplot:
            from matplotlib import pyplot

        figure = (pyplot.figure if with_pyplot else Figure)(figsize=(5.4, 4.8))
        draw(figure)
    return figure


def draw_rates(report: Contents, figure: Figure) -> None:
    from codingctl import plots

    table, target = percent_by_rate(report), report.settings["percent"]
    ax = plots.cost_against_bits(table, figure.subplots())
    for line in ax.get_lines():
        line.set_label(row_label(str(line.get_label())))
    ax.axhline(target, color="0.45", linewidth=1, label=f"target, {percentage(target, 4)}")

    trials, bits = report.found.trials, report.settings["bits"]
    curves = table.loc[bits] if bits in table.index else {}
    failed = [curves.get(name, t.excess_percent) for name, t in trials.items() if not t.passed]
    chosen = [trials[report.choice].excess_percent] if report.choice else []
    heights = np.array([*table.to_numpy().ravel(), *failed, *chosen, target], float)
    heights = heights[np.isfinite(heights) & (heights > 0)]
    low = max(heights.min(), target / 10**_DECADES)
    high = min(heights.max(), max([target * 10**_DECADES, *chosen]))
    for (label, style), marks in zip(_MARKS.items(), (failed, chosen), strict=True):
        if marks:  # one beyond the axis is drawn at its edge
            rates = [bits] * len(marks)
            ax.scatter(rates, np.clip(marks, low, high), label=label, zorder=3, **style)
    ax.set(yscale="log", ylim=(low / 2, high * 2), xlabel="bits per sample, for each output")
    ax.set(ylabel="excess cost, %")
    ax.set_xticks(table.index[:: math.ceil(len(table) / 12)])
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
    ax.tick_params(axis="y", which="minor", labelleft=False)
    if legend := ax.get_legend():
        legend.remove()
    figure.legend(loc="outside upper center", ncols=3)


def draw_payloads(link: LinkFindings, figure: Figure) -> None:
    from codingctl import plots

    assert link.payload
    ax, sizes, chosen = figure.subplots(), list(link.rows), link.rows[link.payload]
    lqg, floor = ([row[f"{k}_per_second"] for row in link.rows.values()] for k in ("lqg", "floor"))
    ax.plot(sizes, list(link.simple_costs.values()), **plots.style("I", label="Strategy I"))
    ax.plot(sizes, floor, **plots.style("floor", label="lower bound"))
    ax.plot(sizes, lqg, color="0.6", linewidth=4, alpha=0.5, zorder=1, label="unquantized LQG")
    if math.isfinite(least := chosen["cost_per_second"]):
        ax.scatter(link.payload, least, label="lowest cost", zorder=3, **_MARKS["recommended"])
        if ax.get_ylim()[1] > 3 * least:  # a long period's cost would flatten the rest
            ax.set_ylim(0, 3 * least)
    ticks = sizes[:: math.ceil(len(sizes) / 8)]
    ax.set(xlabel="payload, bytes", ylabel="cost per second", xticks=ticks)
    ax.ticklabel_format(axis="y", useOffset=False)
    scale, unit = (1, "s") if chosen["dt"] >= 1 else (1000, "ms")
    top = ax.secondary_xaxis("top")
    top.set_xticks(ticks, [rounded(scale * link.rows[size]["dt"], 3) for size in ticks])
    top.set_xlabel(f"sample period, {unit}")
    figure.legend(loc="outside upper center", ncols=2)


def draw_run(report: Contents, figure: Figure) -> None:
    assert report.found.run
    length, step, m = report.found.outage_shown, report.dt or 1, report.problem.n_outputs
    signals = report.signals("output", "input")
    columns = [*range(m)[: MOST_DRAWN["output"]], *range(m, len(signals))[: MOST_DRAWN["input"]]]
    figure.set_figheight(1.2 + 1.1 * len(columns))
    axes = figure.subplots(len(columns), sharex=True)
    lines = [("recommended design", "#0072B2", "-"), ("unquantized loop", "0.15", "--")]
    for ax, column in zip(axes, columns, strict=True):
        for run, (label, color, dashes) in zip(report.found.run, lines, strict=True):
            times = (np.arange(len(run)) - length) * step
            ax.plot(times, run[:, column], dashes, color=color, linewidth=1.2, label=label)
        ax.axvspan(0, length * step, color="#D55E00", alpha=0.15, linewidth=0, label="outage")
        ax.set_ylabel(textwrap.fill(signals[column].heading, 13), fontsize=10)
    axes[-1].set_xlabel(f"time from the start of the outage ({'s' if report.dt else 'steps'})")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
