"""Check state-space matrices against the transfer matrix that they are meant to realize."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arrays import Array, ComplexArray
from codingctl._model.systems.transfer import TransferMatrix, size_of_terms

_RELATIVE_ERROR = 1e-7
_COEFFICIENT_ERROR = 2e-14  # in each coefficient, which a cluster of poles magnifies
_DWARFED = 1e-11
_TINY = 1e-150


class Realization(NamedTuple):
    A: Array
    B: Array
    C: Array

    def dual(self) -> "Realization":
        return Realization(self.A.T, self.C.T, self.B.T)

    def sizes(self, point: complex) -> Array:
        """Return units in which the states are of size 1 at this frequency."""
        return _sizes(self.state_response(point))

    def cancellation(self, points: ComplexArray) -> float:
        """Return the factor by which some output's terms exceed their sum at all the `points`."""
        states = np.array([self.state_response(point) for point in points])
        terms, sums = np.abs(self.C) @ np.abs(states), np.abs(self.C @ states)
        return float((terms.max(axis=2) / sums.max(axis=2).clip(_TINY)).min(axis=0).max())

    def state_response(self, point: complex) -> ComplexArray:
        """Return (point·I − A)⁻¹B, with small states as accurate as large ones."""
        shifted = complex(point) * np.eye(len(self.A)) - self.A
        states = np.linalg.solve(shifted, self.B)
        for _ in range(2):  # pivots are chosen by size, so solve again in the units just found
            units = _sizes(states)
            rows = np.abs(shifted * units).max(axis=1, keepdims=True)
            states = units[:, None] * np.linalg.solve(shifted * units / rows, self.B / rows)
        return states.astype(complex)


class FrequencyResponse:
    """A transfer matrix's values around its poles, straight from its polynomials."""

    def __init__(self, transfer: TransferMatrix) -> None:
        points = _points_around_poles(transfer)
        values = np.zeros((len(points), *transfer.shape), complex)
        allowed, usable = np.zeros(values.shape), np.ones(len(points), bool)
        self.crowding = 1.0  # the most by which a denominator's terms exceed their sum
        for i, j, top, bottom in transfer.entries:
            below = np.polyval(bottom, points)
            magnified = size_of_terms(bottom, points) / np.abs(below)
            self.crowding = np.fmax.reduce(magnified, initial=self.crowding)
            values[:, i, j] = np.polyval(top, points) / below
            size = np.abs(values[:, i, j])
            terms = size_of_terms(top, points) / np.abs(below) + size * magnified
            allowed[:, i, j] = _RELATIVE_ERROR * size + _COEFFICIENT_ERROR * terms
            usable &= np.isfinite(allowed[:, i, j]) & (np.abs(np.log(np.abs(below))) < 300)
        self.points, self._values, self._allowed = points[usable], values[usable], allowed[usable]
        self._excuse_round_off(transfer)

    def error(self, system: Realization) -> float:
        """Return the worst difference of any entry, as a multiple of what is allowed."""
        if not (len(system.A) and len(self.points)):
            return math.inf
        try:
            found = np.array([system.C @ system.state_response(point) for point in self.points])
        except np.linalg.LinAlgError:
            return math.inf
        worst = float((np.abs(found - self._values) / self._allowed.clip(_TINY**2)).max())
        return math.inf if math.isnan(worst) else worst

    def _excuse_round_off(self, transfer: TransferMatrix) -> None:
        """Judge a zero entry by its row and column, and so too what ``ss2tf`` leaves for one."""
        sizes = np.abs(self._values)
        floor = _DWARFED * np.minimum(*(sizes.max(axis, keepdims=True) for axis in (1, 2)))
        dwarfed = (sizes <= floor).all(axis=0)
        uses = Counter(tuple(entry.denominator) for entry in transfer.entries)
        for entry in transfer.entries:  # one with poles of its own is real, however small
            dwarfed[entry.output, entry.input] &= uses[tuple(entry.denominator)] > 1
        self._allowed = np.where(dwarfed, floor, self._allowed)


def _sizes(states: Any) -> Array:
    sizes = np.abs(states)
    return (sizes / sizes.max(axis=0).clip(_TINY)).max(axis=1).clip(_TINY)


def _points_around_poles(transfer: TransferMatrix) -> ComplexArray:
    """Return points at each pole's frequency and the sampling's, and near undamped poles."""
    poles = np.concatenate([transfer.poles(entry) for entry in transfer.entries])
    rates = np.log(poles[poles != 0]) if transfer.dt is None else poles
    rates = rates[np.abs(rates) > (1e-12 if transfer.dt is None else 0)]
    frequencies = np.outer(np.abs([*rates, 1 / (transfer.dt or 1)]), [0.3, 1, 3])
    octaves = 2 ** np.unique(np.round(np.log2(frequencies)))
    lasting = rates[(rates.real > -0.2 * np.abs(rates)) & (rates.imag >= 0)]
    beside = np.exp(np.unique(np.round(np.log(lasting), 2)) + 0.06 - 0.04j)
    # A little to the right of the frequency axis, and of round numbers, where poles are apt to be.
    turn = 0.18 + 1.05j
    if transfer.dt is None:
        return np.exp(np.concatenate([turn * octaves[octaves < np.pi], beside]))
    return np.concatenate([turn * octaves, beside])
