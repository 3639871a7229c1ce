"""Escape times by plain simulation: each run goes on until it saturates."""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_STEPS
from codingctl._simulation import kernel
from codingctl._simulation.batch import NO_LOG, Batch, batch_sizes, escape_steps
from codingctl._simulation.pool import Pool
from codingctl._simulation.preparation import Model


class _EscapeBatch(Batch):
    """A batch that drops its lanes as they escape."""

    escapes: Array = np.empty(0)

    @property
    def done(self) -> bool:
        return len(self.escapes) == self.lanes

    def run_slice(self) -> None:
        end, self.slice_steps = self.slice_end(), 0
        while self.time < end and not self.done:
            lanes, loop = self.state.x.shape[1], self.model.loop
            quorum = math.ceil(0.85 * lanes)
            time = kernel.run(
                loop, self.state, self.noise, self.dither, self.time, end, NO_LOG, quorum
            )
            self.slice_steps += (time - self.time) * lanes
            self.time = time
            steps = escape_steps(self.state.tally)
            ended = np.isfinite(steps) | (time == self.stop)
            self.escapes = np.append(self.escapes, steps[ended])
            self.state = kernel.State(*(field.compress(~ended, axis=-1) for field in self.state))


def direct_escapes(
    model: Model, runs: int, seed: int, pool: Pool, horizon: int = MAX_STEPS
) -> Array:
    """Return each run's escape step, or infinity if that is beyond the horizon."""
    sizes = batch_sizes(runs)
    batches = (_EscapeBatch(model, seed, i, size, horizon) for i, size in enumerate(sizes))
    found = {batch.index: batch.escapes for batch in pool.slices(batches) if batch.done}
    return np.concatenate([found[index] for index in range(len(sizes))])
