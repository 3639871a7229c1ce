"""Recorded signals, and how they are read out of the kernel's log."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codingctl._base.arrays import Array, StaysFrozen, frozen
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.packing import packed, word_layout
from codingctl._codes.periodic.quantizer import index_of
from codingctl._codes.periodic.strategy import Strategy
from codingctl._model.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Signals(StaysFrozen):
    """The signals recorded by `simulate`, indexed by run, then step, then component.

    Once a run has diverged, its signals are held at their last values.

    Attributes
    ----------
    x, estimate : ndarray, (runs, steps, n)
        The state, and the estimate of it that the controller used.
    u : ndarray, (runs, steps, p)
        The control input.
    y : ndarray, (runs, steps, m)
        The output, before quantization.
    messages : ndarray of int, (runs, steps, m)
        The b-bit integers that the encoder sent.
    saturated : ndarray of bool, (runs, steps)
        Whether any output's quantizer saturated.
    """

    x: Array
    estimate: Array
    u: Array
    y: Array
    messages: NDArray[np.int64]
    saturated: NDArray[np.bool_]

    def __repr__(self) -> str:
        return f"Signals(runs={len(self.x)}, steps={self.x.shape[1]})"


def log_width(problem: Problem) -> int:
    return 2 * problem.n_states + problem.n_inputs + 2 * problem.n_outputs + 1


def read_log(loop: Analysis, log: Array, diverged_at: Array) -> Signals:
    """Split a log of shape (runs, steps, width) into signals."""
    n, p, m = loop.problem.n_states, loop.problem.n_inputs, loop.problem.n_outputs
    messages = _messages(loop.strategy, log[..., -1 - m : -1])
    for run in np.flatnonzero(diverged_at):
        last = int(diverged_at[run]) - 2
        log[run, last:], messages[run, last:] = log[run, last], messages[run, last]
    x, estimate, u, y, _ = np.split(frozen(log), np.cumsum([n, n, p, m]), axis=-1)
    return Signals(x, estimate, u, y, frozen(messages), frozen(log[..., -1] > 0))


def _messages(strategy: Strategy, cells: Array) -> NDArray[np.int64]:
    cells = np.clip(cells, -(2.0**63), np.nextafter(2.0**63, 0))  # an infinite quantizer's can pass
    words = np.zeros(cells.shape, dtype=np.int64)
    for phase in range(period := strategy.period):
        layout, now = word_layout(strategy, phase), words[:, phase::period]
        taken = {j: cells[:, j::period][:, : now.shape[1]] for j, *_ in layout}
        now[:] = packed(layout, {j: index_of(taken[j], strategy.allocation[j]) for j in taken})
    return words
