"""Design every family for a mission, at the reader's rate and at the lowest that will do."""

import math
from collections.abc import Mapping
from functools import cache

from codingctl._base.limits import MAX_BITS
from codingctl._base.runtime.progress import tick
from codingctl._codes.design import RELIABLE_LINK, Design
from codingctl._codes.protocol import Code
from codingctl._design.designer import MissionDesigner
from codingctl._design.families import FLOOR, Family
from codingctl._floor.mismatch import mismatch_model
from codingctl._floor.packet_loss import is_past_critical, outage_excess
from codingctl._model.conditions import Conditions
from codingctl._report.measure.choice import choose
from codingctl._report.measure.examiner import Examiner
from codingctl._report.measure.own_codes import OwnCode, runnable
from codingctl._report.measure.trials import MissionTrial
from codingctl._report.measure.widening import Widening

_NEAR = 5  # times the risk


def needs_a_better_link(code: Design, conditions: Conditions) -> bool:
    return not conditions.are_reliable and RELIABLE_LINK in (code.profile.needs or "")


class MissionSearch:
    def __init__(self, designer: MissionDesigner, examiner: Examiner) -> None:
        self._designer, self._examiner = designer, examiner
        problem, losses = examiner.problem, examiner.mission.conditions.losses
        self.outage_cost = 0.0  # which no code avoids, and which the modulo code's prediction has
        if losses.rate and not is_past_critical(problem.A, math.inf, losses):
            self.outage_cost = outage_excess(mismatch_model(problem), losses)
        self._widenings: dict[Design, Widening] = {}

    def trials(
        self, designs: Mapping[Family, Design], bits: float, own: Mapping[str, Code]
    ) -> dict[str, MissionTrial]:
        """Return the trials in order of preference, with the recommended one confirmed.

        A design may have passed by a lucky estimate, so its risk is estimated again. If none
        passes, the verdict rests on the unquantized loop's risk, and so that is.
        """
        while True:
            trials = self._search(designs, bits, own)
            choice = choose(trials, self._examiner.target)
            decisive = runnable(trials[choice].code) if choice else self._examiner.unquantized
            if not self._examiner.confirm(decisive):
                return trials

    def _search(
        self, designs: Mapping[Family, Design], bits: float, own: Mapping[str, Code]
    ) -> dict[str, MissionTrial]:
        """The codes that are meant for a better link come last."""
        examiner, conditions = self._examiner, self._examiner.mission.conditions
        unsuited = [f for f, code in designs.items() if needs_a_better_link(code, conditions)]
        order = [*(family for family in designs if family not in unsuited), *unsuited]
        searches = {family.name: self._widening(family, bits) for family in order}
        is_met = False
        for family in order:
            tick(family.name)
            is_met |= searches[family.name].meets_both(persist=not (is_met or family in unsuited))

        mine = {name: self._own_trial(name, code) for name, code in own.items()}
        if not is_met and not any(trial.meets(examiner.target) for trial in mine.values()):
            for family in sorted(order, key=lambda family: designs[family].excess_cost):
                safe = (t for each in searches.values() for t in each.trials if t.passed)
                to_beat = min((trial.percent.value for trial in safe), default=math.inf)
                # A quantizer can help, as when it saturates and so softens a step.
                is_near = searches[family.name].best().risk.value < _NEAR * examiner.mission.risk
                is_promising = is_near or not examiner.is_hopeless
                if family in unsuited:  # only as a last resort
                    is_promising = is_near and math.isinf(to_beat)
                if is_promising:
                    tick(family.name)
                    searches[family.name].seek_safety(to_beat)
        found = {name: search.best() for name, search in searches.items()}
        last = {family.name: found.pop(family.name) for family in unsuited}
        return found | mine | last

    def lowest_rates(
        self, families: list[Family], bits: float, trials: Mapping[str, MissionTrial]
    ) -> tuple[dict[str, int | None], tuple[str, ...]]:
        """Predict each family's fewest bits, and measure the recommended one's, or the lowest."""
        designer, target = self._designer, self._examiner.target
        reference, rates = self._examiner.reference_costs[0], range(1, MAX_BITS + 1)
        allowed = target / 100 * reference
        start = next((b for b in rates if designer.floor_at(b) <= reference + allowed), None)
        met = [name for name, trial in trials.items() if trial.meets(target)]
        whole = {family.name: family.whole_rate(bits) for family in families}
        fewest: dict[str, int | None] = {}
        for family in families:
            rate = None
            if start and not self._examiner.is_hopeless:
                rate = family.lowest_rate(designer, start, allowed + self._included(family))
            code = rate and designer.of_family(family, rate)
            if code and needs_a_better_link(code, self._examiner.mission.conditions):
                rate = None  # its prediction does not hold
            is_met = family.name in (met if rate else met[:1])
            fewest[family.name] = min(rate or MAX_BITS, whole[family.name]) if is_met else rate

        checked = [name for name in met if name in whole and fewest[name] == whole[name]]
        known = [family for family in families if fewest[family.name]]
        if known:
            leader = min(known, key=lambda f: (f.name not in met[:1], fewest[f.name]))
            met_at = whole[leader.name] if leader.name in met else None
            fewest[leader.name] = self._checked_rate(leader, fewest[leader.name] or 0, met_at)
            checked += [leader.name] * bool(fewest[leader.name])
            for family in known:  # another family's design may be the very one that was measured
                rate = fewest[family.name]
                if rate and designer.of_family(family, rate) is designer.of_family(leader, rate):
                    fewest[family.name] = fewest[leader.name]
        return fewest | {FLOOR: start}, tuple(dict.fromkeys(checked))

    def _checked_rate(self, family: Family, predicted: int, met_at: int | None) -> int | None:
        """Measure a few rates about the prediction. Return the lowest that meets both targets."""

        @cache
        def meets(bits: int) -> bool:
            tick(f"{family.name} at {bits} bits")
            if not 1 <= bits <= MAX_BITS or not self._designer.of_family(family, bits):
                return False
            return bits == met_at or self._widening(family, bits).meets_both(persist=False)

        start = min(predicted, met_at or MAX_BITS)
        if meets(start):
            return next((start - less for less in (0, 1) if not meets(start - less - 1)), start - 2)
        strides = (2,) if family.is_for_loss else (1, 2, 4)  # its controller is slow to simulate
        higher = (min(start + more, met_at or MAX_BITS) for more in strides)
        return next(filter(meets, higher), met_at)

    def _included(self, family: Family) -> float:
        return self.outage_cost * family.is_for_loss

    def _widening(self, family: Family, bits: float) -> Widening:
        """Two families with the same design share their search."""
        nominal = self._designer.of_family(family, bits)
        assert nominal
        if nominal not in self._widenings:
            ladder = self._designer.ladder_of(family, bits, nominal)
            self._widenings[nominal] = Widening(self._examiner, ladder, self._included(family))
        return self._widenings[nominal]

    def _own_trial(self, name: str, code: Code) -> MissionTrial:
        tick(name)
        self._examiner.confirm(code)  # the reader wants its figure, whether or not it wins
        excess = self._examiner.runs(code)[0].summary.excess_of_survivors.value
        return self._examiner.trial(OwnCode(code, name, self._examiner.problem, excess), code)
