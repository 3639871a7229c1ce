"""A batch of runs, which a worker takes through the compiled kernel a slice at a time."""

import copy
from typing import Self

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.random import dither_stream, noise_stream
from codingctl._simulation import kernel
from codingctl._simulation.preparation import Model, uniform_layout

NO_LOG = np.empty((0, 0, 0))
_SLICE_WORK = 3e8  # multiplications between returns to Python: a few hundredths of a second


def batch_sizes(runs: int) -> list[int]:
    """Split runs into batches wide enough to vectorize and many enough to share out."""
    lanes = min(max(32 * (runs // 256), 16), 256)
    return [lanes] * (runs // lanes) + ([runs % lanes] if runs % lanes else [])


class Batch:
    """Runs that advance together, a short slice at a time, on whichever worker is free.

    Short slices are what let Ctrl-C and the progress bar work with any executor.
    """

    noise: np.random.Generator
    dither: np.random.Generator
    state: kernel.State

    def __init__(self, model: Model, seed: int, index: int, lanes: int, stop: int) -> None:
        self.model, self.seed, self.index, self.lanes, self.stop = model, seed, index, lanes, stop
        self.time = 0
        self.slice_steps = 0  # lane-steps in the latest slice

    @property
    def done(self) -> bool:
        return self.time >= self.stop

    def advanced(self) -> Self:
        """Return this batch one slice later. An executor may retry, so `self` is left alone."""
        batch = copy.copy(self)
        batch.model = self.model._replace(loop=uniform_layout(self.model.loop))
        if self.time == 0:
            batch.noise = noise_stream(self.seed, self.index)
            batch.dither = dither_stream(self.seed, self.index)
            batch.begin(batch.noise.standard_normal((len(self.model.start), self.lanes)))
        else:
            batch.noise, batch.dither = copy.deepcopy((self.noise, self.dither))
            batch.state = copy_state(self.state)
        batch.run_slice()
        return batch

    def begin(self, white: Array) -> None:
        period, _, m = self.model.loop.gains.shape
        # einsum sums in a fixed order, where BLAS's order can depend on its thread count.
        x, anchor, shadow = np.split(np.einsum("ij,jl->il", self.model.start, white, order="C"), 3)
        tally = np.zeros((kernel.DIVERGED_AT + 1, self.lanes))
        tally[kernel.INSIDE] = 1
        sizes = (len(self.model.loop.Rc), m, m)
        controls, cells, readings = (np.zeros((period, size, self.lanes)) for size in sizes)
        self.state = kernel.State(x, anchor, shadow, controls, cells, readings, tally)

    def run_slice(self) -> None:
        raise NotImplementedError

    def slice_end(self) -> int:
        loop, lanes = self.model.loop, self.state.x.shape[1]
        size = sum(loop.B.shape) + len(loop.C)
        replayed = np.count_nonzero(loop.coarsening) / len(loop.coarsening)
        step_work = (lanes + 16) * (30 * size + (1 + replayed / 2) * size**2)
        return min(self.time + max(int(_SLICE_WORK / step_work), 1), self.stop)


def escape_steps(tally: Array) -> Array:
    """Return the step at which each lane first saturated, or infinity."""
    return np.where(tally[kernel.INSIDE] > 0, np.inf, tally[kernel.STEPS_INSIDE])


def copy_state(state: kernel.State) -> kernel.State:
    return kernel.State(*(np.array(field, order="C") for field in state))
