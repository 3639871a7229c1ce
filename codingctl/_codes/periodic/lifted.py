"""The unsaturated loop as one linear system that takes a whole period a step."""

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import lyapunov
from codingctl._base.limits import require_room
from codingctl._codes.periodic.kalman import estimate_step
from codingctl._codes.periodic.quantizer import noise_variance
from codingctl._codes.periodic.strategy import Arrival

if TYPE_CHECKING:
    from codingctl._codes.periodic.analysis import Analysis


class Readout(NamedTuple):
    """A signal over one period, shape (period·m,), as H·state + J·noise."""

    H: Array
    J: Array


class LiftedLoop(NamedTuple):
    """state⁺ = F·state + G·noise, where the state is x and its prediction.

    The noise is white with unit variance. For each step it holds n entries for w, then m each for
    v, the quantization error, and the extra error of a sample that has only partly arrived.
    """

    F: Array
    G: Array
    output: Readout  # y
    decoded: Readout  # the quantized signal plus its quantization error
    covariance: Array  # of the state, when stationary


@linalg.numerical_guard("Building the loop's linear model")
def lift(analysis: "Analysis") -> LiftedLoop:
    """Run the loop for one period on matrices: each signal is its own row of coefficients."""
    problem, strategy, bounds = analysis.problem, analysis.strategy, analysis.bounds
    n, m, period = problem.n_states, problem.n_outputs, strategy.period
    width = 2 * n + period * (n + 3 * m)
    rows = 4 * n + period * (4 * m + problem.n_inputs)
    require_room("The loop's linear model", rows * width, "Use a shorter period.")

    def source(phase: int, offset: int, factor: Array) -> Array:
        return factor @ np.eye(len(factor), width, 2 * n + phase * (n + 3 * m) + offset)

    def coarseness(sample: int, since: int) -> Array:
        """The error that later messages will remove, one independent piece for each."""
        held = [
            (phase, arrival.bits)
            for phase, arrivals in enumerate(strategy.arrivals)
            for arrival in arrivals
            if phase >= since and arrival.sample == sample
        ]
        error = np.zeros((m, width))
        for (phase, bits), (_, more) in pairwise(held):
            removed = noise_variance(bounds, bits) - noise_variance(bounds, more)
            error += source(phase, n + 2 * m, np.diag(np.sqrt(removed)))
        return error

    def correction(arrival: Arrival, predicted: Array) -> Array:
        innovation = readings[arrival.sample] - problem.C @ predicted
        if arrival.settled:
            return analysis.gains[arrival.sample] @ innovation
        return analysis.partial_gains[phase] @ (innovation + coarseness(arrival.sample, phase))

    root_Q, root_R = linalg.square_root(problem.Q), linalg.square_root(problem.R)
    x, anchor = np.eye(n, width), np.eye(n, width, n)
    outputs, readings, decoded = [], [], []
    controls: dict[int, Array] = {}
    for phase, arrivals in enumerate(strategy.arrivals):
        error_size = np.sqrt(noise_variance(bounds, strategy.allocation[phase]))
        outputs.append(problem.C @ x + source(phase, n, root_R))
        readings.append(outputs[-1] + source(phase, n + m, np.diag(error_size)))
        decoded.append(readings[-1] - strategy.subtracted(problem.C) @ anchor)
        _, anchor = estimate_step(problem, arrivals, anchor, controls, correction)
        x = problem.A @ x + problem.B @ controls[phase] + source(phase, 0, root_Q)

    def split(signals: list[Array]) -> Readout:
        return Readout(*np.hsplit(np.vstack(signals), [2 * n]))

    F, G = split([x, anchor])
    covariance = lyapunov(F, G @ G.T, np.tile(problem.state_scales, 2))
    return LiftedLoop(F, G, split(outputs), split(decoded), covariance)


def output_autocovariance(loop: LiftedLoop, period: int, max_lag: int) -> Array:
    """Return E[y(t+k) y(t)ᵀ] for k = 0..max_lag, averaged over the phase of t."""
    H, J = loop.output
    m = len(H) // period
    blocks = [H @ loop.covariance @ H.T + J @ J.T]
    ahead = loop.F @ loop.covariance @ H.T + loop.G @ J.T
    for _ in range(max_lag // period + 1):
        blocks.append(H @ ahead)
        ahead = loop.F @ ahead
    table = np.reshape(blocks, (-1, m, period, m))
    return np.mean([table[t : t + max_lag + 1, :, t] for t in range(period)], axis=0)


def output_spectrum(loop: LiftedLoop, period: int, frequencies: Array) -> Array:
    """Return the Fourier transform of the phase-averaged autocovariance."""
    H, J = loop.output
    m, identity = len(H) // period, np.eye(len(loop.F))
    densities = []
    for omega in frequencies:
        unstack = np.kron(np.exp(-1j * omega * np.arange(period)), np.eye(m))
        resolvent = np.exp(1j * omega * period) * identity - loop.F
        response = np.linalg.solve(resolvent.T, (unstack @ H).T).T @ loop.G + unstack @ J
        densities.append(response @ response.conj().T / period)
    spectrum = np.reshape(densities, (-1, m, m))
    return spectrum.real if m == 1 else spectrum
