"""A transfer matrix as its polynomials."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.matrices import as_matrix
from codingctl._base.arrays import Array, ComplexArray
from codingctl._base.errors import InputError

_ROUND_OFF = 1e-13
_NEAR = 1e-6


class Entry(NamedTuple):
    """numerator / denominator, in falling powers. The denominator's first coefficient is 1."""

    output: int
    input: int
    numerator: Array
    denominator: Array


@dataclass(frozen=True)
class TransferMatrix:
    shape: tuple[int, int]
    entries: list[Entry]  # those that are not zero
    dt: float | None  # at which a continuous system is to be sampled; None for a discrete one

    def transposed(self) -> "TransferMatrix":
        flipped = [entry._replace(output=entry.input, input=entry.output) for entry in self.entries]
        return TransferMatrix(self.shape[::-1], flipped, self.dt)

    def poles(self, entry: Entry) -> ComplexArray:
        """Return an entry's poles, with zero for integrators that round-off has displaced."""
        poles = np.array(sorted(np.roots(entry.denominator), key=abs), complex)
        if self.dt is not None and (fastest := abs(poles[-1])):
            slow = np.count_nonzero(np.abs(poles) < 1e-4 * min(fastest, 1 / self.dt))
            for count in range(slow, 0, -1):
                if np.abs(np.poly(poles[:count] / fastest)[1:]).max() < _ROUND_OFF:
                    poles[:count] = 0
        return poles

    def shared_poles(self) -> list[complex]:
        """Return the poles that another entry may have too, or that a zero may cancel.

        A complex pair is listed once, and the least stable come first.
        """
        shared = set()
        for entry in self.entries:
            found = self.poles(entry)
            poles = np.array([_centre(pole, found, entry.denominator) for pole in found])
            others = [other.denominator for other in self.entries if other is not entry]
            near = [_vanishes(other, poles, _NEAR) for other in [entry.numerator, *others]]
            shared |= set(poles[np.any([*near, poles == 0], axis=0) & (poles.imag >= 0)].tolist())
        growth = abs if self.dt is None else np.real
        return sorted(shared, key=lambda pole: (-growth(pole), pole.real, pole.imag))


def read_transfer_matrix(numerators: Any, denominators: Any, dt: float | None) -> TransferMatrix:
    """Check coefficients that are indexed by output and then by input."""
    shape, entries = (len(numerators), len(numerators[0])), []
    for i, j in np.ndindex(shape):
        top, bottom = (
            np.trim_zeros(as_matrix(name, rows[i][j]).ravel(), "f")
            for name, rows in [("The numerator", numerators), ("The denominator", denominators)]
        )
        if len(top) > len(bottom):
            raise InputError("The transfer function is improper. Give a strictly proper system.")
        if len(top):
            entries.append(Entry(i, j, top / bottom[0], bottom / bottom[0]))
    return TransferMatrix(shape, entries, dt)


def size_of_terms(polynomial: Array, points: ComplexArray) -> Any:
    """Return the scale against which round-off in a polynomial's values is measured."""
    return np.polyval(np.abs(polynomial), np.abs(points))


def _vanishes(polynomial: Any, points: ComplexArray, tolerance: float) -> Any:
    return np.abs(np.polyval(polynomial, points)) <= tolerance * size_of_terms(polynomial, points)


def _centre(root: complex, roots: ComplexArray, polynomial: Array) -> complex:
    """Return the repeated root that round-off has scattered. The mean of the pieces is accurate."""
    means = np.cumsum(roots[np.argsort(np.abs(roots - root))]) / np.arange(1, len(roots) + 1)
    centre, possible = root, np.ones(len(roots), bool)
    for count, mean in enumerate(means):
        possible &= _vanishes(np.polyder(polynomial, count), means, _ROUND_OFF)
        if not possible[count:].any():
            break
        if possible[count]:
            centre = mean
    return complex(centre.real if abs(centre.imag) < _ROUND_OFF * abs(centre) else centre)
