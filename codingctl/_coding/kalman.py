"""The periodic Kalman filter (Lemmas 1-3) and its limit (Corollaries 1-3), for any schedule.

Samples settle in order, so the filter keeps an *anchor*: its prediction of the state at the
oldest unsettled sample. Each step replays from the anchor to the present. A sample that has only
partly arrived is used for the present estimate, then forgotten, so no bit is counted twice.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import riccati
from codingctl._base.errors import InfeasibleError
from codingctl._coding.quantizer import as_bounds, noise_variance
from codingctl._coding.strategy import Arrival, Strategy, require_strategy
from codingctl._model.problem import Problem, measurement_update, require_problem


class CovarianceStep(NamedTuple):
    gains: dict[int, Array]  # by the phase of the sample read
    filtered: Array
    anchors: dict[int, Array]  # by phase, the predictions that this step made final


class SteadyFilter(NamedTuple):
    gains: Array  # (period, n, m), for each sample once it is whole
    partial_gains: Array  # (period, n, m), for the sample that each step leaves incomplete
    predicted: Array  # (period, n, n)
    filtered: Array  # (period, n, n)


def check_loop(problem: Any, strategy: Any, zeta: Any) -> Array:
    """Check the three arguments that describe a loop, and return each output's bound."""
    require_strategy(strategy)
    return as_bounds(zeta, require_problem(problem).n_outputs)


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

    `correction` maps an arrival and the predicted output to the change of the estimate.
    `controls` holds this period's inputs by phase, and gains the present one.
    """
    estimate = anchor
    for arrival in arrivals:
        if arrival.bits:
            estimate = estimate + correction(arrival, problem.C @ estimate)
        if arrival is arrivals[-1]:
            filtered, controls[arrival.sample] = estimate, -problem.K @ estimate
        estimate = problem.A @ estimate + problem.B @ controls[arrival.sample]
        if arrival.settled:
            anchor = estimate
    return filtered, anchor


def require_detectable(problem: Problem, strategy: Strategy) -> None:
    """Refuse a schedule whose skipped samples hide a mode that does not decay."""
    if all(strategy.allocation):
        return
    with linalg.numerical_guard("Stepping the plant through one period"):
        rows, power = [], np.eye(problem.n_states)
        for bits in strategy.allocation:
            rows += [problem.C @ power] if bits else []
            power = problem.A @ power
        hidden = linalg.unreached_modes(power.T, np.vstack(rows).T, 1 / problem._scales)
    if hidden:
        modes = np.linalg.eigvals(problem.A).astype(complex)
        mode = modes[np.abs(modes**strategy.period - hidden[0]).argmin()]
        raise InfeasibleError(
            f"{strategy!r} skips samples, and the rest cannot detect the mode of A with eigenvalue "
            f"{linalg.describe_mode(mode)}. No number of bits helps: give every sample some."
        )


def steady_filter(problem: Problem, strategy: Strategy, bounds: Array) -> SteadyFilter:
    """Return the gains and covariances to which the filter converges."""
    period, n, m = strategy.period, problem.n_states, problem.n_outputs
    steady = SteadyFilter(*(np.zeros((period, n, columns)) for columns in (m, m, n, n)))
    steady.predicted[0] = _periodic_riccati(problem, strategy, bounds)
    for phase, arrivals in enumerate(strategy._arrivals):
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


def _periodic_riccati(problem: Problem, strategy: Strategy, bounds: Array) -> Array:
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
        1 / problem._scales,
        f"For {strategy!r} at zeta = {bounds.max():.6g}, the Riccati equation of A, C, Q and R",
    )
