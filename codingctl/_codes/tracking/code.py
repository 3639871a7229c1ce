"""The tracking code as a `Code`: its design's numbers, and its two ends."""

import reprlib
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from codingctl._base.arguments.options import as_integer
from codingctl._base.arrays import Array, StaysFrozen, frozen
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_RUNS
from codingctl._codes.protocol import Controller, Sensor, Words
from codingctl._codes.tracking import kernel
from codingctl._codes.tracking.linear_model import Layout
from codingctl._codes.tracking.lloyd_max import lloyd_max
from codingctl._codes.tracking.zoom import ZoomRule, build_tables, fresh_memory
from codingctl._model.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class TrackingCode(StaysFrozen):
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

    name: ClassVar[str] = "tracking"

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
    def cost(self) -> float:
        """The predicted LQ cost."""
        return self.problem.lqg_cost + self.excess_cost

    @property
    def levels(self) -> tuple[Array, ...]:
        """Each word's Lloyd–Max levels times `headroom`, in increasing order, at a zoom of 1."""
        return tuple(frozen(self.headroom * lloyd_max(bits).levels) for bits in self.word_bits)

    def sensor(self, runs: int, seed: int = 0) -> Sensor:
        """Return a new sensor, as `Code` describes. There is no dither, so `seed` is unused."""
        return _TrackingSensor(self, as_integer("runs", runs, 1, MAX_RUNS))

    def controller(self, runs: int, seed: int = 0) -> Controller:
        """Return a new controller, as `Code` describes."""
        return _TrackingController(self, as_integer("runs", runs, 1, MAX_RUNS))

    def _tables(self) -> kernel.Tables:
        plan = Layout(self.word_bits, self.directions, self.gains)
        rule = ZoomRule(self.headroom, self.agility, self.patience, self.growth, self.far_out)
        return build_tables(self.problem.A, plan, rule)

    def __repr__(self) -> str:
        return (
            f"TrackingCode(word_bits={self.word_bits}, cost={self.cost:.6g}, "
            f"excess_cost={self.excess_cost:.3g})"
        )


class _TrackingController:
    def __init__(self, code: TrackingCode, runs: int) -> None:
        self.problem, self.tables = code.problem, code._tables()
        self.memory = fresh_memory(self.tables, runs)
        self.predicted = np.zeros((runs, code.problem.n_states))

    def __call__(self, words: ArrayLike) -> Array:
        words, counts = _shaped("words", words, self.memory.zoom.shape), self.tables.counts
        if not ((words >= -1) & (words < counts) & (words == np.rint(words))).all():
            raise InputError(
                f"words must be whole numbers below {counts.tolist()}, or -1 if lost, but they "
                f"are {reprlib.repr(words.tolist())}."
            )
        return self.receive(np.array(words, dtype=np.int64, order="C"))

    def receive(self, words: Words) -> Array:
        problem, estimate = self.problem, self.predicted
        kernel.receive_words(self.tables, self.memory, words, estimate)
        u = -estimate @ problem.K.T
        self.predicted = estimate @ problem.A.T + u @ problem.B.T
        return u


class _TrackingSensor:
    def __init__(self, code: TrackingCode, runs: int) -> None:
        self.problem, self.replica = code.problem, _TrackingController(code, runs)
        self.estimate = np.zeros((runs, code.problem.n_states))
        self.sent: Words | None = None

    def __call__(self, y: ArrayLike, delivered: ArrayLike) -> Words:
        problem, replica, runs = self.problem, self.replica, len(self.estimate)
        y = _shaped("y", y, (runs, problem.n_outputs))
        delivered = _shaped("delivered", delivered, (runs,))
        if not np.isfinite(y).all():
            raise InputError("y must hold finite real numbers only.")
        if self.sent is not None:  # only now is it known what the controller did
            u = replica.receive(np.where(delivered[:, None], self.sent, -1))
            self.estimate = self.estimate @ problem.A.T + u @ problem.B.T
        self.estimate += (y - self.estimate @ problem.C.T) @ problem.L.T
        self.sent = np.empty(replica.memory.zoom.shape, dtype=np.int64)
        gap = self.estimate - replica.predicted
        kernel.choose_words(replica.tables, replica.memory, gap, self.sent)
        return self.sent.copy()


def _shaped(name: str, value: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError:  # its rows differ in length
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of real numbers, but is {reprlib.repr(value)}.")
    if array.shape != shape:
        raise InputError(
            f"{name} must have shape {shape}, with a row for each run, but it has {array.shape}."
        )
    return array
