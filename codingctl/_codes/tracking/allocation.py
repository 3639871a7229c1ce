"""Sharing a message's bits among the floor's directions."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_TRACKING_BITS
from codingctl._codes.tracking.descent import improved, ranked_directions, stabilized
from codingctl._codes.tracking.linear_model import (
    Layout,
    Priced,
    Widths,
    distortions,
    with_best_gains,
)
from codingctl._floor.mismatch import GapModel
from codingctl._floor.optimum import least_excess

_MIXING = 0.3
_MOST_ALLOCATIONS, _FEWEST_ALLOCATIONS, _STATES_IN_ALL = 16, 3, 300
_USUAL_RATIO = 2.8  # to the floor: a little over Panter and Dite's limit for one fine word
_MOST_ROUNDS, _ROUNDS_BY_STATES = 100, 1500  # a large plant gets the second over its states
_MOST_RESTARTS, _RESTARTS_BY_STATES = 3, 100


def cheapest_plans(model: GapModel, bits: int) -> list[Priced]:
    """Return stable plans of at most `bits` bits in all, the cheapest first.

    Whole bits can starve a direction that the floor gives a fraction of one, at any cost. So
    several allocations are designed in full, and the search moves on from the best of them.
    """
    floor = least_excess(model, min(bits, MAX_TRACKING_BITS * len(model.A)))
    before = linalg.square_root(floor.X)
    worth, directions = ranked_directions(before, linalg.square_root(floor.W))
    if not floor.attained or not len(worth):  # no news reaches the control
        idle = np.zeros((1, len(model.A)))
        return [Priced(Layout((1,), idle, idle), before, before, 0.0)]

    def start(widths: Widths, seed: int = 0) -> Layout:
        return with_best_gains(widths, _mixed(worth, directions, len(widths), seed), before)

    goal = _USUAL_RATIO * floor.excess
    plans = sorted(_searched(model, bits, worth, start, goal), key=lambda each: each.cost)
    if plans and plans[0].cost > goal:
        plans[0] = _persisted(model, plans[0], start, goal)
    return plans


def _searched(
    model: GapModel, bits: int, worth: Array, start: Callable[[Widths], Layout], goal: float
) -> list[Priced]:
    count = len(_shared(worth, bits, 0))
    counts = [each for each in (count, count + 1, count + 2, count - 1) if 0 < each <= bits]
    queue = [_shared(worth[:each], bits, 1) for each in counts]
    tried: set[Widths] = set()
    plans: list[Priced] = []
    budget = min(_MOST_ALLOCATIONS, max(_FEWEST_ALLOCATIONS, _STATES_IN_ALL // len(model.A)))
    while queue and len(tried) < budget:
        widths = queue.pop(0)
        if widths in tried:
            continue
        tried.add(widths)
        to_beat = min((each.cost for each in plans), default=math.inf)
        # Giving up early saves time, but can lose a good plan. So do it only with one in hand.
        if stable := stabilized(model, start(widths), to_beat if to_beat <= goal else math.inf):
            plans.append(improved(model, stable))
            if plans[-1].cost < 0.999 * to_beat:
                moved = set(_one_bit_moved(widths, len(worth)))
                queue += sorted(moved, key=lambda each: (_rough_cost(worth, each), each))
    return plans


def _persisted(
    model: GapModel, best: Priced, start: Callable[[Widths, int], Layout], goal: float
) -> Priced:
    """Descend for longer, then from other starts: descent can crawl along the edge of stability."""
    n = len(model.A)
    rounds = min(_ROUNDS_BY_STATES // n, _MOST_ROUNDS)
    best = improved(model, best, rounds, tolerance=1e-6)
    for seed in range(1, 1 + min(_MOST_RESTARTS, _RESTARTS_BY_STATES // n)):
        if best.cost > goal and (stable := stabilized(model, start(best.plan.widths, seed))):
            rival = improved(model, stable, rounds, tolerance=1e-6)
            best = min(best, rival, key=lambda each: each.cost)
    return best


def _shared(worth: Array, bits: int, least: int) -> Widths:
    """Give each direction `least` bits, and each further bit to the one where it saves most."""
    savings = np.append(-np.diff(distortions(tuple(range(MAX_TRACKING_BITS + 1)))), 0)
    widths = np.full(len(worth), least)
    for _ in range(min(bits, MAX_TRACKING_BITS * len(worth)) - widths.sum()):
        widths[np.argmax(worth * savings[widths])] += 1
    return tuple(widths[widths > 0].tolist())


def _one_bit_moved(widths: Widths, most_words: int) -> Iterator[Widths]:
    for giver, taker in itertools.product(range(len(widths)), range(len(widths) + 1)):
        moved = [*widths, 0]
        moved[giver] -= 1
        moved[taker] += 1
        moved = sorted(filter(None, moved), reverse=True)
        if moved[0] <= MAX_TRACKING_BITS and len(moved) <= most_words:
            yield tuple(moved)


def _rough_cost(worth: Array, widths: Widths) -> float:
    return float(worth[: len(widths)] @ distortions(widths) + worth[len(widths) :].sum())


def _mixed(worth: Array, directions: Array, count: int, seed: int) -> Array:
    """Return the first `count` directions, each with a little of those that get no word.

    A subsystem that no word reads at the start would never be read: descent keeps the symmetry.
    """
    signs = np.random.default_rng(seed).choice([-1, 1], (count, len(worth) - count))
    shares = _MIXING * signs * (worth[count:] / worth[:count, None]) ** 0.25
    return np.asarray(directions[:count] + shares @ directions[count:])
