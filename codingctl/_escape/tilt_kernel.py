"""The compiled parts of importance sampling: tilt the noise, and weigh the runs.

numba's cache would miss a change in another file, so nothing here calls the simulator's kernel.
`importance` calls the two in turn.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from codingctl._base.arrays import Array
from codingctl._base.caching import cached

_allocation_free = cached(njit(nogil=True, error_model="numpy", _nrt=False))
_inlined = njit(inline="always")


class Tilt(NamedTuple):
    """Exponential tilts of the noise, one for each way to exit: a phase and an output."""

    shifts: Array  # (exits, lag in periods, phase, n + 2m), for w, v and the quantization error
    phases: NDArray[np.int64]
    outputs: NDArray[np.int64]
    strengths: Array  # θ
    log_weights: Array  # (exits, period of the exit), the mixture's weight over the normalizer


@_inlined
def _tilted_uniform(uniform: float, slope: float) -> float:
    """Map a uniform number on [0, 1) to one with density proportional to exp(slope·u)."""
    size = abs(slope)
    if size < 1e-9:
        return uniform
    drop = -math.log1p(uniform * math.expm1(-size)) / size
    return 1.0 - drop if slope > 0 else drop


@_allocation_free
def apply_tilt(tilt: Tilt, aims: Any, time: int, normals: Array, uniforms: Array) -> None:
    """Push each lane's noise towards its aim: a way to exit, a period and a sign."""
    period, gaussians = tilt.shifts.shape[2], normals.shape[1]
    for t in range(len(normals)):
        cycle, phase = divmod(time + t, period)
        for lane in range(normals.shape[2]):
            way, lag, sign = aims[0, lane], aims[1, lane] - cycle, aims[2, lane]
            if lag >= 0:
                shift = tilt.shifts[way, lag, phase]
                for i in range(gaussians):
                    normals[t, i, lane] += sign * shift[i]
                for i in range(uniforms.shape[1]):
                    slope = sign * shift[gaussians + i]
                    uniforms[t, i, lane] = _tilted_uniform(uniforms[t, i, lane], slope)


@_allocation_free
def add_densities(tilt: Tilt, time: int, signals: Array, density: Array) -> None:
    """Add these steps' terms to each lane's likelihood ratio for the whole mixture of tilts."""
    for t in range(len(signals)):
        cycle, phase = divmod(time + t, tilt.shifts.shape[2])
        for way in range(len(tilt.phases)):
            if tilt.phases[way] == phase:
                strength, offset = tilt.strengths[way], tilt.log_weights[way, cycle]
                for lane in range(len(density)):
                    push = strength * abs(signals[t, tilt.outputs[way], lane])
                    if push + offset > -40:  # an escaped run's density is of order 1
                        density[lane] += math.exp(offset + push)
                        if push < 20:
                            density[lane] += math.exp(offset - push)
