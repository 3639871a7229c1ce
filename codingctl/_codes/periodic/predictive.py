"""The predictive code: Strategy I, applied to the innovation in place of the output.

All that sets it apart is here. The rest of the library asks a strategy what it quantizes.
"""

from __future__ import annotations

from typing import Any

from codingctl._base.arguments.options import as_bits
from codingctl._base.arrays import Array
from codingctl._codes.periodic.strategy import Strategy


class Predictive(Strategy):
    """The code that `predictive` returns."""

    def __init__(self, bits: int) -> None:
        object.__setattr__(self, "allocation", (as_bits(bits),))

    @property
    def name(self) -> str:
        return "predictive"

    def with_another_bit(self) -> Predictive:
        return Predictive(self.bits + 1)

    def subtracted(self, C: Array) -> Array:
        return C

    def signal_covariance(self, state: Array, prediction_error: Array) -> Array:
        return prediction_error

    def __reduce__(self) -> tuple[Any, ...]:
        return predictive, (self.bits,)  # this class is private

    def __repr__(self) -> str:
        return f"predictive({self.bits})"


def predictive(bits: int) -> Strategy:
    r"""Return the predictive code, which quantizes the innovation :math:`y_t - C\hat x_{t|t-1}`.

    This is differential pulse-code modulation (DPCM) of the output, with the controller's Kalman
    predictor and `bits` bits per sample. The encoder runs a copy of the controller's filter, so an
    error-free channel needs no feedback. The saturation bound `zeta` applies to the innovation.
    This code is not in the paper.
    """
    return Predictive(bits)
