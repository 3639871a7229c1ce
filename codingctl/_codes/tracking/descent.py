"""Improve a layout by alternating minimization, and stabilize it by continuation in A."""

import math
from dataclasses import replace

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.roots import joined, squared_norm
from codingctl._codes.tracking.linear_model import Layout, Solved, solved, with_gains
from codingctl._floor.mismatch import Mismatch

_MOST_STAGES, _MOST_ROUNDS = 25, 15
_REGULARIZATION = 0.01  # the share of the innovation and of the weight added to every state


def ranked_directions(before: Array, cost_to_go: Array) -> tuple[Array, Array]:
    """Return the eigenvalues of X^½ W X^½ that count, and their directions at unit variance.

    `before` and `cost_to_go` are roots of X and W.
    """
    left, sizes, _ = np.linalg.svd(cost_to_go.T @ before, full_matrices=False)
    count = int((sizes > 1e-12 * sizes[0]).sum())
    directions = (cost_to_go @ left[:, :count] / sizes[:count]).T
    # LAPACK's choice of signs must not decide which word means what.
    leading = np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1)
    return sizes[:count] ** 2, directions * np.sign(leading)


def improved(
    model: Mismatch, start: Solved, rounds: int = _MOST_ROUNDS, tolerance: float = 1e-3
) -> Solved:
    """Take the best gains for the directions, then better directions, for as long as that pays."""
    best, widths = start, start.layout.widths
    for _ in range(rounds):
        last_cost = best.cost
        best = _cheapest(model, best, with_gains(widths, best.layout.directions, best.before))
        backward = solved(model.adjoint(), best.layout.reversed())
        if backward is None:  # by round-off: the two loops are stable together
            break
        # The best directions for these gains never cost more. The eigenvectors often do better.
        layouts = [with_gains(widths[::-1], backward.layout.directions, backward.before).reversed()]
        directions = ranked_directions(best.before, backward.before)[1][: len(widths)]
        if len(directions) == len(widths):
            layouts.append(with_gains(widths, directions, best.before))
        best = _cheapest(model, best, *layouts)
        if best.cost >= (1 - tolerance) * last_cost:
            break
    return best


def stabilized(model: Mismatch, layout: Layout, to_beat: float = math.inf) -> Solved | None:
    """Return a stable layout of these widths, if one is found that may cost under `to_beat`.

    A is scaled down until the layout is stable, the layout is improved, and A is scaled up again.
    Λ and Γ are regularized meanwhile, or a mode that they miss would be left barely stable.
    """
    roots = _regularized(model.innovation), _regularized(model.weight.T).T
    regularized, shrink = Mismatch(model.A, *roots, model.scales), 0.0
    for _ in range(_MOST_STAGES):
        if found := solved(model, layout):
            return found
        shrink = _nearly_unstable(regularized, layout, shrink)
        shrunk = replace(regularized, A=shrink * model.A)
        start = solved(shrunk, layout)
        if start is None:
            break
        better = improved(shrunk, start, rounds=6, tolerance=1e-2)
        if squared_norm(model.weight @ better.after) > 10 * to_beat:
            break
        layout = better.layout
    return None


def _cheapest(model: Mismatch, best: Solved, *layouts: Layout) -> Solved:
    others = filter(None, (solved(model, layout) for layout in layouts))
    return min([best, *others], key=lambda each: each.cost)


def _regularized(root: Array) -> Array:
    added = math.sqrt(_REGULARIZATION * squared_norm(root) / len(root))
    return joined(root, added * np.eye(len(root)))


def _nearly_unstable(model: Mismatch, layout: Layout, stable: float) -> float:
    """Return a factor for A, from `stable` up, a little below the layout's limit of stability."""
    low, high = stable, 1.0
    while high - low > max(0.1 * (1 - high), 1e-7):
        middle = (low + high) / 2
        if solved(replace(model, A=middle * model.A), layout):
            low = middle
        else:
            high = middle
    return low - 0.2 * min(1 - low, low - stable)
