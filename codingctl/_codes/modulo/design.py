"""Design the modulo code, or say what would make one possible."""

from __future__ import annotations

import math
from bisect import bisect_left
from contextlib import suppress
from typing import NamedTuple

from codingctl._base import linalg
from codingctl._base.arguments.options import as_escape_time, as_flag, as_pooled_bits, is_absent
from codingctl._base.errors import InfeasibleError, NumericalError
from codingctl._base.limits import MAX_BITS, require_room
from codingctl._base.runtime.progress import live_bar
from codingctl._codes.modulo.code import ModuloCode
from codingctl._codes.modulo.search import Search
from codingctl._floor.mismatch import can_stabilize, data_rate_limit, total_bits
from codingctl._floor.packet_loss import is_past_critical
from codingctl._model.conditions import NO_LOSS, Losses, read_loss_model, read_losses
from codingctl._model.problem import Problem, require_problem

_BITS_FOR_RECOVERY = 6  # with fewer, the bit that recovery takes adds much to the cost
_PRICE_OF_RECOVERY = 2  # the most by which a default design lets it multiply the total cost
_MILDER = (2, 4, 8, 32, 128, 1024)  # the factors by which advice shortens the outages


def modulo(
    problem: Problem,
    bits: float,
    escape_time: float = 1e9,
    *,
    loss: float = 0.0,
    burst: float | None = None,
    plain: bool | None = None,
    recovery: bool | None = None,
    progress: bool = True,
) -> ModuloCode:
    """Design the modulo code, for a link that loses packets and sends no acknowledgements.

    The sensor runs the Kalman filter as if the input were zero. It quantizes a few projections of
    that estimate, and sends only the low bits of each index. The controller adds the effect of its
    own inputs, and supplies the high bits from its prediction. The sensor keeps no copy of the
    controller, so a lost packet costs only the information in it. This code is not in the paper.

    A corrupted packet must be discarded, for example by a checksum. One flipped bit can cause a
    wrap, which is the wrong choice of the high bits.

    Parameters
    ----------
    problem : Problem
    bits : float
        The channel rate, in bits per sample for each of the m outputs. A message has at most m·bits
        bits, which may be any whole number: for 16 bits and three outputs, give ``16/3``. The plain
        form does not pool the bits, and so rounds `bits` down.
    escape_time : float
        The mean number of steps until the first wrap, with the outages taken into account. The
        predicted cost holds only until then, and a wrap can do lasting harm. So make this much
        longer than the loop must run.
    loss, burst : float
        The probability of packet loss, and the mean length of an outage, as for `simulate_code`.
        Without `burst`, losses are independent.
    plain : bool, optional
        If true, send the low bits of each output itself, so that the sensor needs no model. If
        false, use the filter. The default is whichever of these two forms costs less, except that
        a code with recovery for several states has the filter, which recovers more reliably.
    recovery : bool, optional
        Whether to spend one bit of each message on resynchronizations, by which the loop recovers
        from a wrap or a large initial state. By default the code does so from six bits per output,
        if it can without doubling the total cost. See the result's ``recovers``.
    progress : bool
        Show a progress bar if the call takes more than two seconds.

    Returns
    -------
    ModuloCode
        Simulate it with `simulate_code`, with the same `loss` and `burst`.

    Raises
    ------
    InfeasibleError
        If the rate is too low or the losses are too many. Its ``fewest_bits`` is the lowest rate
        that would do. If there is none, its message gives losses that would.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1000)
    >>> code = cc.modulo(problem, bits=4, loss=0.05)
    >>> run = cc.simulate_code(problem, code, 1000, 200, loss=0.05, acknowledged=False)
    >>> round(code.excess_cost, 2), round(run.excess_cost.value, 2), code.recovers
    (0.13, 0.13, False)
    """
    bits = as_pooled_bits(bits, require_problem(problem).n_outputs)
    losses = read_loss_model(loss, burst)
    plain = None if is_absent(plain) else as_flag("plain", plain)
    recovery = None if is_absent(recovery) else as_flag("recovery", recovery)
    request = ModuloRequest(problem, as_escape_time(escape_time), losses, plain, recovery)
    with live_bar(progress, desc="Designing the modulo code"):
        if code := request.attempt(bits):
            return code
        wider = request.lowest_rate(int(bits) + 1)
        advice = wider and f"The lowest feasible rate is {wider} bits."
        explanation = f"{_reason(request, bits)}. {advice or _other_advice(request, bits)}"
    raise InfeasibleError(f"There is no modulo code at bits={bits:.4g}: {explanation}", wider)


