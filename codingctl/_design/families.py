"""The table of the families of codes. Comparisons and reports take their rows from it."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from codingctl._base.limits import MAX_BITS
from codingctl._base.runtime.progress import tick
from codingctl._codes.design import Design
from codingctl._codes.periodic.predictive import predictive
from codingctl._codes.periodic.strategy import Strategy, strategy_i, strategy_ii, strategy_iii
from codingctl._design.bounds import Refusal, refusal_for
from codingctl._design.candidates import candidates, cheapest, check_search
from codingctl._design.designer import Designer, MissionDesigner
from codingctl._design.ladders import Ladder, of_escape_times
from codingctl._model.conditions import Conditions
from codingctl._model.mission import Mission

BEST, TRACKING, MODULO, FLOOR = "best schedule", "tracking", "modulo", "floor"


@dataclass(frozen=True)
class Family:
    """A way to design a code at any rate. A subclass need only give `design`."""

    name: str  # of its row or column
    label: str  # in a sentence
    kind: str  # that of its designs' profiles
    is_default: bool = True  # whether the tables of the first release have it unasked
    is_quoted: bool = True  # whether a recommendation gives its lowest sufficient rate
    is_for_loss: bool = False  # whether it has no advantage on a perfect channel
    pools_bits: bool = False  # whether only the bits of all outputs together need be whole
    strategy: Callable[[int], Strategy] | None = None  # if the family is one strategy at each rate

    def design(self, designer: Designer, bits: float) -> Design | Refusal:
        assert self.strategy
        return designer.of_strategy(self.strategy(int(bits)))

    def suits(self, conditions: Conditions) -> bool:
        return True

    def whole_rate(self, bits: float) -> int:
        """Return the whole bits for each output that carry this family's design at `bits`."""
        return math.ceil(bits) if self.pools_bits else int(bits)

    def ladder(self, designer: MissionDesigner, bits: float, nominal: Design) -> Ladder:
        """Return the narrower and wider versions of this family's design, if it has any."""
        loop = nominal.as_analysis()
        return (loop and designer.ladder(loop.strategy)) or Ladder(lambda _: nominal)

    def suffices(self, designer: Designer, bits: int, allowed: float) -> bool:
        """Tell whether there is a design at this rate with at most the `allowed` excess cost."""
        return _is_within(designer.of_family(self, bits), allowed)

    def lowest_rate(self, designer: Designer, start: int, allowed: float) -> int | None:
        for bits in range(start, MAX_BITS + 1):
            tick(f"{self.name} at {bits} bits")
            if self.suffices(designer, bits, allowed):
                return bits
        return None


class _Skipping(Family):
    """Skipping samples has a cost that no rate removes, so the highest rate is tried first."""

    def lowest_rate(self, designer: Designer, start: int, allowed: float) -> int | None:
        is_possible = _is_within(designer.by_paper_rule(strategy_ii(MAX_BITS)), allowed)
        return super().lowest_rate(designer, start, allowed) if is_possible else None


class _BestAllocation(Family):
    """The paper's rule picks the allocation, whichever rule then gives its saturation bound."""

    def design(self, designer: Designer, bits: float) -> Design | Refusal:
        best = None
        for schedule in candidates(int(bits), designer.max_period):
            if best is None or not designer.rules_out(schedule, best.excess_cost):
                best = cheapest([best, designer.by_paper_rule(schedule)])
        if best is None:
            return Refusal("By the paper's rule, every bit allocation is infeasible.")
        return designer.of_strategy(best.strategy)

    def suffices(self, designer: Designer, bits: int, allowed: float) -> bool:
        check_search(designer.problem, bits, designer.max_period)
        return any(
            not designer.rules_out(schedule, allowed)
            and _is_within(designer.by_paper_rule(schedule), allowed)
            for schedule in candidates(bits, designer.max_period)
        )


class _Replica(Family):
    """The sensor keeps a copy of the controller, which an unnoticed fault puts out of step."""

    def suits(self, conditions: Conditions) -> bool:
        return conditions.are_reliable


class _Tracking(_Replica):
    def design(self, designer: Designer, bits: float) -> Design | Refusal:
        code, failures = designer.tracking.best_up_to(bits), self._failures(designer)
        return code or failures.get(bits, Refusal("None was found that keeps the loop stable."))

    def lowest_rate(self, designer: Designer, start: int, allowed: float) -> int | None:
        rate = designer.tracking.lowest_rate(start, allowed)
        self._failures(designer)
        return rate

    def _failures(self, designer: Designer) -> dict[float, Refusal]:
        """Warn of the rates at which double precision failed, and return their refusals."""
        errors = designer.tracking.failures
        return {rate: refusal_for(designer.problem, error) for rate, error in errors.items()}


class _Modulo(Family):
    def design(self, designer: Designer, bits: float) -> Design | Refusal:
        code = designer.modulo(bits)
        return code or Refusal("None was found with wide enough ranges.", needs_more_bits=True)

    def ladder(self, designer: MissionDesigner, bits: float, nominal: Design) -> Ladder:
        return of_escape_times(nominal, designer.modulo_request(bits), bits)

    def lowest_rate(self, designer: Designer, start: int, allowed: float) -> int | None:
        """Under loss a failed design is slow, so bisect."""
        if not designer.modulo_request(start).losses.rate:
            return super().lowest_rate(designer, start, allowed)
        rates = range(start, MAX_BITS + 1)
        found = bisect_left(rates, True, key=lambda bits: self.suffices(designer, bits, allowed))
        return rates[found] if found < len(rates) else None


# The simplest come first, since a report recommends the first kind that meets its target.
FAMILIES = [
    Family("I", "Strategy I", "schedule", strategy=strategy_i),
    _Skipping("II", "Strategy II", "schedule", is_quoted=False, strategy=strategy_ii),
    Family("III (r=1)", "Strategy III (r=1)", "schedule", is_quoted=False, strategy=strategy_iii),
    _BestAllocation(BEST, "the best periodic bit allocation", "schedule"),
    _Replica("predictive", "the predictive code", "predictive", strategy=predictive),
    _Tracking(TRACKING, "the tracking code", "tracking", is_default=False, pools_bits=True),
    _Modulo(
        MODULO, "the modulo code", "modulo", is_default=False, is_for_loss=True, pools_bits=True
    ),
]


def for_perfect_channel() -> list[Family]:
    return [family for family in FAMILIES if not family.is_for_loss]


def families_for(mission: Mission) -> list[Family]:
    return list(FAMILIES) if mission.conditions.losses.rate else for_perfect_channel()


def family_named(name: str) -> Family:
    """Return a stand-in for a name that is not in the table, as in a report from elsewhere."""
    stand_in = Family(name, f"the {name} code", name)
    return next((family for family in FAMILIES if family.name == name), stand_in)


def _is_within(found: Design | Refusal, allowed: float) -> bool:
    return found.excess_cost <= allowed if found else False
