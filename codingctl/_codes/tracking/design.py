"""Design the tracking code, or find the lowest rate at which that can be done."""

import math
from functools import cache, partial

from codingctl._base import linalg
from codingctl._base.arguments.options import as_pooled_bits
from codingctl._base.arrays import frozen
from codingctl._base.errors import InfeasibleError, NumericalError
from codingctl._base.limits import MAX_BITS, MAX_TRACKING_BITS
from codingctl._base.runtime.progress import live_bar
from codingctl._codes.tracking.allocation import cheapest_layouts
from codingctl._codes.tracking.code import TrackingCode
from codingctl._codes.tracking.linear_model import with_gains
from codingctl._codes.tracking.tuning import tuned
from codingctl._floor.bound import floor_excess
from codingctl._floor.mismatch import can_stabilize, data_rate_limit, mismatch_model, total_bits
from codingctl._model.problem import Problem, require_problem

_MOST_TUNED = 3
_LONGEST_STRIDE = 4


def tracking(problem: Problem, bits: float, *, progress: bool = True) -> TrackingCode:
    """Design the tracking code, whose cost is close to the rate-cost lower bound (`cost_floor`).

    The sensor runs the unquantized Kalman filter and a copy of the controller, and sends a few
    projections of the mismatch between their two estimates. The bits of all outputs are pooled.
    Each projection has a Lloyd–Max quantizer whose range expands after a large disturbance (a
    zooming quantizer). This code is not in the paper.

    Parameters
    ----------
    problem : Problem
    bits : float
        The channel rate, in bits per sample for each of the m outputs. A message has at most m·bits
        bits, which may be any whole number: for 16 bits and three outputs, give ``16/3``. It has
        fewer if the design for a smaller whole value of `bits` has a lower cost.
    progress : bool
        Show a progress bar if the call takes more than two seconds.

    Returns
    -------
    TrackingCode
        Simulate it with `simulate_code`.

    Raises
    ------
    InfeasibleError
        If no design was found that keeps the simulated loop stable, both in steady state and after
        a large disturbance. Its ``fewest_bits`` is the lowest rate at which one was found.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1e5)
    >>> code = cc.tracking(problem, bits=2)
    >>> round(code.excess_cost / (cc.cost_floor(problem, 2) - problem.lqg_cost), 1)
    2.0
    """
    bits = as_pooled_bits(bits, require_problem(problem).n_outputs)
    designer = TrackingDesigner(problem)
    with live_bar(progress, desc="Designing the tracking code"):
        if code := designer.best_up_to(bits):
            return code
        if failure := designer.failures.get(min(bits, designer.highest_rate)):
            raise failure
        wider = designer.lowest_rate(int(bits) + 1)
    reason = (
        "no design was found that keeps the loop stable"
        if can_stabilize(problem, bits)
        else "no code can stabilize the plant, whose data-rate limit is "
        f"{data_rate_limit(problem.A):.3g} bits per sample over all outputs"
    )
    advice = (
        f"The lowest feasible rate is {wider} bits."
        if wider
        else "No design was found at any supported rate."
    )
    raise InfeasibleError(
        f"There is no tracking code at bits={bits:.4g}: {reason}. {advice}", wider
    )


class TrackingDesigner:
    """One problem's tracking codes, each designed once.

    Attributes
    ----------
    floor_excess : callable
        The lower bound on any code's excess cost at a rate.
    highest_rate : int
        Beyond it every word is as wide as a word may be.
    failures : dict
        The `NumericalError` of each rate that had one.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._designs: dict[float, TrackingCode | None] = {}
        self.failures: dict[float, NumericalError] = {}
        self.floor_excess = cache(partial(floor_excess, problem))
        fullest = math.ceil(MAX_TRACKING_BITS * problem.n_states / problem.n_outputs)
        self.highest_rate = min(fullest, MAX_BITS)

    def best_up_to(self, bits: float) -> TrackingCode | None:
        """Return the cheapest design of this rate or a lower whole one."""
        best, highest = None, min(bits, self.highest_rate)
        for rate in [highest, *range(math.ceil(highest) - 1, 0, -1)]:
            if best and best.excess_cost <= self.floor_excess(rate):
                break
            if (code := self._design(rate)) and (not best or code.excess_cost < best.excess_cost):
                best = code
        return best

    def lowest_rate(self, start: int, allowed: float = math.inf) -> int | None:
        """Return the lowest rate from `start` whose design has at most the `allowed` excess.

        A design that fails takes the longest. So after failures the search takes longer strides,
        and it comes back down from the first rate that will do.
        """

        def suffices(rate: int) -> bool:
            return (code := self._design(rate)) is not None and code.excess_cost <= allowed

        rate, failed = start, 0
        while rate <= self.highest_rate:
            if suffices(rate):
                while rate > start and suffices(rate - 1):
                    rate -= 1
                return rate
            was_tried = can_stabilize(self._problem, rate) and not self._design(rate)
            failed = failed + 1 if was_tried else 0
            stride = min(failed, _LONGEST_STRIDE, self.highest_rate - rate)
            rate += 1 if rate + 1 in self._designs else max(stride, 1)
        return None

    def _design(self, rate: float) -> TrackingCode | None:
        if rate not in self._designs:
            try:
                self._designs[rate] = _designed(self._problem, rate)
            except NumericalError as error:
                self._designs[rate], self.failures[rate] = None, error
        return self._designs[rate]


def _designed(problem: Problem, bits: float) -> TrackingCode | None:
    widest = MAX_TRACKING_BITS * problem.n_states
    if not can_stabilize(problem, bits) or data_rate_limit(problem.A) >= widest:
        return None
    with linalg.numerical_guard("Designing the tracking code"):
        model = mismatch_model(problem)
        for design in cheapest_layouts(model, total_bits(problem, bits))[:_MOST_TUNED]:
            # Descent leaves the directions at any scale, and the quantizers need unit variance.
            layout = with_gains(design.layout.widths, design.layout.directions, design.before)
            if found := tuned(model, design._replace(layout=layout)):
                directions, gains = layout.directions / model.scales, layout.gains * model.scales
                return TrackingCode(
                    problem,
                    layout.widths,
                    frozen(directions),
                    frozen(gains),
                    *found.rule,
                    found.excess,
                )
    return None
