"""The signals that the test bench records on request."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codingctl._base.arrays import Array, StaysFrozen
from codingctl._codes.protocol import LOST, Flags, Words


@dataclass(frozen=True, eq=False, repr=False)
class CodeSignals(StaysFrozen):
    """The signals that `simulate_code` records after the warm-up, indexed by run and then by step.

    From the step at which a run fails, its `x` and `y` keep the values of that step, and its input
    and its words are zero.

    Attributes
    ----------
    x : ndarray, (runs, steps, n)
        The state.
    y : ndarray, (runs, steps, m)
        The output, with its measurement noise.
    u : ndarray, (runs, steps, p)
        The input that reached the plant, after any clipping.
    messages, received : ndarray of int, (runs, steps, words)
        The words that the sensor sent, and those that arrived, which are −1 after a packet loss.
    """

    x: Array
    y: Array
    u: Array
    messages: Words
    received: Words

    @property
    def lost(self) -> Flags:
        """Whether each packet was lost, with shape (runs, steps)."""
        return np.asarray(self.received[..., 0] == LOST)

    def __repr__(self) -> str:
        return f"CodeSignals(runs={len(self.x)}, steps={self.x.shape[1]})"


class Recorder:
    """Gathers one batch's signals."""

    def __init__(self, warm_up: int, steps: int) -> None:
        self._warm_up, self._steps = warm_up, steps
        self._failures: list[tuple[NDArray[np.intp], int, Array, Array]] = []
        self._logs: dict[str, np.ndarray] = {}

    def record(self, step: int, **signals: np.ndarray) -> None:
        for name, rows in signals.items() if step >= self._warm_up else ():
            if name not in self._logs:
                self._logs[name] = np.empty((len(rows), self._steps, rows.shape[1]), rows.dtype)
            self._logs[name][:, step - self._warm_up] = rows

    def note_failure(self, runs: NDArray[np.intp], step: int, x: Array, y: Array) -> None:
        x, y = (np.where(np.isnan(rows), np.inf, rows)[runs, None] for rows in (x, y))
        self._failures.append((runs, max(step - self._warm_up, 0), x, y))

    def finished(self) -> dict[str, np.ndarray]:
        logs = self._logs
        for runs, first, x, y in self._failures:
            logs["x"][runs, first:], logs["y"][runs, first:] = x, y
            logs["u"][runs, first:] = logs["messages"][runs, first:] = 0
            logs["received"][runs, first:] = np.minimum(logs["received"][runs, first:], 0)
        return logs
