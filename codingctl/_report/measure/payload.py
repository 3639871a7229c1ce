"""Find one payload's best code, in steps that each raise a lower bound on its cost.

Merging such sequences gives a best-first search: a step is computed only when nothing else could
still be cheaper. So the search ends at the result of an exhaustive one, with much less work.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.errors import InputError, LimitError, NumericalError, warn, withheld_warnings
from codingctl._base.phrases import count
from codingctl._base.runtime.progress import tick
from codingctl._codes.design import Design
from codingctl._design.candidates import longest_period
from codingctl._design.designer import Designer, MissionDesigner
from codingctl._design.families import FAMILIES, Family, families_for, for_perfect_channel
from codingctl._floor.bound import floor_excess
from codingctl._model.conditions import NO_LOSS
from codingctl._model.link import Link, delay_time, intersample_cost, payload_bits
from codingctl._model.problem import Problem
from codingctl._report.measure.examiner import Examiner
from codingctl._report.measure.findings import tools_for_rate
from codingctl._report.settings import at_rate
from codingctl._simulation.mission.risk import by_counting

_WORTH_A_CHANGE = 1 + 1e-4  # the factor in cost by which a code must beat the simplest one
_WIDENINGS = (0, 1, 3, 6)  # strides above the ranges that just cover the mission
_NOISE = 1.001  # the factor by which a measured cost may exceed a correct prediction
_GLANCE = {"runs": 64, "steps": 500}
_SAFE_MARGIN = 10  # below the risk, at which a first estimate is enough
_CLEAR = 5  # failed runs, and times the risk, that rule a design out

Costs = Iterator[tuple[float, Design | None]]  # rising lower bounds for one step, and then a code


class Step(NamedTuple):
    cost: float  # per second; only a lower bound, until there is a code
    payload: int
    family: str = ""
    code: Design | None = None


class Payload:
    """Costs are per second. They are infinite if the period is too long to solve the plant for."""

    def __init__(
        self,
        given: Problem,
        link: Link,
        size: int,
        settings: Mapping[str, Any],
        conditions: Mapping[str, Any],
        progress: bool,
    ) -> None:
        self.size, self.bits = size, payload_bits(given, size)
        self.dt, self.delay = link.timing(size)
        self.floor = self.lqg_cost = self.intersample = math.inf
        self.reached = Step(math.inf, size)  # the search's last step
        try:
            with withheld_warnings() as self._doubts:  # they matter only if this payload does
                problem = link.sampled(given, size)
                self.conditions = {**conditions, **_resampled(conditions, given, link, size)}
            self.intersample = intersample_cost(problem)
        except LimitError:
            raise
        except (InputError, NumericalError):
            return
        period = longest_period(problem, math.ceil(self.bits), settings["max_period"])
        self.settings = at_rate({**settings, "max_period": period}, self.bits)
        self.designer, self.examiner = tools_for_rate(
            problem, self.settings, self.conditions, progress
        )
        self._losses = self.examiner.mission.conditions.losses if self.examiner else NO_LOSS
        self.lqg_cost = self._per_second(problem.lqg_cost)
        with suppress(NumericalError):
            self.floor = self.lqg_cost + floor_excess(problem, self.bits, self._losses) / self.dt
        self.reached = Step(self.floor, size)

    def _per_second(self, cost: float) -> float:
        return cost / self.dt + self.intersample

    def row(self) -> dict[str, Any]:
        """Return a row of `compare_payloads`. One that was screened out has no code and no cost."""
        cost, _, family, code = self.reached
        is_known = code or math.isinf(cost)
        return {
            "dt": self.dt,
            "delay": self.delay,
            "bits": self.bits,
            "code": (family or "none") if is_known else None,
            "cost_per_second": cost if is_known else None,
            "floor_per_second": self.floor,
            "lqg_per_second": self.lqg_cost,
            "intersample_per_second": self.intersample,
        }

    def simple_cost(self) -> float:
        """Predict the simplest code's cost. The lower bound stands in for what any losses add."""
        code = math.isfinite(self.floor) and self.designer.of_family(FAMILIES[0], self.bits)
        base = self.floor if code and self._losses.rate else self.lqg_cost
        return base + code.excess_cost / self.dt if code else math.inf

    def search(self) -> Iterator[Step]:
        """Yield rising lower bounds, and last of all the best code, if there is one."""
        if math.isfinite(self.floor):
            yield self.reached
            for doubt in self._doubts:
                warn(f"With a payload of {count(self.size, 'byte')}: {doubt}")
            for step in self._steps():
                self.reached = step
                yield step
                if step.code:
                    return
        self.reached = Step(math.inf, self.size)

    def _steps(self) -> Iterator[Step]:
        families = for_perfect_channel()
        costs: Callable[[Family], Costs] = partial(_predicted, self.designer, self.bits)
        if isinstance(designer := self.designer, MissionDesigner) and (examiner := self.examiner):
            mission = examiner.mission
            if examiner.risk(examiner.unquantized).value > _CLEAR * mission.risk:
                return
            glance = Examiner(designer.problem, mission, self.settings | _GLANCE, progress=False)
            costs = _Checks(designer, examiner, glance, self.bits).costs
            families = [each for each in families_for(mission) if each.suits(mission.conditions)]

        def steps(family: Family) -> Iterator[Step]:
            yield Step(self.floor, self.size, family.name)
            for cost, code in costs(family):
                yield Step(max(self._per_second(cost), self.floor), self.size, family.name, code)

        def rank(step: Step) -> float:
            return step.cost * (1 if step.family == families[0].name else _WORTH_A_CHANGE)

        # The best allocation stands for the paper's other strategies.
        for step in heapq.merge(*(steps(each) for each in families if each.is_quoted), key=rank):
            tick(f"{count(self.size, 'byte')}, {step.family}")
            bound = max(rank(step) / _WORTH_A_CHANGE, self.floor)
            yield step if step.code else Step(bound, self.size)


