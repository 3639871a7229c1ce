"""Take out of a realization the states that its transfer matrix does not need.

A mode at λ is unreached if [A − λI, B] loses rank. Each λ is tested in the units that suit it, so a
slow pole is never weighed against a fast one. A state is then written in terms of the others and
dropped. That leaves the rest unmixed, which a rotation would not.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._model.systems.frequency_response import FrequencyResponse, Realization

_SINGULAR = 1e-9
_NEARLY_SINGULAR = 1e-4


def without_hidden_modes(
    system: Realization, suspects: list[complex], response: FrequencyResponse
) -> Realization:
    """Drop the uncontrollable modes among `suspects`, and then the unobservable ones."""
    band = np.abs(response.points).min(), np.abs(response.points).max()
    reached = _without_unreached(system, suspects, band, response.error)
    seen = _without_unreached(reached.dual(), suspects, band, lambda d: response.error(d.dual()))
    return seen.dual()


def _without_unreached(
    system: Realization,
    suspects: list[complex],
    band: tuple[float, float],
    error: Callable[[Realization], float],
) -> Realization:
    for pole in suspects:
        with contextlib.suppress(np.linalg.LinAlgError):
            while tried := [(error(each), each) for each in _reductions(system, pole, band)]:
                least, best = min(tried, key=lambda pair: pair[0])
                if least > 1:
                    break
                system = best
    return system


def _reductions(
    system: Realization, pole: complex, band: tuple[float, float]
) -> Iterator[Realization]:
    """Yield the ways to drop an uncontrollable mode near `pole`, if there is one."""
    A, B, C = system
    size = max(abs(pole), band[0])
    nearby = pole + size * (0.4 + 0.3j)
    driven, shown = system.sizes(nearby), 1 / system.dual().sizes(nearby)
    # Round-off can split a repeated real pole into complex ones, so the real part is tried too.
    # And a state that only round-off drives looks small only in the units in which it shows.
    for mode, units in itertools.product(dict.fromkeys([pole.real, pole]), [driven, shown]):
        left = _unreached_direction(system, mode, size, units)
        if left is None:
            continue
        W = np.array([left.real, left.imag] if mode.imag else [left.real])  # W·x stays zero
        # A state is best dropped where it is the largest, and that depends on the frequency.
        choices = [units, system.sizes(0.7 * band[0] * (1 + 1j)), system.sizes(30j * band[1])]
        pivots = [scipy.linalg.qr(W * each, pivoting=True)[2][: len(W)] for each in choices]
        for drop in np.unique(pivots, axis=0):
            keep = np.setdiff1d(np.arange(len(A)), drop)
            dropped = -np.linalg.solve(W[:, drop], W[:, keep])
            smaller = A[:, keep] + A[:, drop] @ dropped
            yield Realization(smaller[keep], B[keep], C[:, keep] + C[:, drop] @ dropped)


def _unreached_direction(system: Realization, mode: complex, size: float, units: Array) -> Any:
    """Return w with w·A = λ·w and w·B = 0 for some λ near `mode`, or None."""
    A, B, _ = system
    identity = np.eye(len(A))
    rows = (np.abs(A) + size * identity) @ units
    inputs = np.abs(B / rows[:, None]).max(axis=0)
    columns = np.concatenate([units, 1 / np.where(inputs > 0, inputs, 1)])
    for _ in range(3):  # Newton's method on the least singular value, since a root is inexact
        pencil = np.hstack([A - mode * identity, B]) * columns / rows[:, None]
        left, values, right = np.linalg.svd(pencil, full_matrices=False)
        slope = np.conj(left[:, -1] @ (units / rows * right[-1, : len(A)]))
        if not 1e-15 < values[-1] < min(_NEARLY_SINGULAR, abs(slope) * size / 100):
            break
        mode += values[-1] / slope
    return _left_null_vector(pencil) / rows if values[-1] < _SINGULAR else None


def _left_null_vector(matrix: Any) -> Any:
    """Solve by elimination, which keeps the small entries that a singular vector would blur."""
    triangle, order = scipy.linalg.qr(matrix.T, pivoting=True, mode="r")
    rank = min(np.count_nonzero(np.abs(triangle.diagonal()) > 1e-12), len(matrix) - 1)
    vector, free = np.eye(len(matrix), dtype=matrix.dtype)[order[-1]], order[:rank]
    if rank:
        equations = matrix[:, scipy.linalg.qr(matrix[free], pivoting=True, mode="r")[1][:rank]]
        for _ in range(3):
            vector[free] -= np.linalg.solve(equations[free].T, vector @ equations)
    return vector
