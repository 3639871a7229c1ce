"""`report` and `Report`: which code one plant should use, and how many bits it needs."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from codingctl._base.arguments.options import as_choice, as_flag, home_expanded, is_absent
from codingctl._base.arrays import Numbers
from codingctl._base.errors import InputError, recorded_warnings, warn
from codingctl._base.runtime.lazy import import_matplotlib, pd
from codingctl._base.runtime.progress import live_bar
from codingctl._base.version import VERSION
from codingctl._codes.protocol import Code
from codingctl._model.link import LINK, read_link
from codingctl._model.names import require_known
from codingctl._model.problem import Problem, require_problem
from codingctl._model.sampling import LOOKS_CONTINUOUS, SAMPLED_TWICE
from codingctl._model.terms import Terms
from codingctl._report.contents import Contents
from codingctl._report.labels import read_labels
from codingctl._report.measure.choice import choose
from codingctl._report.measure.findings import NOTHING, Findings, investigate, tools_for_rate
from codingctl._report.measure.link_search import LinkFindings, LinkSearch
from codingctl._report.measure.own_codes import OwnCode, read_codes, runnable
from codingctl._report.measure.trials import MissionTrial, Trial
from codingctl._report.settings import (
    CONDITIONS,
    SETTINGS,
    describes_a_link,
    read_settings,
    stated_conditions,
)
from codingctl._report.text import blocks, model_summary, sections
from codingctl._simulation.estimate import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The result of `report`. It prints as text, and displays as HTML in a notebook."""

    _contents: Contents

    @property
    def problem(self) -> Problem:
        """The problem that was analysed. For a link, it has the chosen `dt` and `delay`."""
        return self._contents.problem

    @property
    def choice(self) -> str | None:
        """The recommended code's row label, or None if no code passed the simulation check."""
        return self._contents.choice

    @property
    def code(self) -> Any:
        """The recommended design, which may be one of `codes`, or None if there is none."""
        return runnable(self._contents.found.trials[self.choice].code) if self.choice else None

    @property
    def payload(self) -> int | None:
        """The chosen payload in bytes, or None if no `bit_rate` was given or it is too low."""
        return self._contents.link.payload if self._contents.link else None

    @property
    def failure_probability(self) -> Estimate | None:
        """The probability that the recommended design fails in the mission, if there are both.

        The value plus two standard errors is within `risk`. A value far below `risk` may be given
        as zero, and that sum is then an upper bound.
        """
        trial = self._contents.found.trials.get(self.choice or "")
        return trial.risk if isinstance(trial, MissionTrial) else None

    @property
    def longest_outage(self) -> int | None:
        """The most packets in a row that the recommended design can lose, up to 1,000.

        It is None if there is no such design, or if the plant is stable and has no mission.
        """
        return self._contents.found.longest_outage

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
        section : str
            One of "answer", "link", "signals", "model", "designs", "check", "tracking", "rates",
            "build" and "inputs".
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
        parts = sections.all_sections(self._contents).values()
        return "\n\n".join(
            f"{title}\n{'=' * len(title)}\n\n{blocks.as_text(body)}" for title, body in parts
        )

    def __repr__(self) -> str:
        trial = self._contents.found.trials.get(self.choice or "")
        cost = f", cost={trial.code.cost:.6g}" if trial else ""
        rate = f"bits={self._contents.settings['bits']:.4g}"
        rate = f"payload={self.payload}" if self._contents.link else rate
        return f"Report({rate}, choice={self.choice!r}{cost})"

    def __getstate__(self) -> dict[str, Any]:
        """Store dicts, so that a pickle names no private class."""
        found = self._contents.found
        trials = {name: _stored(trial) for name, trial in found.trials.items()}
        link = self._contents.link and vars(self._contents.link)
        return vars(self._contents) | {"found": vars(found) | {"trials": trials}, "link": link}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_contents" in state:  # older pickles hold the objects themselves, with fewer fields
            vars(self).update(state)
            state = self.__getstate__()
        trials = {name: _restored(trial) for name, trial in state["found"]["trials"].items()}
        state["found"] = Findings(**state["found"] | {"trials": trials})
        state["link"] = state.get("link") and LinkFindings(**state["link"])
        vars(self)["_contents"] = Contents(**state)

    def _repr_html_(self) -> str:
        import_matplotlib()
        from codingctl._report.export.page import html

        return html(self._contents, whole_page=False)


