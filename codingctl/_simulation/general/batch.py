"""A batch of the bench's runs: sensor, channel, controller and plant, called in turn."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError
from codingctl._base.random import code_seed, noise_stream
from codingctl._codes.channel import Channel, Link, checked_rows
from codingctl._codes.protocol import Code, start_end
from codingctl._simulation.general.plant import Dynamics, Plant

BATCH_RUNS = 1024  # enough to hide the cost of calling NumPy
_SLICE_SECONDS = 0.1
_LARGEST_TOTAL = 1e300  # the sum over all runs must stay finite


class Experiment(NamedTuple):
    """All that the batches of one call have in common."""

    dynamics: Dynamics
    code: Code
    link: Link
    offset: Array
    runaway: Array  # an output beyond this has diverged
    warm_up: int
    steps: int
    seed: int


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
        self._loop: _Loop | None = None
        self.index, self._runs, self._sliced = index, runs, sliced
        self.slice_steps = 0
        self.totals = np.empty((2, 0))  # once done, each run's cost and excess; inf if it diverged

    @property
    def done(self) -> bool:
        return self._experiment is None

    def advanced(self) -> "BenchBatch":
        """Return this batch one slice later. An executor may retry a batch that is not sliced."""
        assert self._experiment is not None
        batch = BenchBatch(self._experiment, self.index, self._runs, self._sliced)
        # A diverged run may overflow inside the code. In any other, the checks catch the result.
        with np.errstate(all="ignore"):
            loop = self._loop or _Loop(self._experiment, self.index, self._runs)
            before = loop.step
            loop.run(_SLICE_SECONDS if self._sliced else math.inf)
            if loop.step < loop.stop:
                batch._loop = loop
            else:
                batch._experiment, batch.totals = None, loop.totals()
        batch.slice_steps = (loop.step - before) * self._runs
        return batch


class _Loop:
    def __init__(self, experiment: Experiment, index: int, runs: int) -> None:
        dynamics, code, link, offset, runaway, warm_up, steps, seed = experiment
        self._plant = Plant(dynamics, offset, runs, noise_stream(seed, index))
        self._channel = Channel(link, runs, seed, index)
        self._sensor = start_end(code, "sensor", runs, code_seed(seed, index))
        self._controller = start_end(code, "controller", runs, code_seed(seed, index))
        self._input_shape = (runs, dynamics.u.stop - dynamics.u.start)
        self._runaway, self._warm_up = runaway, warm_up
        self._diverged = np.empty(0, dtype=np.intp)
        self.step, self.stop = 0, warm_up + steps

    def run(self, seconds: float) -> None:
        """Take one step or more, until the time is up or the runs are over."""
        plant, channel, deadline = self._plant, self._channel, time.monotonic() + seconds
        # One sum of squares nearly always shows that every entry is in order.
        safe = self._runaway.min() ** 2
        while self.step < self.stop:
            y = plant.measure()
            if not np.vdot(y, y) < safe:
                self._retire_diverged(y)
                if len(self._diverged) == len(y):
                    self.step = self.stop
                    return
            sent = self._call(self._sensor, y, channel.delivered.copy())
            u = self._call(self._controller, channel.carry(sent, self.step, self._diverged))
            u = checked_rows(u, self._input_shape, self.step, "controller", "u", "p")
            if not math.isfinite(np.vdot(u, u)):
                self._require_finite(u)
            plant.drive(u, counted=self.step >= self._warm_up)
            if len(self._diverged):
                plant.hold(self._diverged)
            self.step += 1
            if time.monotonic() > deadline:
                return

    def totals(self) -> Array:
        totals = self._plant.totals()
        totals[:, self._diverged] = np.inf
        return np.where((totals < _LARGEST_TOTAL).all(axis=0), totals, np.inf)

    def _call(self, end: Callable[..., Numbers], *arguments: Any) -> Numbers:
        try:
            return end(*arguments)
        except Exception as error:
            error.add_note(f"The code raised this at step {self.step}.")
            raise

    def _retire_diverged(self, y: Array) -> None:
        """Note the runs that have run away. From now on their sensors see only noise."""
        inside = np.abs(y) <= self._runaway
        if not inside.all():
            runs = np.flatnonzero(~inside.all(axis=1))
            self._diverged = np.union1d(self._diverged, runs)
            y[runs] = 0.0

    def _require_finite(self, u: Array) -> None:
        faults = ~np.isfinite(u)
        faults[self._diverged] = False
        if faults.any():
            raise InputError(
                f"At step {self.step} the controller returned u = {u[faults.any(axis=1)][0]} in a "
                "run that has not diverged. Every input must be finite."
            )
