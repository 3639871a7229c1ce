"""Choose each family's ranges for a mission, by measuring a few rungs of its ladder."""

import math
from collections.abc import Iterator

from codingctl._codes.design import Design
from codingctl._design.ladders import Ladder, saving_by_feedback
from codingctl._report.measure.examiner import Examiner
from codingctl._report.measure.trials import MissionTrial
from codingctl._simulation.mission.risk import upper_bound

_SPENT = 0.85  # of the target; the rest allows for the errors of prediction and of measurement
_OF_THE_SAVING = 0.1  # the most of feedback's benefit to give up, however little that benefit is
_MOST_STEPS = 4  # along a ladder, in one direction


class Widening:
    """One family at one rate. `included` is the link's own cost, if its predictions have that."""

    def __init__(self, examiner: Examiner, ladder: Ladder, included: float) -> None:
        self._examiner, self._ladder, self._included = examiner, ladder, included
        self._tried: dict[int, Design] = {}

    @property
    def trials(self) -> list[MissionTrial]:
        return list(map(self._examiner.trial, self._tried.values()))

    def best(self) -> MissionTrial:
        """Return the first design to meet both targets, or else the cheapest safe, or safest."""
        trials = self.trials or [self._try(self._ladder.nominal)]
        safe = [trial for trial in trials if trial.passed]
        meeting = (trial for trial in safe if trial.meets(self._examiner.target))
        cheapest = min(safe, key=lambda trial: trial.real_cost, default=None)
        return next(meeting, cheapest or min(trials, key=lambda trial: trial.risk.value))

    def meets_both(self, persist: bool = True) -> bool:
        """Look for the widest design within both targets. Without `persist`, try only one."""
        for index in self._affordable(persist):
            if self._try(index).meets(self._examiner.target):
                return True
            if not persist:
                break
        return False

    def seek_safety(self, to_beat: float) -> None:
        """Look for the cheapest design within the risk, whose excess is below `to_beat` percent."""
        ladder, limit = self._ladder, self._excess(to_beat)
        if (top := ladder.widest(limit) if math.isfinite(limit) else ladder.size - 1) is None:
            return
        start = min(ladder.nominal, top)
        if (index := self._widened(start, top)) != start or not self._try(start).passed:
            self._try(index)
            return
        for _ in range(_MOST_STEPS):
            wider, trial = self._try(index), self._try(index := max(index - ladder.stride, 0))
            if not (trial.passed and trial.real_cost < wider.real_cost):
                return

    def _widened(self, index: int, top: int) -> int:
        """Climb in growing strides, for as long as the risk is too high and is falling."""
        examiner = self._examiner
        hazard = examiner.hazard_by_splitting(self._code(index))
        for step in range(1, _MOST_STEPS + 1):
            if hazard <= examiner.mission.risk:
                break
            wider = min(index + self._ladder.stride * step, top)
            lower = examiner.hazard_by_splitting(self._code(wider))
            if lower > max(hazard / 1.5, examiner.mission.risk):
                break
            index, hazard = wider, lower
        return index

    def _affordable(self, persist: bool) -> Iterator[int]:
        ladder, examiner, target = self._ladder, self._examiner, self._examiner.target
        worthwhile = self._included + _OF_THE_SAVING * saving_by_feedback(examiner.problem)
        if (index := ladder.widest(min(self._excess(_SPENT * target), worthwhile))) is None:
            if self._code(0).excess_cost > self._excess(target):
                return
            index = 0
        # Bit errors and clipping magnify the quantizer's noise, so scale the prediction to fit.
        for _ in range(_MOST_STEPS - 1 if persist else 0):
            measured = upper_bound(examiner.percent(self._code(index)))
            if not index or not target < measured < math.inf:
                break
            noise = (self._code(index).excess_cost - self._included) * _SPENT * target / measured
            narrower = min(ladder.widest(self._included + noise) or 0, index - 1)
            if upper_bound(examiner.percent(self._code(narrower))) >= measured:
                break
            index = narrower
        yield index
        # That noise can also drive a signal to its limit, and then a narrower design is safer.
        if index > (modest := ladder.nominal + ladder.stride) + ladder.stride:
            yield from ((index + modest) // 2, modest)

    def _excess(self, percent: float) -> float:
        return self._included + percent / 100 * self._examiner.reference_costs[0]

    def _code(self, index: int) -> Design:
        code = self._ladder.rung(index) or self._ladder.rung(self._ladder.nominal)
        assert code  # the family's own design
        return code

    def _try(self, index: int) -> MissionTrial:
        return self._examiner.trial(self._tried.setdefault(index, self._code(index)))
