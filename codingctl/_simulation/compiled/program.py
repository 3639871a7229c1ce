"""Write instructions for the compiled kernel, in terms of matrices and signals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array, Integers
from codingctl._simulation.compiled import kernel

Rows = range  # a signal: its place in the batch's array

# BLAS takes a matrix with this many entries that are not zero, if they fill this much of it.
_FEWEST_DENSE, _LEAST_DENSITY = 256, 0.25


class Program(NamedTuple):
    """A period's instructions. The first three are the kernel's arguments of those names."""

    instructions: Integers
    phases: Integers
    constants: Array
    height: int  # the rows that a batch needs
    uses_blas: bool


class Writer:
    """Hands out rows, and gathers the instructions of one phase after another.

    Sparse products add up their terms from left to right. None may overwrite its own source.
    """

    def __init__(self) -> None:
        self._height, self._size = kernel.SATURATED + 1, 0
        self._instructions: list[list[int]] = []
        self._phases = [0]
        self._constants: list[Array] = []
        self._places: dict[bytes, int] = {}
        self._scratch: dict[int, Rows] = {}
        self._sum: _Sum | None = None  # still open, so that more terms can share its passes

    def rows(self, count: int) -> Rows:
        """Return a new signal, which starts at zero."""
        self._height += count
        return range(self._height - count, self._height)

    def set(self, out: Rows, matrix: Array, source: Rows) -> None:
        if _is_dense(matrix):
            self.emit(kernel.SET_DENSE, out, source, len(source), len(out), matrix)
        else:
            self._open(_Sum(out, kept=False)).add(matrix, source)

    def add(self, out: Rows, matrix: Array, source: Rows) -> None:
        if _is_dense(matrix):
            matrix, source = np.eye(len(out)), self._product(matrix, source)
        if self._sum and self._sum.out == out:
            self._sum.add(matrix, source)
        else:
            self._open(_Sum(out, kept=True)).add(matrix, source)

    def copy(self, out: Rows, source: Rows) -> None:
        self.set(out, np.eye(len(out)), source)

    def add_form(self, out: Rows, left: Rows, matrix: Array, right: Rows) -> None:
        """Add leftᵀ·matrix·right to one row. The matrix of a square must be symmetric."""
        if _is_dense(matrix):
            matrix, right = np.eye(len(left)), self._product(matrix, right)
        elif left == right:
            matrix = np.tril(matrix) + np.tril(matrix, -1)
        entries = [(out.start, left[i], right[j], value) for i, j, value in _nonzeros(matrix)]
        self._close()
        self._extend(kernel.ADD_FORM, np.array(entries, dtype=float).ravel())

    def record(self, source: Sequence[int]) -> None:
        """Copy these rows into the step's log."""
        self.emit(kernel.RECORD, count=len(source), constants=np.array(source, dtype=float))

    def emit(
        self,
        kind: int,
        out: Rows = range(0),
        source: Rows = range(0),
        other: int = 0,
        count: int = 0,
        constants: Array | None = None,
    ) -> None:
        self._close()
        place = 0 if constants is None else self._place(constants.ravel())
        self._instructions.append([kind, out.start, source.start, other, count, place])

    def end_step(self) -> None:
        self.emit(kernel.COUNT)
        self._phases.append(len(self._instructions))

    def finished(self) -> Program:
        instructions, phases = (np.array(x, np.int64) for x in (self._instructions, self._phases))
        dense = bool((instructions[:, 0] == kernel.SET_DENSE).any())
        return Program(instructions, phases, np.concatenate(self._constants), self._height, dense)

    def _open(self, fresh: "_Sum") -> "_Sum":
        self._close()
        self._sum = fresh
        return fresh

    def _close(self) -> None:
        if self._sum:
            self._extend(kernel.COMBINE, self._sum.entries())
        self._sum = None

    def _extend(self, kind: int, entries: Array) -> None:
        """Add entries to the last instruction if they can follow its own, or else start one."""
        if not len(entries):
            return
        place = self._place(entries)
        last = self._instructions[-1] if self._instructions else None
        if last and last[0] == kind and last[4] + last[5] == place:
            last[4] += len(entries)
        else:
            self._instructions.append([kind, 0, 0, 0, len(entries), place])

    def _product(self, matrix: Array, source: Rows) -> Rows:
        if len(matrix) not in self._scratch:
            self._scratch[len(matrix)] = self.rows(len(matrix))
        self.set(self._scratch[len(matrix)], matrix, source)
        return self._scratch[len(matrix)]

    def _place(self, constants: Array) -> int:
        """Return where these constants are. Those that are used again are kept once."""
        key = constants.tobytes()
        if key not in self._places:
            self._places[key] = self._size
            self._constants.append(constants)
            self._size += len(constants)
        return self._places[key]


class _Sum:
    """Sparse products that are written, or added, to the same rows."""

    def __init__(self, out: Rows, kept: bool) -> None:
        self.out, self._kept = out, kept
        self._terms: list[list[float]] = [[] for _ in out]  # a row and a value, in turn

    def add(self, matrix: Array, source: Rows) -> None:
        for i, j, value in _nonzeros(matrix):
            self._terms[i] += source[j], value

    def entries(self) -> Array:
        size, entries = 2 * kernel.WIDTH, list[float]()
        unused = [kernel.INSIDE, 0.0] * kernel.WIDTH
        for row, terms in zip(self.out, self._terms, strict=True):
            # A row that is written needs a pass, even if it has no terms.
            for at in range(0, max(len(terms), not self._kept), size):
                entries += row, self._kept or at > 0, *(terms[at : at + size] + unused)[:size]
        return np.array(entries, dtype=float)


def _nonzeros(matrix: Array) -> Iterator[tuple[int, int, float]]:
    rows, columns = np.nonzero(matrix)
    return zip(rows.tolist(), columns.tolist(), matrix[rows, columns].tolist(), strict=True)


def _is_dense(matrix: Array) -> bool:
    return bool(np.count_nonzero(matrix) >= max(_FEWEST_DENSE, _LEAST_DENSITY * matrix.size))
