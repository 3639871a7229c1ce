"""A link as an engineer is given it, and the sampled plant that each payload makes of it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.durations import as_seconds, time_text
from codingctl._base.arguments.options import (
    as_flag,
    as_integer,
    as_number,
    as_pooled_bits,
    is_absent,
)
from codingctl._base.errors import InputError, LimitError, warn
from codingctl._base.limits import MAX_BITS, MAX_DIMENSION, MAX_PAYLOAD
from codingctl._model.problem import Problem, build
from codingctl._model.sampling import mean_noise_within_step
from codingctl._model.terms import CONTINUOUS_FLAGS, explicit, stage_weight, state_noise

LINK = {
    "bit_rate": "the link's speed in bits per second; the report then chooses dt, delay and bits",
    "header_bits": "the bits that each packet takes besides its payload",
    "latency": "all the loop's delay but the packet's time on the link, in seconds or as in 20 ms",
    "max_bytes": "the largest payload to consider; 8, or 2 for each output if that is more",
    "min_dt": "the shortest sample period that the hardware allows, in seconds or as in 1 ms",
}
RATE_GIVEN_TWICE = "With a bit_rate, the report chooses the bits. Give only one of the two."
MANY_WAITING = 40  # states for a delay, beyond which a design takes minutes


class Link(NamedTuple):
    bit_rate: float
    header_bits: int
    latency: float
    max_bytes: int
    min_dt: float

    def timing(self, payload: int) -> tuple[float, float]:
        """Return the sample period in seconds, and the delay in steps."""
        on_the_link = (self.header_bits + 8 * payload) / self.bit_rate
        dt = max(on_the_link, self.min_dt)
        return dt, (on_the_link + self.latency) / dt

    def sampled(self, problem: Problem, payload: int, later: float = 0.0) -> Problem:
        """Give `problem` this payload's period, and its delay plus `later` seconds."""
        (dt, delay), (terms, labels, unused) = self.timing(payload), problem.source
        terms = terms._replace(dt=dt, delay=max(delay + later / dt, 0))
        return build(terms, labels, unused, check_timebase=False)

    def waiting(self, problem: Problem, payload: int = 1) -> int:
        """Return the number of states that the delay adds."""
        return problem.source.terms._replace(delay=self.timing(payload)[1]).waiting


def payload_bits(problem: Problem, payload: int) -> float:
    """Return the bits for each output, of which no code can use more than the limit."""
    return as_pooled_bits(min(8 * payload / problem.n_outputs, MAX_BITS), problem.n_outputs)


def intersample_cost(problem: Problem) -> float:
    """Return the cost per second of the noise that enters between two samples.

    No controller can change it, so a sampled problem's costs omit it. But it grows with the period.
    """
    terms = explicit(problem.source.terms)
    covariance = mean_noise_within_step(terms.A, state_noise(terms, terms.B), terms.dt)
    return max(float(np.vdot(stage_weight(terms)[: len(terms.A), : len(terms.A)], covariance)), 0)


def delay_time(problem: Problem) -> float:
    return float(problem.delay * problem.source.terms.dt)


def read_link(problem: Problem, given: Mapping[str, Any]) -> Link:
    defaults = {"header_bits": 0, "latency": 0, "min_dt": 0}
    defaults["max_bytes"] = max(8, 2 * problem.n_outputs)
    value = (defaults | {k: given[k] for k in LINK if not is_absent(given.get(k))}).get
    if value("bit_rate") is None:
        raise InputError("The link has no bit_rate. Give its speed in bits per second.")
    link = Link(
        as_number("bit_rate", value("bit_rate"), above=0),
        as_integer("header_bits", value("header_bits"), 0),
        as_seconds("latency", value("latency")),
        as_integer("max_bytes", value("max_bytes"), 1, MAX_PAYLOAD),
        as_seconds("min_dt", value("min_dt")),
    )
    require_comparable(problem, "The problem")
    if problem.delay and not link.latency:
        warn(
            f"The model's delay of {time_text(delay_time(problem))} is replaced by the link's, and "
            "no latency is given. Give as latency any delay besides the packet's time on the link."
        )
    if (waiting := link.waiting(problem)) > MANY_WAITING:
        crowded = (
            f"With a period of {time_text(link.timing(1)[0])}, the delay adds {waiting:,} states"
        )
        advice = f"Give a min_dt, such as {link.latency / 10:.2g} s."
        if problem.n_states - problem.source.terms.waiting + waiting > MAX_DIMENSION:
            raise LimitError(f"{crowded}; the limit is {MAX_DIMENSION} in all. {advice}")
        warn(f"{crowded}, which makes the designs slow. {advice}")
    return link


def require_comparable(problem: Problem, subject: str) -> None:
    terms = problem.source.terms
    if missing := [flag for flag in CONTINUOUS_FLAGS if not getattr(terms, flag)]:
        fault = "is discrete" if terms.dt is None else f"lacks {' and '.join(missing)}"
        raise InputError(
            f"{subject} {fault}, so its costs at different sample periods cannot be compared: a "
            "noise or a weight that is given for each step would mean something else at each "
            "period. Give a continuous plant with continuous_noise, so that Q and R are spectral "
            "densities, and continuous_cost, so that the cost is an integral over time. That "
            "assumes a sensor that averages its noise over the period, so that a sample has the "
            "variance R/dt."
            + " To turn covariances into densities, divide Q by dt and multiply R by dt."
            * (not terms.continuous_noise)
        )


def with_any_period(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a `dt` for a model that leaves it to the link. Every payload then replaces it."""
    if is_absent(values.get("bit_rate")) or not is_absent(values.get("dt")):
        return {}
    flags = [flag for flag in CONTINUOUS_FLAGS if not is_absent(values.get(flag))]
    if not any(as_flag(flag, values[flag]) for flag in flags):
        return {}  # the plant may well be discrete, and `require_comparable` will say so
    return {"dt": min(0.01, 100 / as_number("bit_rate", values["bit_rate"], above=0))}
