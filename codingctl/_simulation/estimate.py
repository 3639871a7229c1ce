"""A Monte Carlo figure with its standard error."""

import math
from dataclasses import dataclass

import numpy as np

from codingctl._base.arguments.matrices import as_array
from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate with its standard error.

    Attributes
    ----------
    value : float
        The estimate.
    stderr : float
        Its standard error, which is infinite if there was only one run.

    Examples
    --------
    >>> import codingctl as cc
    >>> print(cc.Estimate.from_samples([310.0, 312.0, 317.0]))
    313.0 ± 2.1
    """

    value: float
    stderr: float

    @staticmethod
    def from_samples(samples: Numbers) -> "Estimate":
        """Return the mean of independent samples, with its standard error."""
        values = as_array("samples", samples).ravel()
        return ratio_estimate(values, np.ones_like(values))

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        """Show two digits of the error, and the value to match."""
        if math.isinf(self.value):
            return "inf"
        if not 0 < self.stderr < math.inf:
            return f"{self.value:.6g} ± {self.stderr:g}"
        last = math.floor(math.log10(self.stderr)) - 1
        power = math.floor(math.log10(max(abs(self.value), self.stderr)))
        if -4 <= power < 6:
            decimals = max(-last, 0)
            value, stderr = round(self.value, -last), round(self.stderr, -last)
            return f"{value:.{decimals}f} ± {stderr:.{decimals}f}"
        scale, decimals = 10.0**power, power - last
        return f"({self.value / scale:.{decimals}f} ± {self.stderr / scale:.{decimals}f})e{power}"


def ratio_estimate(totals: Array, counts: Array) -> Estimate:
    """Return Σ totals / Σ counts over independent runs, with the delta method's error."""
    if totals.size == 0:
        raise InputError("samples is empty. Give at least one number.")
    ratio = float(totals.sum() / counts.sum())
    if totals.size == 1:
        return Estimate(ratio, math.inf)
    scale = np.abs(totals).max() or 1.0  # keeps the squares finite
    spread = np.std((totals - ratio * counts) / scale, ddof=1) * scale
    return Estimate(ratio, float(spread / counts.mean() / math.sqrt(totals.size)))
