"""Design one plant's codes at many rates, and each of them only once."""

from __future__ import annotations

import copy
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING

from codingctl._codes.design import Design
from codingctl._codes.tracking.design import TrackingDesigner
from codingctl._design.bounds import Refusal, Request
from codingctl._design.screening import Screen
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

    def floor_at(self, bits: int) -> float:
        return self.problem.lqg_cost + self.tracking.floor_excess(bits)


def _of_family(designer: Designer, family: Family, bits: int) -> Design | Refusal:
    return family.design(designer, bits)
