"""Escape times by direct simulation: each run goes on until it saturates."""

import math
from functools import partial

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_STEPS
from codingctl._simulation.compiled.batch import Batch, aligned_copy, escape_steps, slices
from codingctl._simulation.compiled.preparation import Model
from codingctl._simulation.pool import Pool


class _EscapeBatch(Batch):
    """A batch that drops its lanes as they escape."""

    escapes: Array = np.empty(0)

    @property
    def done(self) -> bool:
        return len(self.escapes) == self.lanes

    def run_slice(self) -> None:
        end = self.slice_end()
        while self.time < end and not self.done:
            self.run_to(end, quorum=math.ceil(0.85 * self.rows.shape[1]))
            steps = escape_steps(self.tally)
            ended = np.isfinite(steps) | (self.time == self.stop)
            self.escapes = np.append(self.escapes, steps[ended])
            self.rows = aligned_copy(self.rows[:, ~ended])


def direct_escapes(
    model: Model, sizes: list[int], seed: int, pool: Pool, horizon: int = MAX_STEPS
) -> Array:
    """Return each run's escape step, or infinity if that is beyond the horizon."""
    batches = slices(partial(_EscapeBatch, seed=seed, stop=horizon), model, sizes, pool)
    found = {batch.index: batch.escapes for batch in batches if batch.done}
    return np.concatenate([found[index] for index in sorted(found)])
