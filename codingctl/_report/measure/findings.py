"""All that a report computes. What it says and saves follows from these numbers alone."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from tqdm import tqdm

from codingctl._base.arrays import Array
from codingctl._base.runtime.progress import live_bar
from codingctl._codes.design import Design
from codingctl._codes.protocol import Code
from codingctl._design.designer import Designer, MissionDesigner
from codingctl._design.families import Family, families_for, for_perfect_channel
from codingctl._design.rates import excess_costs, lowest_rates
from codingctl._model.mission import read_mission
from codingctl._model.modes import is_unstable
from codingctl._model.problem import Problem
from codingctl._report.measure.behaviour import behaviour
from codingctl._report.measure.choice import choose
from codingctl._report.measure.designs import check_size, design_all
from codingctl._report.measure.examiner import Examiner
from codingctl._report.measure.for_mission import MissionSearch
from codingctl._report.measure.own_codes import runnable
from codingctl._report.measure.remedies import remedies
from codingctl._report.measure.trials import Trial, try_designs
from codingctl._simulation.estimate import Estimate

_BAR = "{l_bar}{bar}| {elapsed}{postfix}"
_ENOUGH_FOR_RMS = {"runs": 200, "steps": 2000}


@dataclass(frozen=True)
class Findings:
    """An old pickle lacks the fields that have defaults."""

    trials: Mapping[str, Trial]  # of each family that has a design at the reader's rate
    floor: float  # the least cost of any code at that rate
    notes: str
    excess_by_rate: dict[int, dict[str, float]]
    words_by_rate: dict[int, tuple[int, ...] | None]  # the tracking code's
    fewest: dict[str, int | None]  # for every family, and for the lower bound
    reasons: dict[str, str] | None = None  # why each other family has none

    # Of the recommended design. A pair has the unquantized loop's too, for the outputs and inputs.
    hazard: Estimate | None = None  # cumulative, over the mission or the default one
    rms: tuple[Array, Array] | None = None
    longest_outage: int | None = None
    run: tuple[Array, Array] | None = None  # through an outage
    outage_shown: int = 0

    # Of a mission.
    reference_cost: float | None = None  # the unquantized loop's, on the link
    reference_hazards: tuple[Estimate, ...] = ()  # and its hazard on each plant
    outage_cost: float = 0.0
    checked: tuple[str, ...] = ()  # the families whose fewest bits were measured
    remedies: dict[str, float] = field(default_factory=dict)


NOTHING = Findings({}, math.inf, "", {}, {}, {})  # for a link that has no payload to report on


def tools_for_rate(
    problem: Problem, settings: Mapping[str, Any], conditions: Mapping[str, Any], progress: bool
) -> tuple[Designer, Examiner | None]:
    """Return what designs the codes at the rate in `settings`, and what checks a mission."""
    request = problem, settings["escape_time"], settings["max_period"]
    if not conditions:
        return Designer(*request), None
    mission = read_mission(problem, conditions)
    examiner = Examiner(problem, mission, settings, progress)
    return MissionDesigner(*request, mission, settings["bits"]), examiner


def investigate(
    designer: Designer,
    examiner: Examiner | None,
    settings: dict[str, Any],
    own: Mapping[str, Code],
    safe: Mapping[str, Design],
    progress: bool,
) -> Findings:
    """`safe` has any designs that this examiner has passed already, by their family."""
    check_size(designer.problem, settings["max_bits"], settings["max_period"])
    if isinstance(designer, MissionDesigner) and examiner:
        return _for_mission(designer, examiner, settings, own, safe, progress)
    return _for_escape_time(designer, settings, progress)


def _for_escape_time(designer: Designer, settings: dict[str, Any], progress: bool) -> Findings:
    """Design for the escape time, and check each design on a perfect link."""
    bits, rule, seed = settings["bits"], settings["rule"], settings["seed"]
    problem = designer.problem
    families, check = for_perfect_channel(), (settings["runs"], settings["steps"], seed, progress)
    with _stages(progress) as bar:
        designs, reasons, notes = design_all(designer, families, bits, rule, seed, progress)
        _begin(bar, "Simulating the codes")
        trials = dict(try_designs(designs, *check))
        _begin(bar, "Comparing other rates")
        by_rate = _by_rate(designer, families, settings["max_bits"])
        _begin(bar, "Finding the lowest sufficient rates")
        fewest = lowest_rates(designer, families, settings["percent"], progress)
        found = Findings(trials, designer.floor_at(bits), notes, *by_rate, fewest, reasons)

        _begin(bar, "Testing the recommended design")
        if (choice := choose(trials, settings["percent"])) is None:
            return found
        sizes = {name: min(settings[name], most) for name, most in _ENOUGH_FOR_RMS.items()}
        examiner = Examiner(problem, read_mission(problem, {}), settings | sizes, progress)
        code = trials[choice].code
        examiner.confirm(code)
        hazard = examiner.hazards(code)[0] if is_unstable(problem.A) else None
        return replace(found, hazard=hazard, **behaviour(examiner, code, is_for_mission=False))


def _for_mission(
    designer: MissionDesigner,
    examiner: Examiner,
    settings: dict[str, Any],
    own: Mapping[str, Code],
    safe: Mapping[str, Design],
    progress: bool,
) -> Findings:
    """Design for the mission, and check each design under its conditions."""
    bits, percent, seed = settings["bits"], settings["percent"], settings["seed"]
    families, search = families_for(examiner.mission), MissionSearch(designer, examiner)
    with _stages(progress) as bar:
        designs, reasons, notes = design_all(designer, families, bits, None, seed, progress)
        _begin(bar, "Simulating the codes")
        by_family = {family: designs[family.name] for family in families if family.name in designs}
        trials = search.trials(by_family, bits, own)
        if choose(trials, percent) is None:
            for name, code in safe.items():
                examiner.confirm(code)
                trials[name] = examiner.trial(code)
        choice = choose(trials, percent)
        _begin(bar, "Comparing other rates")
        by_rate = _by_rate(designer, families, settings["max_bits"])
        _begin(bar, "Finding the lowest sufficient rates")
        fewest, checked = search.lowest_rates(families, bits, trials)
        found = Findings(
            *(trials, designer.floor_at(bits), notes, *by_rate, fewest, reasons),
            reference_cost=examiner.reference_costs[0],
            reference_hazards=tuple(examiner.hazards(examiner.unquantized)),
            outage_cost=search.outage_cost,
            checked=checked,
        )
        if choice is None:
            _begin(bar, "Finding what would help")
            return replace(found, remedies=remedies(examiner) if examiner.is_hopeless else {})
        _begin(bar, "Testing the recommended design")
        return replace(found, **behaviour(examiner, runnable(trials[choice].code), True))


@contextmanager
def _stages(progress: bool) -> Iterator[tqdm]:
    with live_bar(progress, total=5, bar_format=_BAR, delay=0, leave=False) as bar:
        bar.set_description("Designing the codes")
        yield bar


def _begin(bar: tqdm, stage: str) -> None:
    bar.set_postfix_str("", refresh=False)
    bar.update()
    bar.set_description(stage)


def _by_rate(
    designer: Designer, families: list[Family], max_bits: int
) -> tuple[dict[int, dict[str, float]], dict[int, tuple[int, ...] | None]]:
    rates = range(1, max_bits + 1)
    downwards = {rate: excess_costs(designer, families, rate) for rate in reversed(rates)}
    excess = dict(sorted(downwards.items()))
    codes = {rate: designer.tracking.best_up_to(rate) for rate in rates}
    return excess, {rate: code.word_bits if code else None for rate, code in codes.items()}
