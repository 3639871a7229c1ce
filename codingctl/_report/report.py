"""`report` and `Report`: which code one plant should use, and how many bits it needs."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from codingctl._base.arguments.options import as_bits, as_choice, as_flag, home_expanded
from codingctl._base.errors import InputError, recorded_warnings, warn
from codingctl._base.runtime.lazy import import_matplotlib, pd
from codingctl._base.version import VERSION
from codingctl._codes.design import Design
from codingctl._model.names import require_known
from codingctl._model.problem import Problem, require_problem
from codingctl._model.sampling import LOOKS_CONTINUOUS, SAMPLED_TWICE
from codingctl._model.terms import Terms
from codingctl._report.contents import Contents
from codingctl._report.measure.choice import choose
from codingctl._report.measure.findings import Findings, investigate
from codingctl._report.measure.trials import Trial
from codingctl._report.settings import SETTINGS, read_settings
from codingctl._report.text import blocks, model_summary, sections


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The result of `report`. It prints as text, and displays as HTML in a notebook."""

    _contents: Contents

    @property
    def problem(self) -> Problem:
        """The problem that was analysed."""
        return self._contents.problem

    @property
    def choice(self) -> str | None:
        """The recommended code's row label, or None if no code passed the simulation check."""
        return self._contents.choice

    @property
    def code(self) -> Design | None:
        """The recommended design, an `Analysis` or a `TrackingCode`, or None if there is none."""
        return self._contents.found.trials[self.choice].code if self.choice else None

    @property
    def defaults(self) -> frozenset[str]:
        """The names of the model's arguments and of the settings that are marked as defaults."""
        return self._contents.defaults

    @property
    def recommendation(self) -> str:
        """The recommendation, as plain text."""
        return blocks.as_text(sections.recommendation(self._contents))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A new copy of each table, keyed by the name of its exported files."""
        return self._contents.tables()

    def show(self, section: str) -> None:
        """Show one section in a notebook, or print it in a script.

        Parameters
        ----------
        section : {"answer", "model", "designs", "check", "tracking", "rates", "build", "inputs"}
        """
        name = as_choice("section", section, list(sections.SECTIONS))
        blocks.display(sections.section(self._contents, name).blocks)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``report.html``, the code as JSON, the inputs, and the CSV, LaTeX and PDF exports.

        Existing files with the same names are replaced. If any file cannot be written, none is
        changed.

        Returns
        -------
        Path
            The path of ``report.html``.
        """
        import_matplotlib()
        from codingctl._report.export import files  # only now, since it needs matplotlib

        if not isinstance(folder, str | os.PathLike) or not str(folder).strip():
            raise InputError(f"folder must be a path, such as 'results', but it is {folder!r}.")
        return files.save(self._contents, home_expanded(folder))

    def __str__(self) -> str:
        parts = (sections.section(self._contents, name) for name in sections.SECTIONS)
        return "\n\n".join(
            f"{title}\n{'=' * len(title)}\n\n{blocks.as_text(body)}" for title, body in parts
        )

    def __repr__(self) -> str:
        cost = f", cost={self.code.cost:.6g}" if self.code else ""
        return f"Report(bits={self._contents.settings['bits']}, choice={self.choice!r}{cost})"

    def __getstate__(self) -> dict[str, Any]:
        """Store dicts, so that a pickle names no private class."""
        found = self._contents.found
        trials = {name: vars(trial) for name, trial in found.trials.items()}
        return vars(self._contents) | {"found": vars(found) | {"trials": trials}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_contents" not in state:  # older pickles hold the objects themselves
            trials = {name: Trial(**trial) for name, trial in state["found"]["trials"].items()}
            state["found"] = Findings(**state["found"] | {"trials": trials})
            state = {"_contents": Contents(**state)}
        vars(self).update(state)

    def _repr_html_(self) -> str:
        import_matplotlib()
        from codingctl._report.export.page import html

        return html(self._contents, whole_page=False)


def report(
    problem: Problem,
    bits: int,
    escape_time: float | None = None,
    *,
    percent: float | None = None,
    rule: str | None = None,
    max_bits: int | None = None,
    max_period: int | None = None,
    runs: int | None = None,
    steps: int | None = None,
    seed: int | None = None,
    name: str | None = None,
    defaults: Iterable[str] = (),
    warnings: Iterable[str] = (),
    progress: bool = True,
) -> Report:
    """Design every code for one plant, check each by bit-true simulation, and recommend one.

    A setting that is left as None takes its default value, and the report marks it as a default.

    Parameters
    ----------
    problem : Problem
    bits : int
        The channel rate, in bits per sample for each output.
    escape_time : float, default 1000
        The requested mean number of steps until the quantizer first saturates.
    percent : float, default 5
        The acceptable excess cost, as a percentage of the cost of unquantized LQG control.
    rule : {"paper", "calibrated"}, default "paper"
        How the saturation bounds are chosen at the rate `bits`, as for `design`. Other rates always
        use the paper's rule.
    max_bits : int, default 8
        The highest rate to plot. It is raised to `bits` if it is lower.
    max_period : int, default 3
        The longest period of bit allocation to search.
    runs, steps, seed : int, default 500, 5000 and 0
        The number of runs, the number of steps in each, and the random seed of the simulation.
    name : str, optional
        The plant's name, as shown in the report.
    defaults : iterable of str
        The names of model arguments and settings that the report should mark as defaults. This is
        for a program that fills in values on its user's behalf.
    warnings : iterable of str
        Warnings about the model, to be shown at the top of the report.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Report

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1e5)
    >>> report = cc.report(problem, bits=2, escape_time=1000, max_bits=2, runs=100)
    >>> report
    Report(bits=2, choice='II', cost=309.67)
    >>> report.tables["summary"].loc["tracking", "fewest bits"]
    1
    """
    problem, progress = require_problem(problem), as_flag("progress", progress)
    given = {"bits": as_bits(bits), "escape_time": escape_time, "percent": percent, "rule": rule}
    given |= {"max_bits": max_bits, "max_period": max_period}
    given |= {"runs": runs, "steps": steps, "seed": seed}
    settings = read_settings(given)
    marked = {*_texts("defaults", defaults), *(k for k, value in given.items() if value is None)}
    require_known(marked, [*Terms._fields, *SETTINGS], "In defaults: a report")
    if settings["max_bits"] != SETTINGS["max_bits"].default:
        marked.discard("max_bits")
    doubts = [*_texts("warnings", warnings), *filter(None, problem.source.unused.values())]
    if model_summary.may_lack_dt(problem):
        warn(LOOKS_CONTINUOUS)  # now, since the codes of such a plant can take long to design
    with recorded_warnings() as more:
        found = investigate(problem, settings, progress)
    # A plant that may have been sampled twice gets a caution of its own.
    notes = tuple(text for text in dict.fromkeys(doubts + more) if text != SAMPLED_TWICE)
    choice = choose(found.trials, settings["percent"])
    libraries = (f"{each} {version(each)}" for each in ("NumPy", "SciPy", "numba"))
    software = ", ".join([f"Python {platform.python_version()}", *libraries])
    title = None if name is None else str(name)
    return Report(
        Contents(
            problem, settings, frozenset(marked), found, choice, VERSION, software, title, notes
        )
    )


def _texts(name: str, given: Iterable[str]) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of strings, but it is {given!r}.")
    return list(map(str, given))
