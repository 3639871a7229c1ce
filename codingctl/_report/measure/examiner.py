"""Measure any code under a mission's conditions, on each plant, beside the unquantized loop."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._codes.design import Design
from codingctl._codes.protocol import Code
from codingctl._model.mission import Mission
from codingctl._model.problem import Problem
from codingctl._report.measure.trials import RUNAWAY, MissionTrial, percent_of
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.general.bench import prepare, run_batches
from codingctl._simulation.general.result import CodeSimulation, gathered
from codingctl._simulation.mission.risk import (
    as_probability,
    by_counting,
    by_splitting,
    upper_bound,
)
from codingctl._simulation.mission.unquantized import Unquantized
from codingctl._simulation.settling import settling

_MANY_FAILURES = 30  # enough to do without the splitting
_RUNAWAY_WITH_FLIPS = 10  # no prediction allows for bit errors


class Runs(NamedTuple):
    summary: CodeSimulation
    excesses: Array  # of each run, or infinity if it failed


class Examiner:
    """Every code meets the same noise and the same losses, and is measured only once."""

    def __init__(
        self, problem: Problem, mission: Mission, settings: Mapping[str, Any], progress: bool
    ) -> None:
        self.problem, self.mission, self.target = problem, mission, settings["percent"]
        self.plants, self.unquantized = (problem, *mission.other_plants), Unquantized(problem)
        self.seed, self._settings, self._progress = settings["seed"], settings, progress
        # The keys are identities, since a reader's code need not be hashable.
        self._runs: dict[int, list[Runs]] = {}
        self._splittings: dict[int, list[Estimate | None]] = {}
        self._confirmed: set[int] = set()
        self._kept: list[Code] = []  # so that no identity is used twice

    @cached_property
    def reference_costs(self) -> list[float]:
        """The unquantized loop's cost on each plant, over the runs that did not fail."""
        excesses = (run.summary.excess_of_survivors.value for run in self.runs(self.unquantized))
        return [
            plant.lqg_cost + (excess if math.isfinite(excess) else 0)
            for plant, excess in zip(self.plants, excesses, strict=True)
        ]

    @property
    def is_hopeless(self) -> bool:
        """Tell whether even the unquantized loop misses the risk."""
        return upper_bound(self.risk(self.unquantized)) > self.mission.risk

    def runs(self, code: Code) -> list[Runs]:
        if id(code) not in self._runs:
            self._kept.append(code)
            self._runs[id(code)] = [self._run(plant, code) for plant in self.plants]
        return self._runs[id(code)]

    def percent(self, code: Code) -> Estimate:
        """Return the most that the code adds to the unquantized loop's cost, run for run."""
        found, reference = [], self.runs(self.unquantized)
        for run, base, cost in zip(self.runs(code), reference, self.reference_costs, strict=True):
            kept = np.isfinite(run.excesses)
            if (both := kept & np.isfinite(base.excesses)).any():
                added = run.excesses[both] - base.excesses[both]
            elif not len(added := run.excesses[kept]):
                return Estimate(math.inf, math.inf)
            mean = Estimate.from_samples(np.minimum(added, 1e90))
            found.append(Estimate(percent_of(mean.value, cost), percent_of(mean.stderr, cost)))
        return max(found, key=upper_bound)

    def hazards(self, code: Code) -> list[Estimate]:
        """Return the cumulative hazard on each plant. Ordinary runs check the splitting."""
        summaries = [run.summary for run in self.runs(code)]
        counts = [by_counting(summary, self.mission) for summary in summaries]
        is_clear = any(
            summary.failed >= _MANY_FAILURES and count.value > 2 * self.mission.risk
            for summary, count in zip(summaries, counts, strict=True)
        )
        if is_clear and code is not self.unquantized:  # whose risk on each plant is wanted
            return counts
        return [
            split if split and not _contradicts(summary.failed, count, split) else count
            for summary, count, split in zip(summaries, counts, self._split(code), strict=True)
        ]

    def hazard_by_splitting(self, code: Design) -> float:
        """Return a bound on the cumulative hazard, without the runs that measure the cost."""
        return max(upper_bound(split) for split in self._split(code) if split)

    def confirm(self, code: Code) -> bool:
        """Estimate this code's risk thoroughly from now on. Return whether that is a change."""
        if is_new := id(code) not in self._confirmed:
            self._confirmed.add(id(code))
            self._splittings.pop(id(code), None)
        return is_new

    def risk(self, code: Code) -> Estimate:
        return as_probability(max(self.hazards(code), key=upper_bound))

    def trial(self, design: Design, code: Code | None = None) -> MissionTrial:
        """Give `code` if `design` only describes a reader's code."""
        code = design if code is None else code
        own, risk = self.runs(code)[0].summary, self.risk(code)
        return MissionTrial(
            design,
            own.runs,
            own.diverged,
            own.cost,
            own.excess_cost,
            percent=self.percent(code),
            risk=risk,
            acceptable_risk=self.mission.risk,
            failed=max(run.summary.failed for run in self.runs(code)),
            is_counted=None in self._splittings.get(id(code), []),
            flaw=self._flaw(code),
        )

    def _flaw(self, code: Code) -> str | None:
        if not isinstance(code, Design):
            return "every run failed" if math.isinf(self.percent(code).value) else None
        if (loop := code.as_analysis()) and (loop.bounds < self.mission.ranges).any():
            return "it does not cover the ranges"
        factor = _RUNAWAY_WITH_FLIPS if self.mission.conditions.bit_errors else RUNAWAY
        expected = 100 + percent_of(code.excess_cost, code.problem.lqg_cost)
        if 100 + self.percent(code).value > factor * expected:
            return "far costlier than predicted"
        return None

    def _mission_for(self, code: Code) -> Mission:
        if code is not self.unquantized:
            return self.mission
        return self.mission._replace(conditions=self.mission.conditions._replace(bit_errors=0))

    def _split(self, code: Code) -> list[Estimate | None]:
        if id(code) not in self._splittings:
            self._kept.append(code)
            effort = self._mission_for(code), self.seed, id(code) in self._confirmed
            self._splittings[id(code)] = [by_splitting(p, code, *effort) for p in self.plants]
        return self._splittings[id(code)]

    def _run(self, plant: Problem, code: Code) -> Runs:
        """No run outlasts the mission, since what happens later does not count."""
        conditions, length = self._mission_for(code).conditions_for(plant), int(self.mission.steps)
        warm_up = min(settling(plant, conditions.initial_state, None).warm_up, length // 2)
        steps = min(self._settings["steps"], length - warm_up)
        experiment = prepare(plant, code, conditions, warm_up, steps, self.seed)
        outcomes = run_batches(experiment, self._settings["runs"], self._progress)
        excesses = np.hstack([outcome.costs[1] for outcome in outcomes]) / steps
        return Runs(gathered(experiment, outcomes), excesses)


def _contradicts(failed: int, count: Estimate, split: Estimate) -> bool:
    """Tell whether ordinary runs failed more often than the splitting can explain."""
    expected = failed * split.value / count.value if count.value else math.inf
    return failed > 1 + expected + 2 * math.sqrt(expected)
