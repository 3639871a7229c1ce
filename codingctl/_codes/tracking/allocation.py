"""Allocate a message's bits among the directions of the lower bound's optimal sensor."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_TRACKING_BITS
from codingctl._codes.tracking.descent import improved, ranked_directions, stabilized
from codingctl._codes.tracking.linear_model import Layout, Solved, Widths, distortions, with_gains
from codingctl._floor.mismatch import Mismatch
from codingctl._floor.optimum import least_excess

_MIXING = 0.3
_MOST_ALLOCATIONS, _FEWEST_ALLOCATIONS, _STATES_IN_ALL = 16, 3, 300
_USUAL_RATIO = 2.8  # to the lower bound: a little over Panter and Dite's limit for one word
_MOST_ROUNDS, _ROUNDS_BY_STATES = 100, 1500  # a large plant gets the second over its states
_MOST_RESTARTS, _RESTARTS_BY_STATES = 3, 100


def cheapest_layouts(model: Mismatch, bits: int) -> list[Solved]:
    """Return stable layouts of at most `bits` bits in all, the cheapest first.

    Rounding to whole bits can leave out a direction that needs a fraction of one, at a high cost.
    So several allocations are designed in full, and a local search continues from the best.
    """
    floor = least_excess(model, min(bits, MAX_TRACKING_BITS * len(model.A)))
    before = linalg.square_root(floor.X)
    variances, directions = ranked_directions(before, linalg.square_root(floor.W))
    if not floor.attained or not len(variances):  # no innovation reaches the control
        idle = np.zeros((1, len(model.A)))
        return [Solved(Layout((1,), idle, idle), before, before, 0.0)]

    def start(widths: Widths, seed: int = 0) -> Layout:
        return with_gains(widths, _mixed(variances, directions, len(widths), seed), before)

    goal = _USUAL_RATIO * floor.excess
    layouts = sorted(_searched(model, bits, variances, start, goal), key=lambda each: each.cost)
    if layouts and layouts[0].cost > goal:
        layouts[0] = _persisted(model, layouts[0], start, goal)
    return layouts


def _searched(
    model: Mismatch, bits: int, variances: Array, start: Callable[[Widths], Layout], goal: float
) -> list[Solved]:
    count = len(_shared(variances, bits, 0))
    counts = [each for each in (count, count + 1, count + 2, count - 1) if 0 < each <= bits]
    queue = [_shared(variances[:each], bits, 1) for each in counts]
    tried: set[Widths] = set()
    layouts: list[Solved] = []
    budget = min(_MOST_ALLOCATIONS, max(_FEWEST_ALLOCATIONS, _STATES_IN_ALL // len(model.A)))
    while queue and len(tried) < budget:
        widths = queue.pop(0)
        if widths in tried:
            continue
        tried.add(widths)
        to_beat = min((each.cost for each in layouts), default=math.inf)
        # Giving up early saves time, but can lose a good layout. So do it only after finding one.
        if stable := stabilized(model, start(widths), to_beat if to_beat <= goal else math.inf):
            layouts.append(improved(model, stable))
            if layouts[-1].cost < 0.999 * to_beat:
                moved = set(_one_bit_moved(widths, len(variances)))
                queue += sorted(moved, key=lambda each: (_rough_cost(variances, each), each))
    return layouts


def _persisted(
    model: Mismatch, best: Solved, start: Callable[[Widths, int], Layout], goal: float
) -> Solved:
    """Descend for longer, then from other starts: progress is slow near instability."""
    n = len(model.A)
    rounds = min(_ROUNDS_BY_STATES // n, _MOST_ROUNDS)
    best = improved(model, best, rounds, tolerance=1e-6)
    for seed in range(1, 1 + min(_MOST_RESTARTS, _RESTARTS_BY_STATES // n)):
        if best.cost > goal and (stable := stabilized(model, start(best.layout.widths, seed))):
            other = improved(model, stable, rounds, tolerance=1e-6)
            best = min(best, other, key=lambda each: each.cost)
    return best


def _shared(variances: Array, bits: int, least: int) -> Widths:
    """Give each direction `least` bits, and each further bit to the one where it saves most."""
    savings = np.append(-np.diff(distortions(tuple(range(MAX_TRACKING_BITS + 1)))), 0)
    widths = np.full(len(variances), least)
    for _ in range(min(bits, MAX_TRACKING_BITS * len(variances)) - widths.sum()):
        widths[np.argmax(variances * savings[widths])] += 1
    return tuple(widths[widths > 0].tolist())


def _one_bit_moved(widths: Widths, most_words: int) -> Iterator[Widths]:
    for giver, taker in itertools.product(range(len(widths)), range(len(widths) + 1)):
        moved = [*widths, 0]
        moved[giver] -= 1
        moved[taker] += 1
        moved = sorted(filter(None, moved), reverse=True)
        if moved[0] <= MAX_TRACKING_BITS and len(moved) <= most_words:
            yield tuple(moved)


def _rough_cost(variances: Array, widths: Widths) -> float:
    return float(variances[: len(widths)] @ distortions(widths) + variances[len(widths) :].sum())


def _mixed(variances: Array, directions: Array, count: int, seed: int) -> Array:
    """Return the first `count` directions, each with a little of those that get no word.

    A subsystem that no word measures at the start would stay unmeasured, by symmetry.
    """
    signs = np.random.default_rng(seed).choice([-1, 1], (count, len(variances) - count))
    shares = _MIXING * signs * (variances[count:] / variances[:count, None]) ** 0.25
    return np.asarray(directions[:count] + shares @ directions[count:])
