"""One step of the periodic Kalman filter's two recursions (Lemmas 1-3), for any bit allocation.

A sample is *settled* once it and all earlier ones are complete. The filter keeps an *anchor*: its
prediction of the state at the oldest unsettled sample. Each step filters again from there. A coarse
(MSB) measurement is used for the present estimate and then discarded, so no bit is counted twice.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import measurement_update
from codingctl._codes.periodic.quantizer import noise_variance
from codingctl._codes.periodic.strategy import Arrival
from codingctl._model.problem import Problem


class CovarianceStep(NamedTuple):
    gains: dict[int, Array]  # by the phase of the sample read
    filtered: Array
    anchors: dict[int, Array]  # by phase, the predictions that this step made final


def covariance_step(
    problem: Problem, arrivals: Sequence[Arrival], bounds: Array, anchor: Array
) -> CovarianceStep:
    """Replay the error covariance from the anchor through one step's arrivals."""
    gains, anchors, covariance = {}, {}, anchor
    for sample, bits, settled in arrivals:
        if bits:
            noise = problem.R + np.diag(noise_variance(bounds, bits))
            gains[sample], covariance = measurement_update(problem.C, noise, covariance)
        filtered = covariance
        covariance = linalg.symmetric(problem.A @ covariance @ problem.A.T) + problem.Q
        if settled:
            anchors[sample + 1] = covariance
    return CovarianceStep(gains, filtered, anchors)


def estimate_step(
    problem: Problem,
    arrivals: Sequence[Arrival],
    anchor: Array,
    controls: dict[int, Array],
    correction: Callable[[Arrival, Array], Array],
) -> tuple[Array, Array]:
    """Replay the estimate likewise, and return it with the new anchor.

    `correction` maps an arrival and the predicted state to the change of the estimate.
    `controls` holds this period's inputs by phase, and gains the present one.
    """
    estimate = anchor
    for arrival in arrivals:
        if arrival.bits:
            estimate = estimate + correction(arrival, estimate)
        if arrival is arrivals[-1]:
            filtered, controls[arrival.sample] = estimate, -problem.K @ estimate
        estimate = problem.A @ estimate + problem.B @ controls[arrival.sample]
        if arrival.settled:
            anchor = estimate
    return filtered, anchor