class ModuloRequest(NamedTuple):
    """The arguments of `modulo` but the rate, already checked."""

    problem: Problem
    escape_time: float
    losses: Losses = NO_LOSS
    plain: bool | None = None
    recovery: bool | None = None

    def attempt(self, bits: float) -> ModuloCode | None:
        problem, losses = self.problem, self.losses
        if losses.rate == 1 or is_past_critical(problem.A, total_bits(problem, bits), losses):
            return None
        size = problem.n_states + problem.n_outputs
        require_room("The modulo code's design", 1500 * size**2, "Reduce the model's order.")
        if self.recovery is not None or bits < _BITS_FOR_RECOVERY:
            return self._cheaper_form(bits, bool(self.recovery), math.inf)
        recovering = self._cheaper_form(bits, True, math.inf)
        to_beat = (
            recovering.cost / _PRICE_OF_RECOVERY if recovering else math.inf
        ) - problem.lqg_cost
        return (to_beat > 0 and self._cheaper_form(bits, False, to_beat)) or recovering

    def _cheaper_form(self, bits: float, recovers: bool, to_beat: float) -> ModuloCode | None:
        best = None
        for plain in [False, True] if self.plain is None else [self.plain]:
            # A long outage can make an unstable plant's covariance overflow.
            with suppress(NumericalError), linalg.numerical_guard("Designing the modulo code"):
                search = Search(self.problem, self.escape_time, self.losses, plain, recovers)
                best = search.cheapest(bits, best.excess_cost if best else to_beat) or best
            if best and recovers and self.problem.n_states > 1:
                break  # the plain form recovers less reliably, since y does not give the state
        return best

    def lowest_rate(self, start: int) -> int | None:
        """Take longer and longer strides from `start`, and then bisect the last one."""
        low = high = start
        while low <= MAX_BITS:
            if self.attempt(high):
                return low + bisect_left(
                    range(low, high), True, key=lambda b: bool(self.attempt(b))
                )
            low, high = high + 1, min(2 * high - start + 1, MAX_BITS)
        return None


def _reason(request: ModuloRequest, bits: float) -> str:
    problem, losses = request.problem, request.losses
    radius = linalg.spectral_radius(problem.A)
    if losses.rate == 1:
        return "no packet arrives"
    if losses.after_loss * radius**2 >= 1:
        if losses.are_independent:
            return f"no code has a finite cost unless the loss is below {radius**-2:.3g}"
        longest = 1 / (1 - radius**-2)
        return f"no code has a finite cost unless the mean burst is below {longest:.3g} packets"
    if not can_stabilize(problem, bits):
        return (
            "no code can stabilize the plant, whose data-rate limit is "
            f"{data_rate_limit(problem.A):.3g} bits per sample over all outputs"
        )
    if is_past_critical(problem.A, total_bits(problem, bits), losses):
        return "no code has a finite cost at this rate with these losses"
    recovers = ", and that recovers from one" * bool(request.recovery)
    return f"none was found that takes {request.escape_time:g} steps to wrap{recovers}"


def _other_advice(request: ModuloRequest, bits: float) -> str:
    """Say what to give up, if more bits do not help: the recovery, or some of the losses."""
    if request.recovery and request._replace(recovery=False).attempt(bits):
        return "More bits would not help, but there is a design with recovery=False."
    losses, milder = request.losses, {}
    gamma = min(losses.after_loss, 0.999, max(linalg.spectral_radius(request.problem.A), 1) ** -2)
    for factor in _MILDER if losses.rate else ():
        odds = gamma / (1 - gamma) / factor  # the mean number of losses that follow a first one
        if losses.are_independent:
            rate, burst = float(f"{min(odds / (1 + odds), 1 / factor):.2g}"), None
        else:
            rate, burst = min(losses.rate, 0.5), 1 + float(f"{odds:.2g}")
        setting = f"loss={rate:g}" + (f" and burst={burst:.12g}" if burst else "")
        milder[setting] = request._replace(losses=read_losses(rate, burst))
        if milder[setting].attempt(bits):
            return f"More bits would not help, but there is a design for {setting}."
    for setting, other in milder.items():
        if wider := other.lowest_rate(int(bits) + 1):
            return f"More bits alone would not help, but {wider} bits would do for {setting}."
    return "Nor was one found at a higher rate. Try sampling the plant faster."
