"""Measures of how near each run is to failing. They guide the splitting, and cannot bias it."""

import math

import numpy as np
import scipy

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._codes.design import Design
from codingctl._codes.periodic.analysis import state_covariances
from codingctl._codes.protocol import Flags
from codingctl._model.modes import ROUND_OFF
from codingctl._model.problem import Problem
from codingctl._simulation.general.loop import Experiment
from codingctl._simulation.general.plant import Plant

_ASTRAY = 15  # times the state's usual size, which makes at least eight standard deviations


class Danger:
    def __init__(self, problem: Problem, experiment: Experiment) -> None:
        self._K, self._root_P = problem.K, linalg.square_root(problem.P).T
        self._root_weight = linalg.square_root(problem.Rc + problem.B.T @ problem.P @ problem.B).T
        [X] = state_covariances(problem, problem.filtered_covariance[None])
        variance = problem.C @ problem.predicted_covariance @ problem.C.T + problem.R
        self._innovations = scipy.linalg.pinv(linalg.square_root(variance)) @ problem.C
        self._modes = _growing_modes(problem, X)
        self._rows, self._distances = _predictors(problem, experiment, X)
        start = self.size(experiment.conditions.initial_state[:, None]).item()
        self._most_usual = max(2 * math.sqrt(np.sum(problem.P * X)), start)

    def size(self, x: Array) -> Array:
        """Return the root of each state's cost-to-go, which sees every unstable mode."""
        return np.asarray(np.linalg.norm(self._root_P @ x, axis=0))

    def is_astray(self, sizes: Array, usual: Array, weights: Array | None = None) -> Flags:
        """Compare with the geometric mean of the `usual` sizes, unless most of those have grown."""
        logs = np.log(np.clip(np.nan_to_num(usual), 1e-300, 1e300))
        typical = min(math.exp(np.average(logs, weights=weights)), self._most_usual)
        return np.asarray(sizes > _ASTRAY * typical)

    def measures(self, before: Array, plant: Plant) -> list[Array]:
        """Rate one step, from the states before it to those after. A larger number is worse."""
        u, x = plant.input, plant.state
        # A loss, a saturation or clipping takes the input away from the optimal one.
        found = [np.square(self._root_weight @ (u + self._K @ before)).sum(axis=0)]
        found.append(np.square(self._innovations @ plant.error).sum(axis=0))
        if len(self._modes):
            found.append(np.square(self._modes @ x).sum(axis=0))
        if len(self._rows):  # minus the standard deviations of noise that would reach a limit
            found.append((np.abs(self._rows @ x) - self._distances).max(axis=0))
        return found


def _growing_modes(problem: Problem, X: Array) -> Array:
    """Return coordinates of the unstable modes that are white when the state has covariance X."""
    _, vectors, count = scipy.linalg.schur(
        problem.A.T, sort=lambda real, imaginary: math.hypot(real, imaginary) > 1 + ROUND_OFF
    )
    rows = vectors[:, :count].T
    variances, axes = np.linalg.eigh(rows @ X @ rows.T)
    excited = variances > 1e-12 * variances.max(initial=0)
    return np.asarray((axes[:, excited] / np.sqrt(variances[excited])).T @ rows)


def _predictors(problem: Problem, experiment: Experiment, X: Array) -> tuple[Array, Array]:
    """Predict each limited signal 1, 4, 16, ... steps ahead, in units of that prediction's error.

    Return the predictors, and the signals' limits in the same units.
    """
    conditions, code = experiment.conditions, experiment.code
    limited = [(experiment.dynamics.noise_free_output, conditions.output_limit)]
    limited.append((problem.K, conditions.input_limit))
    if isinstance(code, Design) and (loop := code.as_analysis()):
        X = loop.state_covariances.mean(axis=0) if code.problem is problem else X
        if not loop.strategy.subtracted(problem.C).any():
            limited.append((problem.C, loop.bounds))
    scaled = [rows / limit[:, None] for rows, limit in limited if limit is not None]
    signals = np.vstack([np.empty((0, len(X))), *scaled])
    variances = np.sum(signals @ X * signals, axis=1)
    signals, variances = signals[variances > 1e-12], variances[variances > 1e-12]

    predictors, errors, ahead = [], [], problem.A - problem.B @ problem.K
    for _ in range(max(round(math.log(experiment.warm_up / 5, 4)), 0) + 1):
        predictors.append(signals @ ahead)
        explained = np.sum(predictors[-1] @ X * predictors[-1], axis=1)
        errors.append(np.sqrt(np.maximum(variances - explained, 1e-4 * variances)))
        ahead = np.linalg.matrix_power(ahead, 4)
    error = np.concatenate(errors)[:, None]
    return np.vstack(predictors) / error, 1 / error