def _predicted(designer: Designer, bits: float, family: Family) -> Costs:
    if code := designer.of_family(family, bits):
        yield code.cost, code


class _Checks(NamedTuple):
    designer: MissionDesigner
    examiner: Examiner
    glance: Examiner  # whose few short runs rule out the worst designs
    bits: float

    def costs(self, family: Family) -> Costs:
        """Try the ranges that just cover the mission, and a few wider ones."""
        # A code that pools its bits filters at the sensor, and so can beat the unquantized loop.
        lqg = self.designer.problem.lqg_cost
        base = lqg if family.pools_bits else self.examiner.reference_costs[0]
        yield base, None
        if nominal := self.designer.of_family(family, self.bits):
            ladder = self.designer.ladder_of(family, self.bits, nominal)
            rungs = (ladder.nominal + strides * ladder.stride for strides in _WIDENINGS)
            codes = filter(None, (ladder.rung(rung) for rung in rungs if rung < ladder.size))
            searches = [self._checked(code, base + code.excess_cost) for code in codes]
            yield from heapq.merge(*searches, key=lambda found: found[0])

    def _checked(self, code: Design, cost: float) -> Costs:
        """The predicted `cost` stands, unless the measured one is clearly higher."""
        yield cost, None
        for examiner, errors in (self.glance, 3), (self.examiner, 0):
            run = examiner.runs(code)[0].summary
            hazard = by_counting(run, examiner.mission).value
            if run.failed >= min(_CLEAR, run.runs) and hazard > _CLEAR * examiner.mission.risk:
                return
            excess = run.excess_of_survivors
            measured = code.problem.lqg_cost + excess.value - (errors and errors * excess.stderr)
            cost = measured if measured > cost * _NOISE else cost
            yield cost, None
        trial = self.examiner.trial(code)
        if trial.passed and trial.risk.value > trial.acceptable_risk / _SAFE_MARGIN:
            self.examiner.confirm(code)
        if self.examiner.trial(code).passed:
            yield cost, code


def _resampled(
    conditions: Mapping[str, Any], given: Problem, link: Link, size: int
) -> dict[str, Any]:
    """Return the conditions that depend on the period. Another plant keeps its extra delay."""
    changed: dict[str, Any] = {}
    if "initial_state" in conditions:
        own = conditions["initial_state"][: len(given.source.terms.A)]
        added = link.waiting(given, size) - given.source.terms.waiting
        changed["initial_state"] = np.pad(own, (0, given.n_states + added - len(own)))
    if "other_plants" in conditions:
        changed["other_plants"] = tuple(
            link.sampled(plant, size, delay_time(plant) - delay_time(given))
            for plant in conditions["other_plants"]
        )
    return changed
