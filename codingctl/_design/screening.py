"""Rule a bit allocation out of a search without designing it, by a lower bound on its excess cost.

The filter's error covariance increases with ζ, and rises monotonically from the unquantized
filter's to its limit. So a few periods at the lowest possible ζ understate the cost.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import InfeasibleError, NumericalError
from codingctl._base.linalg import numerical_guard
from codingctl._base.runtime.progress import tick
from codingctl._codes.periodic.kalman import covariance_step
from codingctl._codes.periodic.strategy import Schedule
from codingctl._design.rule import DEEPEST_DIP, log_bounds_for, unquantized_variances
from codingctl._model.problem import Problem, output_variances

_PERIODS = 6  # together they cost a fraction of one design
_ROUND_OFF = 1e-4, 1e-13  # of the excess, and of the whole cost


class Screen:
    """Lower bounds for one problem's allocations, under the paper's rule."""

    def __init__(self, problem: Problem, escape_time: float) -> None:
        self._problem, self._escape_time = problem, escape_time

    def rules_out(self, schedule: Schedule, excess: float) -> bool:
        """Tell whether the schedule, if it has a design, is sure to cost more than this excess."""
        tick()
        limit = excess * (1 + _ROUND_OFF[0]) + _ROUND_OFF[1] * self._problem.lqg_cost
        with suppress(InfeasibleError, NumericalError), numerical_guard("Screening"):
            return any(bound > limit for bound in islice(self.rising_bounds(schedule), _PERIODS))
        return False

    def rising_bounds(self, schedule: Schedule) -> Iterator[float]:
        """Yield lower bounds on the excess cost, each from one more period of the filter."""
        problem, lowest = self._problem, self._lowest_zeta(schedule)
        anchors = {0: problem.predicted_covariance}
        while lowest is not None:
            error = np.zeros_like(problem.A)
            for arrivals in schedule.arrivals:
                step = covariance_step(problem, arrivals, lowest, anchors[arrivals[0].sample])
                anchors |= step.anchors
                error += step.filtered - problem.filtered_covariance
            anchors[0] = anchors[schedule.period]
            yield float(np.sum(problem.error_weight * error)) / schedule.period

    @cached_property
    def _lowest_variances(self) -> Array:
        """The rule's search has a lowest ζ, and no output varies less than its innovation."""
        problem = self._problem
        dipped = unquantized_variances(problem, Schedule((1,))) * np.exp(-2 * DEEPEST_DIP)
        innovation = output_variances(problem, problem.predicted_covariance)
        return np.asarray(np.maximum(dipped, innovation))

    def _lowest_zeta(self, schedule: Schedule) -> Array | None:
        variances = np.tile(self._lowest_variances, (schedule.period, 1))
        logs = log_bounds_for(schedule, variances, self._escape_time, shared=False)
        return None if logs is None else np.exp(logs)
