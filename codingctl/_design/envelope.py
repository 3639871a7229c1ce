"""How large a quantizer's input gets in a mission, by the linear model of the unquantized loop."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._codes.periodic.analysis import state_covariances
from codingctl._model.mission import Mission
from codingctl._model.problem import Problem

_LENGTHS = 6  # of outage, which stand for all
_HORIZON = 300  # steps of an outage or of the recovery from it
_LARGEST_GROWTH = 1e12  # of a variance, in an outage


class Envelope(NamedTuple):
    """For each output, the peaks of the signal that is quantized."""

    random: Array  # which noise and outages exceed in a mission with about the acceptable risk
    initial: Array  # on the way back from the initial state


def envelope(problem: Problem, mission: Mission, subtracted: Array) -> Envelope:
    """Follow the state x and the prediction error e. The signal is y − `subtracted`·(x − e)."""
    signal, noise = np.hstack([problem.C - subtracted, subtracted]), problem.R.diagonal()
    [X] = state_covariances(problem, problem.filtered_covariance[None])
    error = problem.predicted_covariance
    steady = np.block([[X, error], [error, error]])
    delivered, lost = _step(problem, problem.L), _step(problem, 0 * problem.L)

    peaks, covariance, waited = np.zeros(len(noise)), steady, 0
    for length, deviations in _outages(mission):
        while waited < length and np.trace(covariance) < _LARGEST_GROWTH * np.trace(steady):
            covariance, waited = lost.after(covariance), waited + 1
        later = covariance
        for _ in range(_HORIZON if length else 1):
            variances = np.maximum(np.sum(signal @ later * signal, axis=1), 0) + noise
            peaks, later = (
                np.maximum(peaks, deviations * np.sqrt(variances)),
                delivered.after(later),
            )

    state, initial = np.tile(mission.conditions.initial_state, 2), np.zeros(len(noise))
    for _ in range(10 * _HORIZON if state.any() else 0):
        initial, state = np.maximum(initial, np.abs(signal @ state)), delivered.transition @ state
    return Envelope(peaks, initial)


class _Step(NamedTuple):
    transition: Array
    noise: Array

    def after(self, covariance: Array) -> Array:
        return np.asarray(self.transition @ covariance @ self.transition.T + self.noise)


def _step(problem: Problem, gain: Array) -> _Step:
    A, feedback, n = problem.A, problem.B @ problem.K, problem.n_states
    from_error = np.vstack([feedback, A])  # to the next (x, e), from the filtered error
    from_state = np.vstack([A - feedback, np.zeros((n, n))])
    transition = np.hstack([from_state, from_error @ (np.eye(n) - gain @ problem.C)])
    measured = from_error @ gain
    return _Step(transition, np.tile(problem.Q, (2, 2)) + measured @ problem.R @ measured.T)


def _outages(mission: Mission) -> list[tuple[int, float]]:
    """Return lengths of outage, each with the standard deviations that are as rare as the risk."""

    def deviations(rate: float) -> float:
        return float(-scipy.special.ndtri(min(mission.hazard / rate, 0.3) / 2))

    p, begins, goes_on, _ = mission.conditions.losses
    starts = min((1 - p) * begins, 1)
    if starts <= mission.hazard:
        return [(0, deviations(1))]
    longest = 1 + (math.log(mission.hazard / starts) / math.log(goes_on) if goes_on else 0)
    lengths = np.unique(np.linspace(1, min(longest, _HORIZON), _LENGTHS).astype(int)).tolist()
    return [(0, deviations(1)), *((k, deviations(starts * goes_on ** (k - 1))) for k in lengths)]
