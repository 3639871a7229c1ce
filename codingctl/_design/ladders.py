"""A family's designs for a mission, in order of increasing range, and so of increasing cost."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import lyapunov
from codingctl._base.errors import NumericalError
from codingctl._codes.design import Design
from codingctl._codes.modulo.design import ModuloRequest
from codingctl._codes.periodic.analysis import Analysis, evaluate
from codingctl._design.envelope import Envelope
from codingctl._model.mission import Mission
from codingctl._model.problem import Problem

_RUNGS_PER_OCTAVE, _OCTAVES_BELOW, _OCTAVES_ABOVE = 8, 4, 10
_LONGER_ESCAPES = (1, 10, 100, 1e4, 1e6, 1e9, 1e12)


class Ladder(NamedTuple):
    """The rungs count from 0. The `nominal` one just covers the mission, by the linear model."""

    rung: Callable[[int], Design | None]
    size: int = 1
    nominal: int = 0
    stride: int = 1  # rungs that change the risk markedly

    def widest(self, allowed: float) -> int | None:
        """Return the highest rung whose predicted excess cost is at most `allowed`."""

        def is_too_costly(index: int) -> bool:
            code = self.rung(index)
            return code is None or code.excess_cost > allowed

        within = bisect_left(range(self.size), True, key=is_too_costly)
        return within - 1 if within else None


def of_ranges(narrowest: Analysis, needed: Envelope, mission: Mission) -> Ladder:
    """Scale the envelope. No range is below `narrowest`'s or the mission's, or needlessly wide."""
    problem, limit = narrowest.problem, mission.conditions.output_limit
    least, most = np.maximum(narrowest.bounds, mission.ranges), np.array(math.inf)
    if limit is not None:  # a run has failed before it passes this, but a prediction adds its own
        is_predictive = narrowest.strategy.subtracted(problem.C).any()
        most = np.maximum((1.1 + is_predictive) * limit, needed.random)
    nominal = _RUNGS_PER_OCTAVE * _OCTAVES_BELOW

    @cache
    def at(bounds: tuple[float, ...]) -> Design | None:
        try:
            return evaluate(problem, narrowest.strategy, np.array(bounds))
        except NumericalError:
            return None

    def rung(index: int) -> Design | None:
        scale = 2 ** ((index - nominal) / _RUNGS_PER_OCTAVE) if index else 0
        wanted = scale * needed.random + min(scale, 1) * needed.initial
        return at(_rounded_up(np.maximum(least, np.minimum(wanted, most))))

    size = nominal + _RUNGS_PER_OCTAVE * _OCTAVES_ABOVE + 1
    return Ladder(rung, size, nominal, _RUNGS_PER_OCTAVE // 2)


def of_escape_times(first: Design, request: ModuloRequest, bits: float) -> Ladder:
    @cache
    def rung(index: int) -> Design | None:
        longer = request.escape_time * _LONGER_ESCAPES[index]
        return request._replace(escape_time=longer).attempt(bits) if index else first

    return Ladder(rung, len(_LONGER_ESCAPES))


def saving_by_feedback(problem: Problem) -> float:
    """Return the excess cost of applying no control, which is finite if the plant is stable."""
    if linalg.spectral_radius(problem.A) > 1 - 1e-6:
        return math.inf
    X = lyapunov(problem.A, problem.Q, problem.state_scales)
    return max(float(np.sum(problem.Qc * X)) - problem.lqg_cost, 0)


def _rounded_up(bounds: Array) -> tuple[float, ...]:
    """Keep two significant digits, so that the report can print the very ranges that it tested."""
    units = 10 ** (np.floor(np.log10(bounds)) - 1)
    return tuple(float(f"{bound:.2g}") for bound in np.ceil(bounds / units - 1e-9) * units)
