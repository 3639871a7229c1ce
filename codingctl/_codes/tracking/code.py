"""The tracking code as a `Code`: its design's numbers, and its two ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from codingctl._base.arrays import Array, frozen
from codingctl._codes.design import RELIABLE_LINK, Design, Profile, words_text
from codingctl._codes.protocol import LOST, Controller, Flags, Sensor, Words
from codingctl._codes.tracking import export, kernel
from codingctl._codes.tracking.linear_model import Layout
from codingctl._codes.tracking.lloyd_max import lloyd_max
from codingctl._codes.tracking.zoom import ZoomRule, build_tables, fresh_memory
from codingctl._model.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class TrackingCode(Design):
    """A `Code` that quantizes the mismatch between the sensor's and the controller's estimates.

    `tracking` designs one. Each word of a message has a Lloyd–Max quantizer, whose levels are
    multiplied by an adaptive scale factor, the *zoom*. Word i is the index of the scaled level
    nearest to ``directions[i] @ mismatch``. The sensor and the controller both add ``gains[i]``
    times that level to the controller's estimate, and the next word quantizes the remaining
    mismatch.

    A word counts as an *overload* if it takes one of its quantizer's two outermost levels. The
    book's page on methods gives the zoom rule in full, including the case of one-bit words.

    Attributes
    ----------
    problem : Problem
        The model used by both the sensor and the controller.
    word_bits : tuple of int
        The number of bits in each word.
    directions, gains : ndarray, (words, n)
        Each word's projection of the mismatch, scaled to unit variance, and its correction gain.
    headroom : float
        A fixed factor on the Lloyd–Max levels, which gives a margin against overload.
    agility : float
        The zoom's adaptation rate in normal operation: the weight of the newest level in a running
        mean square of the levels.
    patience : int
        The number of consecutive overloads at which the zoom starts to expand rapidly. It is
        doubled for a one-bit word.
    growth : float
        The zoom's expansion factor. The kth consecutive rapid expansion multiplies the zoom by
        ``growth**k``, and by the spectral radius of A if that exceeds 1.
    far_out : float
        A threshold, as a multiple of the outermost level. After a value beyond it, the sensor sends
        only overloaded words until the zoom has expanded enough to bring that value within the
        threshold.
    excess_cost : float
        The predicted cost above that of unquantized LQG control, with no packet loss or bit errors.
        It comes from a seeded simulation of the mismatch, and is usually accurate to a few percent.
    """

    name = "tracking"

    problem: Problem
    word_bits: tuple[int, ...]
    directions: Array
    gains: Array
    headroom: float
    agility: float
    patience: int
    growth: float
    far_out: float
    excess_cost: float

    @property
    def cost(self) -> float:  # type: ignore[override]
        """The predicted LQ cost."""
        return self.problem.lqg_cost + self.excess_cost

    @property
    def levels(self) -> tuple[Array, ...]:
        """Each word's Lloyd–Max levels times `headroom`, in increasing order, at a zoom of 1."""
        return tuple(frozen(self.headroom * lloyd_max(bits).levels) for bits in self.word_bits)

    @property
    def profile(self) -> Profile:
        words = words_text(self.word_bits)
        return Profile(
            kind="tracking",
            label="the tracking code",
            setting=f"{words}, and an adaptive range",
            method="quantizes the mismatch between the sensor's and the controller's estimates",
            needs=f"a model at the sensor, and {RELIABLE_LINK}",
            facts=[f"A message has {words}."],
            procedure=export.PROCEDURE,
            coverage="Its quantizers have no fixed range. They widen after a large disturbance.",
        )

    def _sensor(self, runs: int, seed: int) -> Sensor:
        return _TrackingSensor(self.problem, self._tables(), runs)

    def _controller(self, runs: int, seed: int) -> Controller:
        return _TrackingController(self.problem, self._tables(), runs)

    def _constants(self) -> dict[str, Any]:
        return export.constants(self.problem, self._tables())

    def _tables(self) -> kernel.Tables:
        layout = Layout(self.word_bits, self.directions, self.gains)
        rule = ZoomRule(self.headroom, self.agility, self.patience, self.growth, self.far_out)
        return build_tables(self.problem.A, layout, rule)

    def __repr__(self) -> str:
        return (
            f"TrackingCode(word_bits={self.word_bits}, cost={self.cost:.6g}, "
            f"excess_cost={self.excess_cost:.3g})"
        )


class _TrackingController:
    def __init__(self, problem: Problem, tables: kernel.Tables, runs: int) -> None:
        self.problem, self.tables, self.memory = problem, tables, fresh_memory(tables, runs)
        self.predicted = np.zeros((runs, problem.n_states))

    def __call__(self, words: Words) -> Array:
        problem, estimate = self.problem, self.predicted
        kernel.receive_words(self.tables, self.memory, words, estimate)
        u = -estimate @ problem.K.T
        self.predicted = estimate @ problem.A.T + u @ problem.B.T
        return u


class _TrackingSensor:
    def __init__(self, problem: Problem, tables: kernel.Tables, runs: int) -> None:
        self.problem, self.replica = problem, _TrackingController(problem, tables, runs)
        self.estimate = np.zeros((runs, problem.n_states))
        self.sent: Words | None = None

    def __call__(self, y: Array, delivered: Flags) -> Words:
        problem, replica = self.problem, self.replica
        if self.sent is not None:  # only now is it known what the controller did
            u = replica(np.where(delivered[:, None], self.sent, LOST))
            self.estimate = self.estimate @ problem.A.T + u @ problem.B.T
        self.estimate += (y - self.estimate @ problem.C.T) @ problem.L.T
        self.sent = np.empty(replica.memory.zoom.shape, dtype=np.int64)
        mismatch = self.estimate - replica.predicted
        kernel.choose_words(replica.tables, replica.memory, mismatch, self.sent)
        return self.sent.copy()
