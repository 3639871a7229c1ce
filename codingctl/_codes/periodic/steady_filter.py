"""The gains and covariances to which the periodic filter converges (Corollaries 1-3)."""

from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.equations import measurement_update, riccati
from codingctl._codes.periodic.kalman import covariance_step
from codingctl._codes.periodic.quantizer import noise_variance
from codingctl._codes.periodic.strategy import Strategy
from codingctl._model.problem import Problem


class SteadyFilter(NamedTuple):
    gains: Array  # (period, n, m), for each sample's full measurement
    partial_gains: Array  # (period, n, m), for each step's coarse (MSB) measurement
    predicted: Array  # (period, n, n)
    filtered: Array  # (period, n, n)


def steady_filter(problem: Problem, strategy: Strategy, bounds: Array) -> SteadyFilter:
    """Return the gains and covariances to which the filter converges."""
    period, n, m = strategy.period, problem.n_states, problem.n_outputs
    steady = SteadyFilter(*(np.zeros((period, n, columns)) for columns in (m, m, n, n)))
    steady.predicted[0] = periodic_riccati(problem, strategy, bounds)
    for phase, arrivals in enumerate(strategy.arrivals):
        step = covariance_step(problem, arrivals, bounds, steady.predicted[arrivals[0].sample])
        steady.filtered[phase] = step.filtered
        for sample, bits, settled in arrivals:
            if bits and settled:
                steady.gains[sample] = step.gains[sample]
            elif bits:
                steady.partial_gains[phase] = step.gains[sample]
            if settled and sample + 1 < period:
                steady.predicted[sample + 1] = step.anchors[sample + 1]
    return steady


def periodic_riccati(problem: Problem, strategy: Strategy, bounds: Array) -> Array:
    """Return the limiting prediction covariance at the start of a period.

    Filter one period as if its first state were known. The innovations are then independent
    measurements of that first state, and what is left of the error is independent process noise,
    so a whole period is one step of an ordinary Riccati equation.
    """
    A, C = problem.A, problem.C
    transition, covariance = np.eye(len(A)), np.zeros_like(A)
    m, sampled = len(C), np.count_nonzero(strategy.allocation)
    rows: list[Array] = []
    noises = np.zeros((sampled, m, sampled, m))
    for bits in strategy.allocation:
        if bits:
            noise = problem.R + np.diag(noise_variance(bounds, bits))
            noises[len(rows), :, len(rows)] = C @ covariance @ C.T + noise
            rows.append(C @ transition)
            if covariance.any():
                gain, covariance = measurement_update(C, noise, covariance)
                transition = transition - gain @ rows[-1]
        transition, covariance = A @ transition, A @ covariance @ A.T + problem.Q
    return riccati(
        transition.T,
        np.vstack(rows).T,
        covariance,
        noises.reshape(sampled * m, -1),
        1 / problem.state_scales,
        f"For {strategy!r} at zeta = {bounds.max():.6g}, the Riccati equation of A, C, Q and R",
    )
