"""The receiver's filter and controller, one step at a time (Lemmas 1-3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from codingctl._base import linalg
from codingctl._base.arguments.matrices import as_vector
from codingctl._base.arrays import Array, Numbers, frozen
from codingctl._base.errors import InputError
from codingctl._codes.periodic.checks import check_loop, require_detectable
from codingctl._codes.periodic.kalman import covariance_step, estimate_step
from codingctl._codes.periodic.steady_filter import periodic_riccati
from codingctl._codes.periodic.strategy import Arrival, Strategy
from codingctl._model.problem import Problem, as_state_covariance, as_state_vector


class Reading(NamedTuple):
    """A decoded measurement of one sample.

    Attributes
    ----------
    time : int
        The step at which the sample was taken, counting from 0.
    bits : int
        The number of its bits received so far, per output.
    value : ndarray, (m,)
        The decoded value.
    """

    time: int
    bits: int
    value: Array


@dataclass(frozen=True, eq=False)
class FilterStep:
    """The output of `PeriodicFilter` at one step.

    Attributes
    ----------
    estimate : ndarray, (n,)
        The state estimate, given all the bits received so far.
    covariance : ndarray, (n, n)
        Its error covariance, if the quantizer never saturates (the paper's Assumption 1).
    gains : tuple of ndarray, (n, m)
        The filter gain applied to each measurement decoded at this step.
    control : ndarray, (p,)
        The input u = −K·estimate. The filter assumes that this input is applied.
    """

    estimate: Array
    covariance: Array
    gains: tuple[Array, ...]
    control: Array


class PeriodicFilter:
    """The time-varying Kalman filter and controller of the paper's Lemmas 1-3, for any strategy.

    Parameters
    ----------
    problem : Problem
    strategy : Strategy
    zeta : float or array_like
        The saturation bound ζ, or one for each output.
    initial_estimate : array_like, (n,)
        The prior mean of the initial state.
    initial_covariance : array_like, (n, n), optional
        The prior covariance. The default is the steady-state prediction error covariance, so that
        the gains are periodic from the first step.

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
        self._problem, self._strategy = problem, strategy
        self._anchor = as_state_vector(problem, "initial_estimate", initial_estimate)
        if initial_covariance is None:
            require_detectable(problem, strategy)
            with linalg.numerical_guard("Finding the filter's steady state"):
                self._covariance = periodic_riccati(problem, strategy, self._bounds)
        else:
            self._covariance = as_state_covariance(
                problem, "initial_covariance", initial_covariance
            )
        self._controls: dict[int, Array] = {}
        self._time = 0

    @property
    def subtracted(self) -> Array:
        """What the encoder subtracts from the next y: its prediction, under the predictive code."""
        return self._strategy.subtracted(self._problem.C) @ self._anchor

    def update(self, readings: Sequence[Reading]) -> FilterStep:
        """Advance one step, using the measurements that `Decoder.decode` returned for it."""
        phase = self._time % self._strategy.period
        arrivals, start = self._strategy.arrivals[phase], self._time - phase
        expected = [(start + sample, bits) for sample, bits, _ in arrivals if bits]
        if not isinstance(readings, Sequence) or expected != [
            reading[:2] if isinstance(reading, Reading) else None for reading in readings
        ]:
            raise InputError(
                f"At step {self._time} readings must be Readings with (time, bits) = {expected}, "
                f"but it is {readings!r}. Pass each result of Decoder.decode, in order."
            )
        values = {
            time - start: as_vector(
                "A reading's value", value, self._problem.n_outputs, "output(s)"
            )
            for time, _, value in readings
        }
        remaining = self._problem.C - self._strategy.subtracted(self._problem.C)

        def correction(arrival: Arrival, predicted: Array) -> Array:
            return step.gains[arrival.sample] @ (values[arrival.sample] - remaining @ predicted)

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
