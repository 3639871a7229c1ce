"""The periodic bit allocations that a search tries, its limit, and the choice among them."""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from codingctl._base.arguments.options import as_integer
from codingctl._base.errors import LimitError
from codingctl._base.limits import MAX_CANDIDATES, MAX_PERIOD, MAX_SAMPLE_BITS
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.strategy import Schedule
from codingctl._design.bounds import Refusal
from codingctl._model.problem import Problem

_TIE = 1e-12  # relative; a longer allocation must win by more than round-off


def candidates(bits: int, max_period: int) -> Iterator[Schedule]:
    """Yield each distinct schedule once, the shortest first."""
    for period in range(1, max_period + 1):
        for sizes in _allocations(bits, period, ()):
            # The period could as well begin wherever the queue is empty.
            empty = [k for k, total in enumerate(accumulate(sizes[:-1]), 1) if total == k * bits]
            if all(sizes > sizes[k:] + sizes[:k] for k in empty):
                yield Schedule(sizes)


def _allocations(bits: int, period: int, head: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if len(head) == period:
        yield head
        return
    fewest = max((len(head) + 1) * bits - sum(head), 0)
    for size in range(fewest, min(period * bits - sum(head), MAX_SAMPLE_BITS) + 1):
        yield from _allocations(bits, period, (*head, size))


def search_size(bits: int, max_period: int) -> int:
    """Count the allocations, repeats and rotations included: a sum of Fuss-Catalan numbers."""
    return sum(math.comb((bits + 1) * n, n) // (bits * n + 1) for n in range(1, max_period + 1))


def _allowed_size(problem: Problem) -> int:
    size = max(problem.n_states, problem.n_outputs)
    return max(int(MAX_CANDIDATES / max(size / 20, 1) ** 2), 1)


def longest_period(problem: Problem, bits: int, max_period: int) -> int:
    allowed = _allowed_size(problem)
    return max(n for n in range(1, max_period + 1) if search_size(bits, n) <= allowed)


def check_search(problem: Problem, bits: int, max_period: Any) -> int:
    """Return `max_period` as a number, or refuse a search that is too large."""
    max_period = as_integer("max_period", max_period, 1, MAX_PERIOD)
    longest = longest_period(problem, bits, max_period)
    if longest < max_period:
        raise LimitError(
            f"max_period is {max_period}, which at {bits} bits gives "
            f"{search_size(bits, max_period):,} bit allocations to search; the limit for this "
            f"plant is {_allowed_size(problem):,}. Use a max_period of {longest} or less."
        )
    return max_period


def cheapest(designs: Iterable[Analysis | Refusal | None]) -> Analysis | None:
    """Return the cheapest design. Ties go to the earliest."""
    best = None
    for found in designs:
        if found and (best is None or found.cost < best.cost * (1 - _TIE)):
            best = found
    return best
