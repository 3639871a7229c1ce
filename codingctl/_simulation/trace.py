"""One run of the loop through the readable encoder, decoder and filter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codingctl._base import linalg
from codingctl._base.arguments.options import as_integer
from codingctl._base.arrays import Array, Numbers, StaysFrozen, frozen
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_MAGNITUDE, require_room
from codingctl._base.random import noise_stream
from codingctl._codes.periodic.analysis import analyze
from codingctl._codes.periodic.codec import Decoder, Encoder
from codingctl._codes.periodic.periodic_filter import PeriodicFilter, Reading
from codingctl._codes.periodic.strategy import Strategy
from codingctl._model.problem import Problem, as_state_covariance, as_state_vector
from codingctl._simulation.compiled.preparation import start_factor


@dataclass(frozen=True, eq=False, repr=False)
class Trace(StaysFrozen):
    """The result of `trace`: the signals of one run, indexed by step.

    Attributes
    ----------
    x, estimate, u, y, messages, saturated : ndarray
        As in `Signals`, without the axis of runs.
    covariances : ndarray, (steps, n, n)
        The error covariance that the filter computed at each step.
    readings : tuple
        For each step, the list of decoded measurements, each a `Reading`.
    """

    x: Array
    estimate: Array
    u: Array
    y: Array
    messages: NDArray[np.int64]
    saturated: NDArray[np.bool_]
    covariances: Array
    readings: tuple[list[Reading], ...]

    def __repr__(self) -> str:
        return f"Trace(steps={len(self.x)})"


def trace(
    problem: Problem,
    strategy: Strategy,
    zeta: Numbers,
    steps: int,
    seed: int = 0,
    *,
    initial_estimate: Numbers = 0.0,
    initial_covariance: Numbers | None = None,
    channel: Callable[[int, NDArray[np.int64]], Numbers] | None = None,
) -> Trace:
    """Simulate one run step by step, with `Encoder`, `Decoder` and `PeriodicFilter`.

    This is slow, and is meant for inspecting the loop. With the defaults it uses the same noise and
    sends the same messages as ``simulate(..., runs=1)`` with the same seed. On an unstable plant
    the two eventually differ, because the plant amplifies their different round-off errors.

    Parameters
    ----------
    problem, strategy, zeta, steps, seed
        As for `simulate`.
    initial_estimate, initial_covariance : array_like, optional
        The mean and covariance of the initial state, from which the time-varying filter starts.
        Without a covariance, the loop starts in its stationary distribution, shifted by
        `initial_estimate`.
    channel : callable, optional
        ``channel(step, message)`` returns the message that is received, with steps counted from 0.
        Use it to study bit errors.

    Returns
    -------
    Trace
    """
    analysis = analyze(problem, strategy, zeta)
    steps, seed = as_integer("steps", steps, 1), as_integer("seed", seed, 0)
    n = problem.n_states
    size = steps * (2 * (n + problem.n_outputs + problem.n_inputs) ** 2 + 200)
    require_room("The trace", size, "Lower steps, or use simulate.")
    if channel is not None and not callable(channel):
        raise InputError(f"channel must be a function of (step, message), but it is {channel!r}.")

    rng, mean = noise_stream(seed), as_state_vector(problem, "initial_estimate", initial_estimate)
    white = rng.standard_normal(3 * n)
    if initial_covariance is None:
        x, anchor, _ = mean + np.reshape(start_factor(analysis, "stationary") @ white, (3, n))
    else:
        spread = as_state_covariance(problem, "initial_covariance", initial_covariance)
        x, anchor = mean + linalg.square_root(spread) @ white[:n], mean

    loop = (problem, strategy, zeta)
    encoder = Encoder(*loop, seed, initial_estimate=anchor, initial_covariance=initial_covariance)
    decoder, controller = Decoder(*loop, seed), PeriodicFilter(*loop, anchor, initial_covariance)
    root_Q, root_R = linalg.square_root(problem.Q), linalg.square_root(problem.R)
    rows, readings = [], []
    for t in range(steps):
        w, v = np.split(rng.standard_normal(n + problem.n_outputs), [n])
        y = problem.C @ x + root_R @ v
        if np.abs(y).max() > MAX_MAGNITUDE / 1e10:
            raise InputError(
                f"The loop saturated and diverged within {t} steps. Lower steps, or raise zeta."
            )
        message = encoder.encode(y)
        readings.append(decoder.decode(channel(t, message.copy()) if channel else message))
        step = controller.update(readings[-1])
        saturated = encoder.saturated.any()
        rows.append((x, step.estimate, step.control, y, message, saturated, step.covariance))
        x = problem.A @ x + problem.B @ step.control + root_Q @ w
    columns = [frozen(np.array(column)) for column in zip(*rows, strict=True)]
    return Trace(*columns, readings=tuple(readings))  # type: ignore[misc]
