"""A batch of runs, which a worker takes through the compiled kernel a slice at a time."""

import copy
from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.random import dither_stream, noise_stream
from codingctl._base.runtime.blas import one_thread
from codingctl._simulation.compiled import kernel
from codingctl._simulation.compiled.preparation import Model
from codingctl._simulation.pool import Pool, SomeBatch

FEWEST_LANES = 16
NOTHING = np.empty((0, 0, 0))  # for tilts or a log
_STRIDE_NORMALS = 2048  # drawn between two counts of the lanes that are inside
_ALIGNMENT = 64  # bytes; it affects the speed of a row, and with some BLAS its round-off
_SLICE_WORK = 3e8  # multiplications between returns to Python: a few hundredths of a second


def batch_sizes(runs: int, fewest_lanes: int = FEWEST_LANES) -> list[int]:
    """Split runs into batches wide enough to vectorize and many enough to share out."""
    lanes = min(max(32 * (runs // 256), fewest_lanes), 256)
    return [lanes] * (runs // lanes) + ([runs % lanes] if runs % lanes else [])


class Batch:
    """Runs that advance together, a short slice at a time, on whichever worker is free.

    Short slices are what let Ctrl-C and the progress bar work with any executor.
    """

    noise: np.random.Generator
    dither: np.random.Generator
    rows: Array  # every signal, with a column for each run that is still going

    def __init__(self, model: Model, index: int, lanes: int, seed: int, stop: int) -> None:
        self.model, self.seed, self.index, self.lanes, self.stop = model, seed, index, lanes, stop
        self.time = 0
        self.slice_steps = 0  # lane-steps in the latest slice

    @property
    def done(self) -> bool:
        return self.time >= self.stop

    @property
    def tally(self) -> Array:
        return self.rows[: kernel.TALLY_ROWS]

    def advanced(self) -> Self:
        """Return this batch one slice later. An executor may retry, so `self` is left alone."""
        batch = copy.copy(self)
        batch.slice_steps = 0
        with one_thread(self.model.program.uses_blas):
            if self.time == 0:
                batch.noise = noise_stream(self.seed, self.index)
                batch.dither = dither_stream(self.seed, self.index)
                batch.begin(batch.noise.standard_normal((len(self.model.start), self.lanes)))
            else:
                batch.noise, batch.dither = copy.deepcopy((self.noise, self.dither))
                batch.rows = aligned_copy(self.rows)
            batch.run_slice()
        return batch

    def begin(self, white: Array) -> None:
        model = self.model
        # einsum is slower, but sums in a fixed order however many threads BLAS has.
        product = np.matmul if model.program.uses_blas else partial(np.einsum, "ij,jl->il")
        state = product(model.start, white)
        self.rows = aligned_copy(np.zeros((model.program.height, self.lanes)))
        self.rows[kernel.INSIDE] = 1
        for place in model.states:
            self.rows[place.start : place.stop] = state

    def run_slice(self) -> None:
        raise NotImplementedError

    def slice_end(self) -> int:
        step_work = (self.rows.shape[1] + 16) * self.model.step_work
        return min(self.time + max(int(_SLICE_WORK / step_work), 1), self.stop)

    def run_to(
        self, end: int, quorum: int = 0, tilts: Array = NOTHING, log: Array = NOTHING
    ) -> None:
        """Advance to step `end`, or until fewer than `quorum` lanes are inside."""
        lanes, began = self.rows.shape[1], self.time
        stride = max(_STRIDE_NORMALS // (lanes * self.model.normals), 1)
        # An executor may hand back read-only arrays, for which numba would compile again.
        program = (np.require(part, requirements="W") for part in self.model.program[:3])
        streams = self.noise, self.dither
        self.time = kernel.run(
            *program, self.rows, *streams, began, end, quorum, stride, tilts, log
        )
        self.slice_steps += (self.time - began) * lanes


def slices(
    kind: Callable[[Model, int, int], SomeBatch], model: Model, sizes: list[int], pool: Pool
) -> Iterator[SomeBatch]:
    """Run a batch ``kind(model, index, lanes)`` of each size, and yield it after each slice."""
    batches = (kind(model, index, lanes) for index, lanes in enumerate(sizes))
    with one_thread(model.program.uses_blas):
        yield from pool.slices(batches)


def escape_steps(tally: Array) -> Array:
    """Return the step at which each lane first saturated, or infinity."""
    return np.where(tally[kernel.INSIDE] > 0, np.inf, tally[kernel.STEPS_INSIDE])


def aligned_copy(rows: Array) -> Array:
    room = np.empty(rows.size + _ALIGNMENT // 8)
    skipped = -room.ctypes.data % _ALIGNMENT // 8
    copied = room[skipped : skipped + rows.size].reshape(rows.shape)
    copied[...] = rows
    return copied
