"""The encoder and decoder, for one run. They share a dither seed and exchange b-bit integers.

They quantize and pack bits in their own, plainest way, as an independent check on both simulators.
"""

import numpy as np
from numpy.typing import NDArray

from codingctl._base.arguments.matrices import as_vector
from codingctl._base.arguments.options import as_integer
from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError
from codingctl._base.random import dither_stream
from codingctl._codes.periodic.checks import check_loop
from codingctl._codes.periodic.periodic_filter import PeriodicFilter, Reading
from codingctl._codes.periodic.quantizer import step_size, top_cell
from codingctl._codes.periodic.strategy import Strategy
from codingctl._model.labels import Labels, aligned
from codingctl._model.problem import Problem


class _Endpoint:
    """What both ends know: the strategy, the bounds, the step, and the dither."""

    def __init__(self, problem: Problem, strategy: Strategy, zeta: Numbers, seed: int) -> None:
        self._bounds = check_loop(problem, strategy, zeta)
        self._strategy = strategy
        self._rng = dither_stream(as_integer("seed", seed, 0))
        self._time = 0

    def _next_sample(self) -> tuple[int, Array]:
        """Advance one step, and return its sample's bits and dither."""
        bits = self._strategy.allocation[self._time % self._strategy.period]
        self._time += 1
        # Skipped samples draw too, so that all strategies see the same random numbers.
        return bits, (self._rng.random(len(self._bounds)) - 0.5) * step_size(self._bounds, bits)


class Decoder(_Endpoint):
    """The decoder, which turns b-bit messages into measurements for `PeriodicFilter`.

    Its arguments must be the same as the `Encoder`'s. Once all the bits of a sample have arrived,
    the full measurement is the quantizer level minus the dither. While only its most significant
    bits (MSBs) have arrived, the coarse measurement is the midpoint of the cell that they identify.
    Under the predictive code, the decoded values are innovations.

    It assumes that every message arrives. For a link that loses packets, use a design's `sensor`
    and `controller`.
    """

    def __init__(self, problem: Problem, strategy: Strategy, zeta: Numbers, seed: int = 0) -> None:
        super().__init__(problem, strategy, zeta, seed)
        self._queues = [""] * problem.n_outputs
        self._dithers: dict[int, Array] = {}

    def decode(self, message: Numbers) -> list[Reading]:
        """Decode one step's message. Return a `Reading` for each sample that it has bits of."""
        b, period = self._strategy.bits, self._strategy.period
        words = as_vector("message", message, len(self._queues), "output(s)")
        if np.any((words < 0) | (words >= 2**b) | (words % 1 != 0)):
            raise InputError(f"message must hold integers from 0 to {2**b - 1}, but it is {words}.")
        phase = self._time % period
        start = self._time - phase
        _, self._dithers[phase] = self._next_sample()
        self._queues = [q + f"{int(w):0{b}b}" for q, w in zip(self._queues, words, strict=True)]

        readings = []
        for sample, bits, settled in self._strategy.arrivals[phase]:
            if not bits:
                continue
            cells = np.array([int(queue[:bits], 2) - 2 ** (bits - 1) for queue in self._queues])
            value = (cells + 0.5) * step_size(self._bounds, bits)
            if settled:
                value -= self._dithers[sample]
                self._queues = [queue[bits:] for queue in self._queues]
            readings.append(Reading(start + sample, bits, value))
        return readings


class Encoder(_Endpoint):
    """The encoder, which turns each output sample into one b-bit integer per output.

    Parameters
    ----------
    problem : Problem
    strategy : Strategy
    zeta : float or array_like
        The saturation bound ζ, or one for each output.
    seed : int
        The seed of the dither. The decoder must use the same one.
    initial_estimate, initial_covariance : array_like, optional
        The values given to the controller's `PeriodicFilter`. They are used only by the predictive
        code, whose encoder runs a copy of that filter.

    Attributes
    ----------
    saturated : ndarray of bool, (m,)
        Whether each output's quantizer saturated at the latest step.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=1, B=1, C=1, Q=1, R=1, Qc=1, Rc=100)
    >>> encoder = cc.Encoder(problem, cc.strategy_ii(3), zeta=8, seed=1)
    >>> decoder = cc.Decoder(problem, cc.strategy_ii(3), zeta=8, seed=1)
    >>> [coarse] = decoder.decode(encoder.encode(2.6))
    >>> [fine] = decoder.decode(encoder.encode(-5.0))  # Strategy II skips this sample
    >>> coarse.value, bool(abs(fine.value[0] - 2.6) <= 8 / 2**6)
    (array([3.]), True)
    """

    _labels: Labels | None = None  # an older pickle has none

    def __init__(
        self,
        problem: Problem,
        strategy: Strategy,
        zeta: Numbers,
        seed: int = 0,
        *,
        initial_estimate: Numbers = 0.0,
        initial_covariance: Numbers | None = None,
    ) -> None:
        super().__init__(problem, strategy, zeta, seed)
        self._queues = [""] * problem.n_outputs
        self._labels = problem.source.labels
        self.saturated = np.zeros(problem.n_outputs, dtype=bool)
        self._replica: tuple[Decoder, PeriodicFilter] | None = None
        # To subtract the receiver's prediction, the encoder must run a copy of the receiver.
        if strategy.subtracted(problem.C).any():
            self._replica = (
                Decoder(problem, strategy, zeta, seed),
                PeriodicFilter(problem, strategy, zeta, initial_estimate, initial_covariance),
            )

    def encode(self, y: Numbers) -> NDArray[np.int64]:
        """Encode the plant's output at this step, and return this step's message."""
        y = aligned("y", y, ["outputs"] * 2, dict(self._labels or {}))
        signal = as_vector("y", y, len(self._queues), "output(s)")
        if self._replica:
            decoder, replica = self._replica
            signal = signal - replica.subtracted

        bits, dither = self._next_sample()
        self.saturated = (np.abs(signal + dither) > self._bounds) & (bits > 0)
        if bits:
            cells = np.floor((signal + dither) / step_size(self._bounds, bits))
            for output, cell in enumerate(np.clip(cells, -(2.0 ** (bits - 1)), top_cell(bits))):
                self._queues[output] += f"{int(cell) + 2 ** (bits - 1):0{bits}b}"

        b = self._strategy.bits
        message = np.array([int(queue[:b], 2) for queue in self._queues], dtype=np.int64)
        self._queues = [queue[b:] for queue in self._queues]
        if self._replica:
            replica.update(decoder.decode(message))
        return message
