"""The exceptions that the library raises, each a ``ValueError``, and its warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_records: ContextVar[tuple[list[str], ...]] = ContextVar("records", default=())


class InputError(ValueError):
    """An argument is malformed, or describes a problem that has no solution."""


class LimitError(InputError):
    """A request exceeds one of the library's documented size limits."""


class NumericalError(ValueError):
    """The problem is too ill-conditioned to be solved accurately in double precision."""


class InfeasibleError(ValueError):
    """The requested design does not exist, or none was found.

    For a strategy, this usually means that no saturation bound ζ gives the requested mean escape
    time.

    Attributes
    ----------
    fewest_bits : int or None
        The lowest channel rate at which the same kind of code is feasible, or None if there is
        none.
    """

    def __init__(self, message: str, fewest_bits: int | None = None) -> None:
        super().__init__(message)
        self.fewest_bits = fewest_bits


def warn(message: str) -> None:
    """Issue a ``UserWarning`` that points at the caller's line, however deep we are."""
    for record in _records.get():
        record.append(message)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "codingctl":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Keep the text of the library's warnings, which are issued all the same."""
    record: list[str] = []
    token = _records.set((*_records.get(), record))
    try:
        yield record
    finally:
        _records.reset(token)


@contextmanager
def withheld_warnings() -> Iterator[list[str]]:
    """Keep the text of the library's warnings in place of issuing them."""
    token = _records.set(())
    try:
        with warnings.catch_warnings(), recorded_warnings() as record:
            warnings.simplefilter("ignore", UserWarning)
            yield record
    finally:
        _records.reset(token)
