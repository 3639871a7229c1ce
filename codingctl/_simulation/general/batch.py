"""The bench's runs, in batches that a `Pool` can advance."""

import math

import numpy as np

from codingctl._simulation.general.loop import Experiment, Loop, Outcome

BATCH_RUNS = 1024  # enough to hide the cost of calling NumPy
_SLICE_SECONDS = 0.1


def split_runs(runs: int) -> list[int]:
    """Return the sizes of the fewest batches that hold the runs, as equal as they can be."""
    count = math.ceil(runs / BATCH_RUNS)
    return [(runs + i) // count for i in range(count)]


class BenchBatch:
    """Runs that advance together, for a `Pool`.

    A code's ends may be closures, which cannot be sent anywhere. So only a batch that stays in this
    process is `sliced`. Any other starts and finishes within one task.
    """

    def __init__(self, experiment: Experiment, index: int, runs: int, sliced: bool) -> None:
        self._experiment: Experiment | None = experiment
        self._loop: Loop | None = None
        self.index, self._runs, self._sliced = index, runs, sliced
        self.slice_steps = 0
        self.outcome: Outcome | None = None

    @property
    def done(self) -> bool:
        return self._experiment is None

    def advanced(self) -> "BenchBatch":
        """Return this batch one slice later. An executor may retry a batch that is not sliced."""
        assert self._experiment is not None
        batch = BenchBatch(self._experiment, self.index, self._runs, self._sliced)
        # A failed run may overflow inside the code. In any other, the checks catch the result.
        with np.errstate(all="ignore"):
            loop = self._loop or Loop(self._experiment, self.index, self._runs)
            before = loop.step
            loop.run(_SLICE_SECONDS if self._sliced else math.inf)
            if loop.step < loop.stop:
                batch._loop = loop
            else:
                batch._experiment, batch.outcome = None, loop.outcome()
        batch.slice_steps = (loop.step - before) * self._runs
        return batch