def _stored(trial: Trial) -> dict[str, Any]:
    return vars(trial) | ({"code": vars(trial.code)} if isinstance(trial.code, OwnCode) else {})


def _restored(fields: dict[str, Any]) -> Trial:
    if isinstance(fields["code"], dict):
        fields = fields | {"code": OwnCode(**fields["code"])}
    return (MissionTrial if "risk" in fields else Trial)(**fields)


def report(
    problem: Problem,
    bits: float | None = None,
    escape_time: float | None = None,
    *,
    bit_rate: float | None = None,
    header_bits: int | None = None,
    latency: float | str | None = None,
    max_bytes: int | None = None,
    min_dt: float | str | None = None,
    percent: float | None = None,
    mission: float | str | None = None,
    risk: float | None = None,
    loss: float | None = None,
    burst: float | None = None,
    acknowledged: bool | None = None,
    bit_errors: float | None = None,
    ranges: Numbers | None = None,
    input_limit: Numbers | None = None,
    output_limit: Numbers | None = None,
    initial_state: Numbers | None = None,
    other_plants: Iterable[Problem | str | os.PathLike[str]] | None = (),
    codes: Iterable[Code] | Mapping[str, Code] = (),
    rule: str | None = None,
    max_bits: int | None = None,
    max_period: int | None = None,
    runs: int | None = None,
    steps: int | None = None,
    seed: int | None = None,
    name: str | None = None,
    output_names: Sequence[str] | None = None,
    output_units: Sequence[str] | None = None,
    input_names: Sequence[str] | None = None,
    input_units: Sequence[str] | None = None,
    defaults: Iterable[str] = (),
    warnings: Iterable[str] = (),
    progress: bool = True,
) -> Report:
    """Design every code for one plant, check each by bit-true simulation, and recommend one.

    Give any of the keywords from `mission` to `codes`, and the report designs for a *mission*. It
    recommends the simplest code that meets both `risk` and `percent` under your conditions, with
    the widest ranges that `percent` allows. It never recommends one that misses `risk`. An
    unstable plant gets the default mission unless `escape_time` is given. Otherwise, the report
    designs for `escape_time`, on a perfect link.

    A setting that is left as None takes its default value, and the report marks it as a default.

    Parameters
    ----------
    problem : Problem
    bits : float
        The channel rate, in bits per sample for each output. For 16 bits a step and three outputs,
        give ``16/3``. The tracking and modulo codes use them all, and the others round down.
    bit_rate, header_bits, latency, max_bytes, min_dt : optional
        A link, as for `compare_payloads`, in place of `bits`. The report finds the payload with the
        lowest cost per second, and goes on with that payload's `bits`, `dt` and `delay`.
    escape_time : float, default 1000
        The requested mean number of steps until the quantizer first saturates. For a mission, it
        gives only the narrowest ranges to consider.
    percent : float, default 5
        The acceptable excess cost, as a percentage of the cost of the unquantized loop on the same
        link, with the same limits.
    mission : float or str, default 1e6
        How long the loop must run: a number of steps, or a time such as ``"5 min"``. A time needs a
        continuous plant, whose `dt` is taken to be in seconds.
    risk : float, default 0.01
        The acceptable probability of failing in the mission. The loop fails if it diverges, or if
        an output passes `output_limit`.
    loss, burst, bit_errors, input_limit, output_limit : optional
        As for `simulate_code`, except that `loss` must be a probability.
    acknowledged : bool, default False
        Whether the sensor learns of each lost packet before its next step.
    ranges : float or array_like, optional
        The least half-range of each output that the code must cover, in the output's units.
    initial_state : array_like, optional
        The state at the start, which the code does not know. For a step in the set point, give the
        old set point's state less the new one's.
    other_plants : sequence of Problem or path
        Models on which the same design must meet `risk` and `percent` too. A file may hold only the
        terms that differ from `problem`'s.
    codes : sequence of Code, or dict
        Your own codes or designs, which are checked like the library's. They may not exceed `bits`.
    rule : {"paper", "calibrated"}, default "paper"
        How the saturation bounds are chosen at the rate `bits`, as for `design`. Other rates always
        use the paper's rule, and so does a mission's narrowest design.
    max_bits : int, default 8
        The highest rate to plot. It is raised to `bits` if it is lower.
    max_period : int, default 3
        The longest period of bit allocation to search.
    runs, steps, seed : int, default 500, 5000 and 0
        The number of runs, the number of steps in each, and the random seed of the simulation.
    name : str, optional
        The plant's name, as shown in the report.
    output_names, output_units, input_names, input_units : sequence of str, optional
        A name or a unit for each signal. The names default to the labels of the model, if any.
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
    arguments = dict(locals())
    problem, progress = require_problem(problem), as_flag("progress", progress)
    marked = set(_texts("defaults", defaults))
    require_known(marked, [*Terms._fields, *SETTINGS, *CONDITIONS, *LINK], "In defaults: a report")
    link = {key: arguments[key] for key in LINK}
    if has_link := describes_a_link(link, bits, "bits" in marked, codes):
        bits = 1  # until the payload is chosen
    escape_time = None if is_absent(escape_time) else escape_time
    given = {"bits": bits, "escape_time": escape_time, "percent": percent, "rule": rule}
    given |= {"max_bits": max_bits, "max_period": max_period}
    given |= {"runs": runs, "steps": steps, "seed": seed}
    settings = read_settings(given, problem.n_outputs)
    names = {"output_names": output_names, "input_names": input_names}
    labels = read_labels(
        problem, names | {"output_units": output_units, "input_units": input_units}
    )
    own = read_codes(problem, settings["bits"], codes)
    conditions = stated_conditions(problem, arguments, bool(own))

    marked |= {key for key, value in given.items() if value is None}
    marked |= {key for key in conditions if is_absent(arguments[key])}
    doubts = [*_texts("warnings", warnings), *filter(None, problem.source.unused.values())]
    if model_summary.may_lack_dt(problem) and not has_link:
        warn(LOOKS_CONTINUOUS)  # now, since the codes of such a plant can take long to design
    with recorded_warnings() as more:
        if has_link:
            marked = marked - {"bits"} | {key for key in LINK if is_absent(link[key])}
            search = LinkSearch(problem, read_link(problem, link), settings, conditions, progress)
            results = _for_link(search)
        else:
            tools = tools_for_rate(problem, settings, conditions, progress)
            found = investigate(*tools, settings, own, {}, progress)
            results = {"problem": problem, "settings": settings, "conditions": conditions}
            results["found"] = found
    if results["settings"]["max_bits"] != SETTINGS["max_bits"].default:
        marked.discard("max_bits")
    libraries = (f"{each} {version(each)}" for each in ("NumPy", "SciPy", "numba"))
    return Report(
        Contents(
            **results,
            defaults=frozenset(marked),
            choice=choose(results["found"].trials, settings["percent"]),
            version=VERSION,
            software=", ".join([f"Python {platform.python_version()}", *libraries]),
            name=None if is_absent(name) else str(name),
            # A plant that may have been sampled twice gets a caution of its own.
            warnings=tuple(text for text in dict.fromkeys(doubts + more) if text != SAMPLED_TWICE),
            labels=labels,
        )
    )


def _for_link(search: LinkSearch) -> dict[str, Any]:
    """Return some fields of `Contents`. The report reuses the search's designs and simulations."""
    with live_bar(search.progress, desc="Comparing the payloads", delay=0, leave=False):
        chosen, link = search.choose()
    if chosen is None:
        unchanged = {"problem": search.problem, "conditions": link.conditions}
        return unchanged | {"settings": search.settings, "found": NOTHING, "link": link}
    best, settings = chosen.reached, chosen.settings
    safe = {best.family: best.code} if best.code else {}
    found = investigate(chosen.designer, chosen.examiner, settings, {}, safe, search.progress)
    sampled = {"problem": chosen.designer.problem, "conditions": chosen.conditions}
    return sampled | {"settings": settings, "found": found, "link": link}


def _texts(name: str, given: Iterable[str]) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of strings, but it is {given!r}.")
    return list(map(str, given))
