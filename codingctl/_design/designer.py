"""Design one plant's codes at many rates, and each of them only once."""

from __future__ import annotations

import copy
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from codingctl._base.errors import NumericalError
from codingctl._codes.design import Design
from codingctl._codes.modulo.design import ModuloRequest
from codingctl._codes.periodic.analysis import Analysis, evaluate
from codingctl._codes.periodic.strategy import Schedule, Strategy
from codingctl._codes.tracking.design import TrackingDesigner
from codingctl._design.bounds import Refusal, Request
from codingctl._design.envelope import Envelope, envelope
from codingctl._design.ladders import Ladder, of_ranges
from codingctl._design.screening import Screen
from codingctl._model.mission import Mission
from codingctl._model.problem import Problem
from codingctl._simulation.pool import Pool

if TYPE_CHECKING:
    from codingctl._design.families import Family

_KEPT_NUMBERS, _FEWEST_KEPT = 5_000_000, 6  # in the designs that are remembered, and those designs


class Designer:
    """What a family may use to design its code. The arguments have been checked."""

    def __init__(self, problem: Problem, escape_time: float, max_period: int) -> None:
        self.problem, self.escape_time, self.max_period = problem, escape_time, max_period
        kept = max(_KEPT_NUMBERS // (3 * max_period * problem.n_states**2), _FEWEST_KEPT)
        self.by_paper_rule = lru_cache(kept)(Request(problem, escape_time).attempt)
        self.of_strategy = self.by_paper_rule
        self.of_family = lru_cache(kept)(partial(_of_family, self))
        self.screen, self.tracking = Screen(problem, escape_time), TrackingDesigner(problem)

    def calibrated(self, seed: int, pool: Pool) -> Designer:
        """Return a designer that shares this one's work, but calibrates each strategy's bound."""
        other = copy.copy(self)
        request = Request(self.problem, self.escape_time, calibration=(seed, pool))
        other.of_strategy = cache(request.attempt)
        other.of_family = cache(partial(_of_family, other))
        return other

    def modulo_request(self, bits: float) -> ModuloRequest:
        return ModuloRequest(self.problem, self.escape_time)

    def modulo(self, bits: float) -> Design | None:
        return self.modulo_request(bits).attempt(bits)

    def rules_out(self, schedule: Schedule, excess: float) -> bool:
        """Tell, without designing it, that an allocation's excess cost is above `excess`."""
        return self.screen.rules_out(schedule, excess)

    def floor_at(self, bits: float) -> float:
        return self.problem.lqg_cost + self.tracking.floor_excess(bits)


def _of_family(designer: Designer, family: Family, bits: float) -> Design | Refusal:
    if not family.whole_rate(bits):
        return Refusal("It needs at least one bit for each output.", needs_more_bits=True)
    return family.design(designer, bits)


class MissionDesigner(Designer):
    """A designer whose ranges cover a mission. The paper's rule gives only the narrowest ones."""

    def __init__(
        self, problem: Problem, escape_time: float, max_period: int, mission: Mission, bits: float
    ) -> None:
        super().__init__(problem, escape_time, max_period)
        self.mission, self._narrowest = mission, self.by_paper_rule
        self._bits, self._no_modulo_at = bits, 0.0
        self._envelopes: dict[bytes, Envelope] = {}
        self._ladders: dict[Design, Ladder] = {}
        kept = self._narrowest.cache_info().maxsize
        self.of_strategy = self.by_paper_rule = lru_cache(kept)(self._nominal)

    def ladder(self, strategy: Strategy) -> Ladder | Refusal:
        if isinstance(narrowest := self._narrowest(strategy), Refusal):
            return narrowest
        return of_ranges(narrowest, self._envelope(strategy), self.mission)

    def ladder_of(self, family: Family, bits: float, nominal: Design) -> Ladder:
        """Keep each ladder, so that every search meets the same designs and measures them once."""
        if nominal not in self._ladders:
            self._ladders[nominal] = family.ladder(self, bits, nominal)
        return self._ladders[nominal]

    def rules_out(self, schedule: Schedule, excess: float) -> bool:
        """The nominal ranges are at least the envelope's, and one analysis is quick."""
        with suppress(NumericalError):
            least = np.maximum(self._envelope(schedule).random, self.mission.ranges)
            return evaluate(self.problem, schedule, least).excess_cost > excess
        return True

    def modulo_request(self, bits: float) -> ModuloRequest:
        """Make a wrap rarer than the risk. A large output or initial state needs the recovery.

        Otherwise it is only a precaution, and is slow to design, so other rates do without it.
        """
        mission, conditions = self.mission, self.mission.conditions
        recovery = None if bits == self._bits else False
        if mission.ranges.any() or conditions.initial_state.any():
            recovery = True
        escape_time = max(self.escape_time, 3 / mission.hazard)
        plain = None if self.problem.n_states == 1 else False  # with more, it rarely costs less
        return ModuloRequest(self.problem, escape_time, conditions.losses, plain, recovery)

    def modulo(self, bits: float) -> Design | None:
        """A failed design is slow, and one at a lower rate would fail too."""
        code = super().modulo(bits) if bits > self._no_modulo_at else None
        self._no_modulo_at = max(self._no_modulo_at, 0 if code else bits)
        return code

    def _envelope(self, strategy: Strategy) -> Envelope:
        subtracted = strategy.subtracted(self.problem.C)
        if (key := subtracted.tobytes()) not in self._envelopes:
            self._envelopes[key] = envelope(self.problem, self.mission, subtracted)
        return self._envelopes[key]

    def _nominal(self, strategy: Strategy) -> Analysis | Refusal:
        if isinstance(ladder := self.ladder(strategy), Refusal):
            return ladder
        code = ladder.rung(ladder.nominal)
        loop = code.as_analysis() if code else None
        return loop or Refusal("Its ranges are too wide to analyze.")
