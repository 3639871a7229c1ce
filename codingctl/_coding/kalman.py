"""The periodic Kalman filter (Lemmas 1-3) and its limit (Corollaries 1-3), for any schedule.

Samples settle in order, so the filter keeps an *anchor*: its prediction of the state at the
oldest unsettled sample. Each step replays from the anchor to the present. A sample that has only
partly arrived is used for the present estimate, then forgotten, so no bit is counted twice.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array, Numbers, frozen
from codingctl._base.equations import riccati
from codingctl._base.errors import InfeasibleError, InputError
from codingctl._base.inputs import as_semidefinite, as_vector
from codingctl._coding.quantizer import as_bounds, noise_variance
from codingctl._coding.strategy import Arrival, Predictive, Strategy, require_strategy
from codingctl._model.problem import Problem, measurement_update, require_problem


class Reading(NamedTuple):
    """A decoded sample: its step (the first being 0), the bits received so far, and its value."""

    time: int
    bits: int
    value: Array


@dataclass(frozen=True, eq=False)
class FilterStep:
    """The filter's output at one step.

    Attributes
    ----------
    estimate : ndarray, (n,)
        The state estimate from every bit received so far.
    covariance : ndarray, (n, n)
        Its error covariance under Assumption 1.
    gains : tuple of ndarray, (n, m)
        The filter gain applied to each of this step's readings.
    control : ndarray, (p,)
        The input u = −K·estimate, which the filter takes to be applied.
    """

    estimate: Array
    covariance: Array
    gains: tuple[Array, ...]
    control: Array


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


class PeriodicFilter:
    """The time-varying Kalman filter and controller of Lemmas 1-3, for any strategy.

    Parameters
    ----------
    problem : Problem
    strategy : Strategy
    zeta : float or array_like
        The quantizer bound, or one for each output.
    initial_estimate : array_like, (n,)
        The prediction of the first state.
    initial_covariance : array_like, (n, n), optional
        Its error covariance. The default is the limit, which makes the gains periodic at once.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=1, B=1, C=1, Q=1, R=1, Qc=1, Rc=100)
    >>> loop = (problem, cc.strategy_ii(3), 8.0)
    >>> encoder, decoder = cc.Encoder(*loop, seed=7), cc.Decoder(*loop, seed=7)
    >>> controller = cc.PeriodicFilter(*loop, initial_covariance=100)
    >>> step = controller.update(decoder.decode(encoder.encode(2.6)))
    >>> step.estimate.round(2), step.covariance.round(2)
    (array([2.96]), array([[1.32]]))
    """

    def __init__(
        self,
        problem: Problem,
        strategy: Strategy,
        zeta: Numbers,
        initial_estimate: Numbers = 0.0,
        initial_covariance: Numbers | None = None,
    ) -> None:
        self._bounds = check_loop(problem, strategy, zeta)
        self._problem, self._strategy, n = problem, strategy, problem.n_states
        self._anchor = as_vector("initial_estimate", initial_estimate, n, "state")
        if initial_covariance is None:
            require_detectable(problem, strategy)
            with linalg.numerical_guard("Finding the filter's limit"):
                self._covariance = _periodic_riccati(problem, strategy, self._bounds)
        else:
            self._covariance = as_semidefinite("initial_covariance", initial_covariance, n, "state")
        self._controls: dict[int, Array] = {}
        self._time = 0

    def update(self, readings: Sequence[Reading]) -> FilterStep:
        """Take the readings that `Decoder.decode` gave for this step, and advance one step."""
        phase = self._time % self._strategy.period
        arrivals, start = self._strategy._arrivals[phase], self._time - phase
        expected = [(start + sample, bits) for sample, bits, _ in arrivals if bits]
        if not isinstance(readings, Sequence) or expected != [
            reading[:2] if isinstance(reading, Reading) else None for reading in readings
        ]:
            raise InputError(
                f"At step {self._time} readings must be Readings with (time, bits) = {expected}, "
                f"but it is {readings!r}. Pass each result of Decoder.decode, in order."
            )
        values = {
            time - start: as_vector("A reading's value", value, self._problem.n_outputs, "output")
            for time, _, value in readings
        }

        def correction(arrival: Arrival, predicted: Array) -> Array:
            value = values[arrival.sample]
            innovation = value if isinstance(self._strategy, Predictive) else value - predicted
            return step.gains[arrival.sample] @ innovation

        with linalg.numerical_guard(f"Step {self._time} of the filter"):
            step = covariance_step(self._problem, arrivals, self._bounds, self._covariance)
            estimate, self._anchor = estimate_step(
                self._problem, arrivals, self._anchor, self._controls, correction
            )
        if step.anchors:
            self._covariance = step.anchors[max(step.anchors)]
        self._time += 1
        gains, control = tuple(step.gains.values()), frozen(self._controls[phase])
        return FilterStep(estimate, step.filtered, gains, control)
