"""What every code that the library designs has, beyond the two ends of a `Code`."""

from __future__ import annotations

import json
import reprlib
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from codingctl._base.arguments.options import as_integer
from codingctl._base.arrays import Array, StaysFrozen
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_RUNS
from codingctl._base.phrases import capitalized, count, listed
from codingctl._base.version import VERSION
from codingctl._codes.payload import packing
from codingctl._codes.protocol import LOST, Code, Controller, Sensor
from codingctl._codes.reference_run import reference_run
from codingctl._model.problem import Problem
from codingctl._model.standard_form import StandardForm

if TYPE_CHECKING:
    from codingctl._codes.periodic.analysis import Analysis

FORMAT = "codingctl code"
RELIABLE_LINK = "a link with no bit errors and no unacknowledged packet loss"
_MESSAGE = (
    "At each step the sensor reads y and sends one message, from which the controller computes u. "
    "A message is its words in order, each an unsigned integer of the width in `word_bits`. A, B "
    "and C are the `model`'s, and indices count from 0. With a `delay`, the plant's states in x "
    "are followed by the inputs that are waiting, the oldest first, and u is the one just chosen."
)
_CHECK = (
    "To check your implementation, start both ends afresh, and give the sensor each `y` of the "
    "`test_vector`. It must send those `words`. Drop the `lost` packets, and tell the sensor "
    "before its next step. The controller must then give those inputs `u`, apart from round-off."
)


class Profile(NamedTuple):
    """A design in words: "`label` with `setting`. It `method`. It needs `needs`." """

    kind: str  # designs of one kind share their `procedure`
    label: str
    setting: str
    method: str
    needs: str | None
    facts: list[str]  # sentences for someone who builds it
    procedure: list[str]  # what the two ends do, in the names of `to_dict`
    coverage: str = ""  # what its quantizers' ranges are ranges of
    ranges: Array | None = None  # if each output has one


class Design(StaysFrozen):
    """A subclass gives these attributes, and the methods that are not implemented here."""

    name: str
    word_bits: tuple[int, ...]
    problem: Problem
    cost: float
    excess_cost: float

    @property
    def profile(self) -> Profile:
        """The phrases from which `description`, `to_dict` and a report describe this code."""
        raise NotImplementedError

    @property
    def description(self) -> str:
        """A few sentences on what the code does, and what it needs of the sensor and the link."""
        _, label, setting, method, needs, *_ = self.profile
        text = f"{capitalized(label)} with {setting}. It {method}."
        return f"{text} It needs {needs}." if needs else text

    def as_analysis(self) -> Analysis | None:
        """Return this design if it is a strategy with a fixed saturation bound, or else None."""
        return None

    def sensor(self, runs: int, seed: int = 0) -> Sensor:
        """Return a new sensor, as `Code` describes. `seed` is that of the dither, if any."""
        runs = as_integer("runs", runs, 1, MAX_RUNS)
        return partial(_send, self._sensor(runs, seed), (runs, self.problem.n_outputs))

    def controller(self, runs: int, seed: int = 0) -> Controller:
        """Return a new controller, as `Code` describes. Call it after a lost packet too."""
        runs = as_integer("runs", runs, 1, MAX_RUNS)
        return partial(_receive, self._controller(runs, seed), runs, 2 ** np.array(self.word_bits))

    def to_dict(self) -> dict[str, Any]:
        """Return all that is needed to implement the code elsewhere, ready for ``json.dump``.

        The book's page on the report describes the keys.
        """
        problem, profile = self.problem, self.profile
        timing = {"dt": problem.source.terms.dt, "delay": problem.delay}
        entries = {
            "format": FORMAT,
            "format_version": 1,
            "codingctl": VERSION,
            "kind": profile.kind,
            "name": self.name,
            "description": self.description,
            "cost": self.cost,
            "excess_cost": self.excess_cost,
            "procedure": [_MESSAGE, *profile.procedure, _CHECK],
            "model": StandardForm.of(problem)._asdict() | timing,
            "K": problem.K,
            "word_bits": self.word_bits,
            **self._constants(),
            "test_vector": self._test_vector(),
        }
        plain = dict(json.loads(json.dumps(entries, default=lambda array: array.tolist())))
        return plain | {"packing": packing(self.word_bits, plain["test_vector"]["words"])}

    def _sensor(self, runs: int, seed: int) -> Sensor:
        raise NotImplementedError

    def _controller(self, runs: int, seed: int) -> Controller:
        raise NotImplementedError

    def _constants(self) -> dict[str, Any]:
        raise NotImplementedError

    def _test_vector(self) -> dict[str, Any]:
        return reference_run(self.problem, self.sensor(1), self.controller(1))


def words_text(widths: tuple[int, ...]) -> str:
    each = count(widths[0], "bit") if len(set(widths)) == 1 else f"{listed(widths)} bits"
    return f"{count(len(widths), 'word')} of {each}"


def without_checks(code: Code, end: Callable[..., ArrayLike]) -> Callable[..., ArrayLike]:
    """Spare a design's end the checks of its arguments, which the bench has already made."""
    if isinstance(code, Design) and isinstance(end, partial) and end.func in (_send, _receive):
        return end.args[0]
    return end


def _send(sensor: Sensor, shape: tuple[int, int], y: ArrayLike, delivered: ArrayLike) -> ArrayLike:
    y = _shaped("y", y, shape)
    if not np.isfinite(y).all():
        raise InputError("y must hold finite real numbers only.")
    return sensor(y, _shaped("delivered", delivered, shape[:1]))


def _receive(controller: Controller, runs: int, counts: np.ndarray, words: ArrayLike) -> ArrayLike:
    words = _shaped("words", words, (runs, len(counts)))
    if not ((words >= LOST) & (words < counts) & (words == np.rint(words))).all():
        raise InputError(
            f"words must be whole numbers below {counts.tolist()}, or -1 if lost, but they "
            f"are {reprlib.repr(words.tolist())}."
        )
    return controller(np.array(words, dtype=np.int64, order="C"))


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
