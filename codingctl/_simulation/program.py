"""Write instructions for the compiled kernel, in terms of matrices and signals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codingctl._base.arrays import Array
from codingctl._simulation import kernel

Rows = range  # a signal: its place in the batch's array

# BLAS takes a matrix with this many entries that are not zero, if they fill this much of it.
_FEWEST_DENSE, _LEAST_DENSITY = 256, 0.25


class Program(NamedTuple):
    """A period's instructions. The first three are the kernel's arguments of those names."""

    instructions: kernel.Integers
    phases: kernel.Integers
    constants: Array
    height: int  # the rows that a batch needs
    uses_blas: bool


class Writer:
    """Hands out rows, and gathers the instructions of one phase after another.

    Sparse products add up their terms from left to right. None may overwrite its own source.
    """

    def __init__(self) -> None:
        self._height, self._size = kernel.SATURATED + 1, 0
        self._instructions: list[tuple[int, ...]] = []
        self._phases = [0]
        self._constants: list[Array] = []
        self._places: dict[bytes, int] = {}
        self._scratch: dict[int, Rows] = {}

    def rows(self, count: int) -> Rows:
        """Return a new signal, which starts at zero."""
        self._height += count
        return range(self._height - count, self._height)

    def set(self, out: Rows, matrix: Array, source: Rows) -> None:
        if _is_dense(matrix):
            self.emit(kernel.SET_DENSE, out, source, len(source), len(out), matrix)
        else:
            kept = matrix != 0
            kept[~kept.any(axis=1), 0] = True  # an empty row must be written too
            self._sparse(kernel.SET, out, source, 0, matrix, kept)

    def add(self, out: Rows, matrix: Array, source: Rows) -> None:
        if _is_dense(matrix):
            matrix, source = np.eye(len(out)), self._product(matrix, source)
        self._sparse(kernel.ADD, out, source, 0, matrix, matrix != 0)

    def copy(self, out: Rows, source: Rows) -> None:
        self.set(out, np.eye(len(out)), source)

    def add_form(self, out: Rows, left: Rows, matrix: Array, right: Rows) -> None:
        """Add leftᵀ·matrix·right to one row. The matrix of a square must be symmetric."""
        if _is_dense(matrix):
            matrix, right = np.eye(len(left)), self._product(matrix, right)
        elif left == right:
            matrix = np.tril(matrix) + np.tril(matrix, -1)
        self._sparse(kernel.ADD_FORM, out, left, right.start, matrix, matrix != 0)

    def record(self, source: Sequence[int]) -> None:
        """Copy these rows into the step's log."""
        entries = [(i, row, 1) for i, row in enumerate(source)]
        self.emit(kernel.RECORD, count=len(entries), constants=np.array(entries, dtype=float))

    def emit(
        self,
        kind: int,
        out: Rows = range(0),
        source: Rows = range(0),
        other: int = 0,
        count: int = 0,
        constants: Array | None = None,
    ) -> None:
        place = 0 if constants is None else self._place(constants.ravel())
        self._instructions.append((kind, out.start, source.start, other, count, place))

    def end_step(self) -> None:
        self.emit(kernel.COUNT)
        self._phases.append(len(self._instructions))

    def finished(self) -> Program:
        instructions, phases = (np.array(x, np.int64) for x in (self._instructions, self._phases))
        dense = bool((instructions[:, 0] == kernel.SET_DENSE).any())
        return Program(instructions, phases, np.concatenate(self._constants), self._height, dense)

    def _sparse(
        self, kind: int, out: Rows, source: Rows, other: int, matrix: Array, kept: NDArray[np.bool_]
    ) -> None:
        if len(entries := np.column_stack([*np.nonzero(kept), matrix[kept]])):
            self.emit(kind, out, source, other, len(entries), entries)

    def _product(self, matrix: Array, source: Rows) -> Rows:
        if len(matrix) not in self._scratch:
            self._scratch[len(matrix)] = self.rows(len(matrix))
        self.set(self._scratch[len(matrix)], matrix, source)
        return self._scratch[len(matrix)]

    def _place(self, constants: Array) -> int:
        """Return where these constants are. A matrix that is used again is kept once."""
        key = constants.tobytes()
        if key not in self._places:
            self._places[key] = self._size
            self._constants.append(constants)
            self._size += len(constants)
        return self._places[key]


def _is_dense(matrix: Array) -> bool:
    return bool(np.count_nonzero(matrix) >= max(_FEWEST_DENSE, _LEAST_DENSITY * matrix.size))
