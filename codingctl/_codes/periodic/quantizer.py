"""The midrise subtractive dithered quantizer (Theorem 2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from codingctl._base.arguments.matrices import as_array, as_vector
from codingctl._base.arguments.options import as_choice, as_flag, as_integer
from codingctl._base.arrays import Array, Indices, Integers, Numbers
from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_MAGNITUDE, MAX_SAMPLE_BITS

DITHERS = ("uniform", "triangular", "none")


def as_bounds(zeta: Any, outputs: int) -> Array:
    """Return one positive saturation bound for each output."""
    bounds = as_vector("zeta", zeta, outputs, "output(s)")
    if bounds.min() <= 0:
        raise InputError(f"zeta must be positive, but it holds {bounds.min():g}.")
    if bounds.min() < 1 / MAX_MAGNITUDE:
        raise LimitError(f"zeta holds {bounds.min():g}; the lower limit is {1 / MAX_MAGNITUDE:g}.")
    return bounds


def step_size(bounds: Array, bits: int) -> Array:
    return bounds / 2.0 ** (bits - 1)


def noise_variance(bounds: Array, bits: int) -> Array:
    """Return S_b = ζ² / (3·4ᵇ), the variance of the error and of uniform dither alike."""
    return bounds**2 / (3 * 4.0**bits)


def top_cell(bits: int) -> float:
    """Return the index of the highest cell, counted from the first above zero."""
    return float(np.floor(np.nextafter(2.0 ** (bits - 1), 0)))  # exact even past 53 bits


def cell_of(values: Array, step: Array | float) -> Array:
    return np.floor(values / step)


def midpoint(cells: Array | Integers, step: Array | float) -> Array:
    return (cells + 0.5) * step


def index_of(cells: Array, bits: int) -> Indices:
    """Count cells from the lowest. The index is unsigned, so that all 64 bits fit."""
    return cells.astype(np.int64).view(np.uint64) + 2 ** (bits - 1)


def encode(dithered: Array, bounds: Array, bits: int) -> Indices:
    cells = cell_of(dithered, step_size(bounds, bits))
    return index_of(cells.clip(-(2.0 ** (bits - 1)), top_cell(bits)), bits)


def decode(indices: Indices, bounds: Array, bits: int) -> Array:
    return midpoint((indices - 2 ** (bits - 1)).view(np.int64), step_size(bounds, bits))


@dataclass(frozen=True)
class Quantizer:
    r"""A uniform midrise quantizer with subtractive dither.

    .. math:: \mathbf{Q}_b(y) = \mathrm{sat}(\mathrm{stair}(y + d)) - d,
              \qquad \Delta = \zeta / 2^{b-1}

    Here d is the dither, stair is the infinite quantizer with step Δ, and sat clips to the
    outermost levels.

    Parameters
    ----------
    bits : int
        The word length b. There are :math:`2^b` levels, at odd multiples of :math:`\Delta/2`.
    zeta : float
        The saturation bound: the quantizer saturates when y + d is outside :math:`\pm\zeta`.
    dither : {"uniform", "triangular", "none"}
        The distribution of d: uniform on :math:`\pm\Delta/2`, triangular on :math:`\pm\Delta`, or
        identically zero.

    Examples
    --------
    >>> import codingctl as cc
    >>> cc.Quantizer(bits=2, zeta=4, dither="none").quantize([-0.1, 2.5, 9])
    array([-1.,  3.,  3.])
    """

    bits: int
    zeta: float
    dither: str = "uniform"

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", as_integer("bits", self.bits, 1, MAX_SAMPLE_BITS))
        object.__setattr__(self, "zeta", float(as_bounds(self.zeta, 1)[0]))
        object.__setattr__(self, "dither", as_choice("dither", self.dither, DITHERS))

    @property
    def step(self) -> float:
        """The step size Δ, which is the width of one quantization cell."""
        return float(step_size(np.asarray(self.zeta), self.bits))

    @property
    def noise_variance(self) -> float:
        """The variance Δ²/12 of the quantization error, by the paper's Theorem 2."""
        return float(noise_variance(np.asarray(self.zeta), self.bits))

    def staircase(self, values: Numbers) -> Array:
        """Apply the infinite quantizer: return the midpoint of each value's cell."""
        return midpoint(cell_of(as_array("values", values), self.step), self.step)

    def saturate(self, values: Numbers) -> Array:
        """Clip values to the outermost levels."""
        top = self.zeta - self.step / 2
        return np.clip(as_array("values", values), -top, top)

    def draw_dither(self, shape: int | tuple[int, ...], seed: int = 0) -> Array:
        """Return independent samples of this quantizer's dither."""
        # A stream apart from default_rng(seed), which may well have made the caller's signal.
        rng = np.random.default_rng([as_integer("seed", seed, 0), 1])
        sides = [as_integer("shape", side, 0) for side in np.atleast_1d(shape)]
        terms = {"none": 0, "uniform": 1, "triangular": 2}[self.dither]
        return self.step * (rng.random((terms, *sides)) - 0.5).sum(axis=0)

    def quantize(self, values: Numbers, seed: int = 0, saturate: bool = True) -> Array:
        """Add dither, quantize, and subtract the same dither.

        With ``saturate=False`` the infinite quantizer is used.
        """
        signal = as_array("values", values)
        if signal.size == 0:
            raise InputError("values is empty. Give at least one number.")
        dither = self.draw_dither(signal.size, seed).reshape(signal.shape)
        levels = self.staircase(signal + dither)
        return (self.saturate(levels) if as_flag("saturate", saturate) else levels) - dither
