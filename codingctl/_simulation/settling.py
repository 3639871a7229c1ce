"""How long a loop takes to settle, and how far its outputs may stray before it has diverged."""

import math
from typing import NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.errors import warn
from codingctl._base.limits import MAX_MAGNITUDE
from codingctl._codes.periodic.analysis import Analysis, state_covariances
from codingctl._model.problem import Problem, output_variances
from codingctl._simulation.compiled.loop import DIVERGENCE_RATIO

SHORTEST_WARM_UP, LONGEST_WARM_UP = 100, 10_000
_TIME_CONSTANTS = 5  # a variance is then within e⁻¹⁰ of its limit
_FEWEST_TIME_CONSTANTS = 2  # and then within 2%


class Settling(NamedTuple):
    """What to expect of a loop, whichever code closes it."""

    time_constant: float  # the slowest, in steps
    widening: float  # how many times the initial state widens the outputs' normal range
    runaway: Array  # an output beyond this has diverged

    def default_warm_up(self) -> int:
        if _FEWEST_TIME_CONSTANTS * self.time_constant > LONGEST_WARM_UP:
            warn(
                f"The loop's slowest time constant is {self.time_constant:.3g} steps, but the "
                f"default warm-up is limited to {LONGEST_WARM_UP:,}, so the costs may not have "
                "reached steady state. Give a longer warm_up."
            )
        return self.warm_up

    @property
    def warm_up(self) -> int:
        steps = (_TIME_CONSTANTS + math.log(self.widening)) * self.time_constant
        return math.ceil(min(max(steps, SHORTEST_WARM_UP), LONGEST_WARM_UP))


def settling(problem: Problem, offset: Array, analysis: Analysis | None) -> Settling:
    """Judge by unquantized LQG, and by the code's own `analysis` where that asks for more."""
    with linalg.numerical_guard("Finding the loop's normal range"):
        slowest = max(
            _time_constant(problem.A - problem.B @ problem.K),
            _filter_time_constant(problem, problem.L[None]),
        )
        states = state_covariances(problem, problem.filtered_covariance[None])
        normal = np.sqrt(output_variances(problem, states)[0])
        normal[normal == 0] = MAX_MAGNITUDE  # an output without noise has no scale of its own
        recovery = math.ceil(min(_TIME_CONSTANTS * slowest, LONGEST_WARM_UP))
        widening = float(np.max(_peak_outputs(problem, offset, recovery) / normal, initial=1.0))
        normal *= widening
        if analysis is not None:
            slowest = max(slowest, _filter_time_constant(analysis.problem, analysis.gains))
            variances = output_variances(analysis.problem, analysis.state_covariances)
            normal = np.max([normal, analysis.bounds, *np.sqrt(variances)], axis=0)
        return Settling(slowest, widening, DIVERGENCE_RATIO * normal)


def time_constant(analysis: Analysis) -> float:
    """Return the slowest time constant of a strategy's loop, in steps."""
    problem = analysis.problem
    with linalg.numerical_guard("Finding the loop's time constant"):
        controller = _time_constant(problem.A - problem.B @ problem.K)
        return max(controller, _filter_time_constant(problem, analysis.gains))


def _time_constant(transition: Array, steps: int = 1) -> float:
    """Return the time in which the slowest mode falls by e, given its transition over `steps`."""
    radius = linalg.spectral_radius(transition)
    if radius >= 1:  # by round-off
        return math.inf
    return -steps / math.log(radius) if radius else 0.0


def _filter_time_constant(problem: Problem, gains: Array) -> float:
    transition = np.eye(problem.n_states)
    for gain in gains:
        transition = problem.A @ (transition - gain @ problem.C @ transition)
    return _time_constant(transition, len(gains))


def _peak_outputs(problem: Problem, offset: Array, steps: int) -> Array:
    """Return the largest size of each output while noiseless LQG recovers from the offset."""
    A, B, C = problem.A, problem.B, problem.C
    x, error, peaks = offset, offset, np.zeros(len(C))
    # An offset can take a step for each state to reach an output.
    for _ in range(len(A) + steps if offset.any() else 0):
        peaks = np.maximum(peaks, np.abs(C @ x))
        error = error - problem.L @ (C @ error)
        x, error = A @ x - B @ (problem.K @ (x - error)), A @ error
    return peaks
