"""Choose a link's payload, or find a bit rate at which there is one to choose."""

import heapq
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from codingctl._base.errors import InputError, NumericalError, withheld_warnings
from codingctl._base.runtime.progress import tick
from codingctl._model.link import MANY_WAITING, Link, intersample_cost, require_comparable
from codingctl._model.problem import Problem
from codingctl._report.measure.payload import Payload, Step

_MOST_DOUBLINGS, _MOST_TRIED = 40, 8  # of the bit rate, and those at which codes are designed


@dataclass(frozen=True)
class LinkFindings:
    """What a report keeps of the search. The costs are per second."""

    problem: Problem  # this and the conditions are the reader's, and not those of a payload
    conditions: dict[str, Any]
    link: dict[str, Any]
    rows: dict[int, dict[str, Any]]
    simple_costs: dict[int, float]  # Strategy I's, as predicted
    payload: int | None
    lqg_at_double_rate: float | None
    sufficient_rate: float | None


@dataclass(frozen=True)
class LinkSearch:
    problem: Problem
    link: Link
    settings: Mapping[str, Any]
    conditions: Mapping[str, Any]  # empty unless there is a mission
    progress: bool

    def payloads(self, bit_rate: float | None = None) -> dict[int, Payload]:
        for number, plant in enumerate(self.conditions.get("other_plants", ()), 1):
            require_comparable(plant, f"Plant {number} of other_plants")
        link = self.link._replace(bit_rate=bit_rate or self.link.bit_rate)
        rest, sizes = (self.settings, self.conditions, self.progress), range(1, link.max_bytes + 1)
        return {size: Payload(self.problem, link, size, *rest) for size in sizes}

    def choose(self) -> tuple[Payload | None, LinkFindings]:
        """If there is no code and the rate is not to blame, pick a payload to explain that on."""
        payloads, chosen, sufficient = self.payloads(), None, None
        lowest = min(payloads.values(), key=lambda payload: payload.floor)
        if best := self.cheapest(payloads.values()):
            chosen = payloads[best.payload]
        elif not (sufficient := self.sufficient_rate()) and math.isfinite(lowest.floor):
            chosen = lowest
        return chosen, LinkFindings(
            *(self.problem, dict(self.conditions), self.link._asdict()),
            rows={size: payload.row() for size, payload in payloads.items()},
            simple_costs={k: each.simple_cost() for k, each in payloads.items()} if chosen else {},
            payload=chosen.size if chosen else None,
            lqg_at_double_rate=self._lqg_at_double_rate(chosen.size) if chosen else None,
            sufficient_rate=sufficient,
        )

    def cheapest(self, payloads: Iterable[Payload]) -> Step | None:
        """Examine a payload only while its lower bound is the lowest."""
        steps = heapq.merge(*(payload.search() for payload in payloads), key=lambda step: step.cost)
        return next((step for step in steps if step.code), None)

    @withheld_warnings()  # which are about other links
    def sufficient_rate(self) -> float | None:
        """Double the bit rate until there is a code, and then try one rate in between."""
        tried = 0
        for doublings in range(1, _MOST_DOUBLINGS):
            rate = self.link.bit_rate * 2**doublings
            is_crowded = self.link._replace(bit_rate=rate).waiting(self.problem) > MANY_WAITING
            if is_crowded or tried == _MOST_TRIED:
                break
            if promising := self._promising(rate := _round(rate)):
                tried += 1
                if found := self.cheapest(promising):
                    lower = _round(rate / math.sqrt(2))
                    return lower if self.cheapest([self.payloads(lower)[found.payload]]) else rate
        return None

    def _lqg_at_double_rate(self, size: int) -> float | None:
        faster = self.link._replace(bit_rate=2 * self.link.bit_rate)
        with suppress(InputError, NumericalError), withheld_warnings():
            problem = faster.sampled(self.problem, size)
            return problem.lqg_cost / faster.timing(size)[0] + intersample_cost(problem)
        return None

    def _promising(self, bit_rate: float) -> list[Payload]:
        """Return the payload with the lowest bound, and a larger one, as real codes may need."""
        tick(f"{bit_rate:g} bit/s")
        payloads = self.payloads(bit_rate)
        best = min(payloads.values(), key=lambda payload: payload.floor).size
        sizes = dict.fromkeys([best, min(2 * best, len(payloads))])
        return [payloads[size] for size in sizes if math.isfinite(payloads[size].floor)]


def _round(bit_rate: float) -> float:
    return float(f"{bit_rate:.2g}")
