"""LQG control without a quantizer, as a code, so that the bench can run it on a faulty link."""

from dataclasses import dataclass

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_WORD_BITS
from codingctl._codes.protocol import LOST, Controller, Sensor, Words
from codingctl._model.problem import Problem


@dataclass(frozen=True)
class Unquantized:
    """Each word is a double without its last bit. After a loss, the filter skips its update."""

    problem: Problem
    name = "unquantized"

    @property
    def word_bits(self) -> tuple[int, ...]:
        return (MAX_WORD_BITS,) * self.problem.n_outputs

    def sensor(self, runs: int, seed: int) -> Sensor:
        return lambda y, delivered: (y.view(np.uint64) >> 1).view(np.int64)

    def controller(self, runs: int, seed: int) -> Controller:
        problem, predicted = self.problem, np.zeros((runs, self.problem.n_states))

        def control(words: Words) -> Array:
            innovation = (words << 1).view(np.float64) - predicted @ problem.C.T
            estimate = predicted + np.where(words == LOST, 0, innovation) @ problem.L.T
            u = -estimate @ problem.K.T
            predicted[:] = estimate @ problem.A.T + u @ problem.B.T
            return np.asarray(u)

        return control
