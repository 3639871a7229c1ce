"""The chapter on the quantizer."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal, stats

from codingctl._base.arrays import Array
from codingctl._book.canvas import GREY, canvas, title
from codingctl._book.loops import by_name
from codingctl._coding.quantizer import Quantizer

LEVEL = 0.001
_POLE, _LAGS, _BINS = 0.95, 10, 6
_PROPERTIES = ["uniform", "white", "independent"]


class Case(NamedTuple):
    """A quantizer's input, less its centre, and its error, both in units of the step."""

    signal: Array
    error: Array


def plot_composition(quantizer: Quantizer) -> Figure:
    figure, axes = canvas(1, 3, height=2.3)
    z = np.linspace(-1.6, 1.6, 1201) * quantizer.zeta
    stairs = quantizer.staircase(z)
    curves = {"staircase": stairs, "saturation": quantizer.saturate(z)}
    curves["both in turn"] = quantizer.saturate(stairs)
    for ax, (name, curve) in zip(axes, curves.items(), strict=True):
        ax.plot(z / quantizer.zeta, curve / quantizer.zeta, color=GREY)
        ax.set(xlabel="input / $\\zeta$", ylabel="output / $\\zeta$", ylim=(-1.7, 1.7))
        title(ax, name)
    return figure


def slow_signal(quantizer: Quantizer, samples: int, seed: int) -> Array:
    """Return a correlated Gaussian signal whose deviation is a quarter of a step."""
    white = np.random.default_rng(seed).standard_normal(samples)
    return (
        np.asarray(signal.lfilter([np.sqrt(1 - _POLE**2)], [1, -_POLE], white)) * quantizer.step / 4
    )


def four_cases(quantizer: Quantizer, y: Array, seed: int) -> dict[str, Case]:
    def case(dither: str, centre: float = 0.0) -> Case:
        output = replace(quantizer, dither=dither).quantize(y + centre, seed, saturate=centre > 0)
        return Case(y / quantizer.step, (output - y - centre) / quantizer.step)

    return {
        "uniform dither": case("uniform"),
        "triangular dither": case("triangular"),
        "no dither": case("none"),
        "saturating": case("uniform", centre=quantizer.zeta),
    }


def p_values(cases: dict[str, Case]) -> pd.DataFrame:
    """Test each property of Theorem 2: Kolmogorov-Smirnov, Box-Pierce and chi-squared."""

    def bins(values: Array) -> Array:
        return np.digitize(values, np.quantile(values, np.arange(1, _BINS) / _BINS)).astype(float)

    rows = {}
    for name, (y, error) in cases.items():
        echoes = [np.corrcoef(error[lag:], error[:-lag])[0, 1] for lag in range(1, _LAGS + 1)]
        counts = np.histogram2d(bins(y), bins(error), _BINS)[0]
        rows[name] = {
            "uniform": stats.kstest(error + 0.5, "uniform").pvalue,
            "white": stats.chi2.sf(len(error) * np.sum(np.square(echoes)), _LAGS),
            "independent": stats.chi2_contingency(counts).pvalue,
            "variance / $S_b$": 12 * np.mean(error**2),
        }
    return by_name(rows, "case")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    def written(p: float) -> str:
        return f"< {LEVEL}" if p < LEVEL else f"{p:.3f}"

    return table.assign(**{name: table[name].map(written) for name in _PROPERTIES})


def verdict(table: pd.DataFrame) -> str:
    findings = []
    for case, row in table.iterrows():
        failed = [name for name in _PROPERTIES if row[name] < LEVEL]
        outcome = f"is not {', not '.join(failed)}" if failed else "passes all three tests"
        findings.append(f"- **{case}**: the error {outcome}.")
    return f"At the {LEVEL:.1%} level:\n\n" + "\n".join(findings)


def plot_errors(cases: dict[str, Case]) -> Figure:
    figure, axes = canvas(2, 2, height=4.8)
    for ax, (name, (y, error)) in zip(axes, cases.items(), strict=True):
        every = max(len(y) // 1500, 1)
        ax.plot(y[::every], error[::every], ".", markersize=2, color=GREY)
        shown = "(signal $-\\ \\zeta$)" if name == "saturating" else "signal"
        ax.set(xlabel=f"{shown} / $\\Delta$", ylabel="error / $\\Delta$", ylim=(-1.4, 0.7))
        title(ax, name)
    return figure
