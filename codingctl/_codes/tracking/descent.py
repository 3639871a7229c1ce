"""Improving a plan of given widths, and making it stable first if it is not."""

import math
from dataclasses import replace

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.roots import joined, squared_norm
from codingctl._codes.tracking.linear_model import Layout, Priced, priced, with_best_gains
from codingctl._floor.mismatch import GapModel

_MOST_STAGES, _MOST_ROUNDS = 25, 15
_BLUR = 0.01  # the share of the news and of the price that is spread over every state


def ranked_directions(before: Array, ahead: Array) -> tuple[Array, Array]:
    """Return the eigenvalues of X^½ W X^½ that count, and their directions at unit variance.

    `before` and `ahead` are roots of X and W.
    """
    left, sizes, _ = np.linalg.svd(ahead.T @ before, full_matrices=False)
    count = int((sizes > 1e-12 * sizes[0]).sum())
    directions = (ahead @ left[:, :count] / sizes[:count]).T
    # LAPACK's choice of signs must not decide which word means what.
    leading = np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1)
    return sizes[:count] ** 2, directions * np.sign(leading)


def improved(
    model: GapModel, start: Priced, rounds: int = _MOST_ROUNDS, tolerance: float = 1e-3
) -> Priced:
    """Take the best gains for the directions, then better directions, for as long as that pays."""
    adjoint = GapModel(model.A.T, model.price.T, model.news.T, 1 / model.scales)
    best, widths = start, start.plan.widths
    for _ in range(rounds):
        last_cost = best.cost
        best = _cheapest(model, best, with_best_gains(widths, best.plan.directions, best.before))
        backward = priced(adjoint, best.plan.reversed())
        if backward is None:  # by round-off: the two loops are stable together
            break
        # The best directions for these gains never cost more. The eigenvectors often do better.
        plans = [
            with_best_gains(widths[::-1], backward.plan.directions, backward.before).reversed()
        ]
        directions = ranked_directions(best.before, backward.before)[1][: len(widths)]
        if len(directions) == len(widths):
            plans.append(with_best_gains(widths, directions, best.before))
        best = _cheapest(model, best, *plans)
        if best.cost >= (1 - tolerance) * last_cost:
            break
    return best


def stabilized(model: GapModel, plan: Layout, to_beat: float = math.inf) -> Priced | None:
    """Return a stable plan of the same widths, if one can be found that may cost under `to_beat`.

    A is shrunk until the plan is stable, the plan is improved, and A is let out again. The news
    and the price are blurred meanwhile, or a mode that they miss would be left barely stable.
    """
    blurred = replace(model, news=_blurred(model.news), price=_blurred(model.price.T).T)
    shrink = 0.0
    for _ in range(_MOST_STAGES):
        if found := priced(model, plan):
            return found
        shrink = _nearly_unstable(blurred, plan, shrink)
        shrunk = replace(blurred, A=shrink * model.A)
        start = priced(shrunk, plan)
        if start is None:
            break
        better = improved(shrunk, start, rounds=6, tolerance=1e-2)
        if squared_norm(model.price @ better.after) > 10 * to_beat:
            break
        plan = better.plan
    return None


def _cheapest(model: GapModel, best: Priced, *plans: Layout) -> Priced:
    rivals = filter(None, (priced(model, plan) for plan in plans))
    return min([best, *rivals], key=lambda each: each.cost)


def _blurred(root: Array) -> Array:
    return joined(root, math.sqrt(_BLUR * squared_norm(root) / len(root)) * np.eye(len(root)))


def _nearly_unstable(model: GapModel, plan: Layout, stable: float) -> float:
    """Return a factor for A, from `stable` up, a little short of where the plan loses stability."""
    low, high = stable, 1.0
    while high - low > max(0.1 * (1 - high), 1e-7):
        middle = (low + high) / 2
        if priced(replace(model, A=middle * model.A), plan):
            low = middle
        else:
            high = middle
    return low - 0.2 * min(1 - low, low - stable)
