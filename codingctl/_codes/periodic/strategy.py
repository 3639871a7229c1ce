"""How the channel's bits are spent: strategies, schedules, and the paper's three."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.matrices import as_array
from codingctl._base.arguments.options import as_bits, as_integer, require_instance
from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_BITS, MAX_PERIOD, MAX_SAMPLE_BITS


class Arrival(NamedTuple):
    sample: int
    bits: int
    settled: bool


@dataclass(frozen=True, init=False, repr=False)
class Strategy:
    """The base class of the periodic bit allocations and the predictive code.

    Build one with `strategy_i`, `strategy_ii`, `strategy_iii`, `Schedule` or `predictive`.

    Attributes
    ----------
    allocation : tuple of int
        The number of bits given to each sample of a period, per output.
    """

    allocation: tuple[int, ...]

    def __init_subclass__(cls) -> None:
        """Honour a subclass that overrides these methods under their earlier, private names."""
        for name in ("subtracted", "signal_covariance", "with_another_bit"):
            if f"_{name}" in vars(cls):
                setattr(cls, name, vars(cls)[f"_{name}"])

    @property
    def period(self) -> int:
        """The number of steps after which the strategy repeats."""
        return len(self.allocation)

    @property
    def bits(self) -> int:
        """The channel rate b, as the mean number of bits per sample, for each output."""
        return sum(self.allocation) // self.period

    @property
    def name(self) -> str:
        """A short label, as in the rows of `compare`."""
        raise NotImplementedError

    def with_another_bit(self) -> Strategy:
        """Return the same kind of strategy on a channel one bit wider."""
        raise NotImplementedError

    def subtracted(self, C: Array) -> Array:
        """Return D, where the encoder quantizes y − D·x̂ and x̂ is the receiver's prediction.

        D is a multiple of C, and is zero unless every sample is complete at its own step.
        """
        return np.zeros_like(C)

    def signal_covariance(self, state: Array, prediction_error: Array) -> Array:
        """Return X, where the quantized signal has covariance C X Cᵀ + R.

        The arguments are the covariances of x and of x − x̂: one matrix each, or one for each phase.
        """
        return state

    @cached_property
    def arrivals(self) -> tuple[tuple[Arrival, ...], ...]:
        """What the receiver holds after each step of a period.

        Each step has a ``(sample, bits, settled)`` for every sample that was incomplete before it:
        the sample's place in the period, its bits received so far, and whether it and all earlier
        samples are now complete.
        """
        ends = list(accumulate(self.allocation))
        phases, oldest = [], 0
        for phase in range(self.period):
            sent = (phase + 1) * self.bits
            arrivals = tuple(
                Arrival(j, min(max(sent - ends[j] + size, 0), size), ends[j] <= sent)
                for j, size in enumerate(self.allocation)
                if oldest <= j <= phase
            )
            oldest += sum(arrival.settled for arrival in arrivals)
            phases.append(arrivals)
        return tuple(phases)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.endswith("arrivals")}


class Schedule(Strategy):
    """A periodic bit allocation: the number of bits given to each sample of a period.

    Each sample's code word joins a queue, most significant bit first. At every step the channel
    sends b bits from the queue, where b is the mean of the allocation. Strategy I is ``(b,)``,
    Strategy II is ``(2b, 0)`` and Strategy III is ``(b + r, b - r)``.

    Parameters
    ----------
    allocation : sequence of int
        Its mean must be a whole number. For every k, its first k entries must add up to at least
        k·b, so that the queue always holds enough bits to send.

    Examples
    --------
    >>> import codingctl as cc
    >>> schedule = cc.Schedule((5, 3, 1))
    >>> schedule.bits, schedule.period
    (3, 3)
    >>> cc.Schedule((6, 0)) == cc.strategy_ii(3)
    True
    """

    def __init__(self, allocation: Numbers) -> None:
        given = as_array("allocation", allocation)
        if given.ndim != 1 or given.size == 0:
            raise InputError(
                f"allocation must list each sample's bits, like (4, 2), but it is {allocation!r}."
            )
        as_integer("The length of allocation", given.size, 1, MAX_PERIOD)
        sizes = tuple(
            as_integer("Each entry of allocation", size, 0, MAX_SAMPLE_BITS) for size in given
        )
        bits, spare = divmod(sum(sizes), len(sizes))
        if spare or not bits:
            raise InputError(
                f"The allocation {sizes} has {sum(sizes)} bits in {len(sizes)} steps. The channel "
                "carries the same whole number of bits at each step, so the total must be a "
                f"positive multiple of {len(sizes)}."
            )
        if bits > MAX_BITS:
            raise LimitError(
                f"The allocation needs {bits} bits per sample; the limit is {MAX_BITS}."
            )
        for steps, sampled in enumerate(accumulate(sizes), start=1):
            if sampled < steps * bits:
                raise InputError(
                    f"The allocation {sizes} would send bits not yet sampled: by step {steps} the "
                    f"channel has carried {steps * bits} bits, but only {sampled} exist. Put the "
                    f"larger entries first, as in {tuple(sorted(sizes, reverse=True))}."
                )
        object.__setattr__(self, "allocation", sizes)

    @property
    def name(self) -> str:
        """``"I"``, ``"II"``, ``"III (r=1)"`` and so on, or else the allocation."""
        if len(set(self.allocation)) == 1:
            return "I"
        if self.period == 2:
            return f"III (r={self.allocation[0] - self.bits})" if self.allocation[1] else "II"
        return str(self.allocation)

    def with_another_bit(self) -> Schedule:
        # Each step's new bit goes to the latest sample taken, so skipped samples stay skipped.
        sizes, latest = list(self.allocation), 0
        for phase, size in enumerate(self.allocation):
            latest = phase if size else latest
            sizes[latest] += 1
        return Schedule(sizes)

    def __repr__(self) -> str:
        return f"Schedule({self.allocation})"


def strategy_i(bits: int) -> Schedule:
    """Return Strategy I: each sample is quantized to `bits` bits, and sent in one step."""
    return Schedule((as_bits(bits),))


def strategy_ii(bits: int) -> Schedule:
    """Return Strategy II: every other sample gets twice `bits`, and is sent over two steps."""
    return Schedule((2 * as_bits(bits), 0))


def strategy_iii(bits: int, r: int = 1) -> Schedule:
    """Return Strategy III: even samples get ``bits + r`` bits, and odd samples ``bits - r``.

    The `r` least significant bits of an even sample are sent one step late, with the odd sample.
    `r` runs from 0, which behaves as Strategy I, to `bits`, which is Strategy II.

    Examples
    --------
    >>> import codingctl as cc
    >>> cc.strategy_iii(3, r=1)
    Schedule((4, 2))
    """
    bits, r = as_bits(bits), as_integer("r", r, 0)
    if r > bits:
        raise InputError(f"r must be from 0 to bits = {bits}, but it is {r}.")
    return Schedule((bits + r, bits - r))


def require_strategy(strategy: Any) -> Strategy:
    return require_instance("strategy", strategy, Strategy, "strategy_i(3) or Schedule((4, 2))")
