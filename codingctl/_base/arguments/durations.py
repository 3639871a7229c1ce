"""Lengths of time, which are given and shown in steps, or in seconds where `dt` is known."""

import math
import re
import reprlib
from typing import Any

from codingctl._base.arguments.options import as_number
from codingctl._base.errors import InputError
from codingctl._base.phrases import count, rounded

_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "days": 86_400}
_SECONDS |= {"years": 31_557_600}
_SPELLINGS = {"µ": "us", "μ": "us", "microsecond": "us", "millisecond": "ms", "sec": "s"}
_SPELLINGS |= {"second": "s", "minute": "min", "hr": "h", "hour": "h", "d": "days", "day": "days"}
_SPELLINGS |= {"yr": "years", "year": "years", "step": "steps"}


def with_unit(
    name: str, value: Any, bare: str = "steps", above: float = -math.inf
) -> tuple[float, float | None]:
    """Return a number that is not negative, and the seconds in its unit, or None for steps."""
    found = isinstance(value, str) and re.fullmatch(r"\s*(.*[\d.])\s*([A-Za-zµμ]+)\s*", value)
    amount, word = (found[1], found[2].lower()) if found else (value, bare)
    unit = word if word in _SECONDS else _SPELLINGS.get(word.removesuffix("s"))
    if unit is None or unit not in (*_SECONDS, bare):
        raise InputError(
            f"{name} is {reprlib.repr(value)}, whose unit is not known. Give a number of {bare}, "
            f"or a time in one of {', '.join(_SECONDS)}, as in '5 min' or '20 ms'."
        )
    if (number := as_number(name, amount, above)) < 0:
        raise InputError(f"{name} must be at least 0, but it is {reprlib.repr(value)}.")
    return number, _SECONDS.get(unit)


def as_seconds(name: str, value: Any) -> float:
    """Read a number of seconds, or a time such as ``"20 ms"``."""
    number, seconds = with_unit(name, value, "seconds")
    return number * (seconds or 1)


def in_steps(name: str, value: Any, dt: float | None, above: float = -math.inf) -> float:
    """Read a number of steps, or a time such as ``"5 min"``. `dt` is taken to be in seconds."""
    number, seconds = with_unit(name, value, above=above)
    if seconds is None:
        return number
    if dt is None:
        raise InputError(
            f"{name} is the time {value!r}, but the plant is discrete, so it has no sample "
            f"time dt. Give {name} as a number of steps."
        )
    return number * (seconds / dt)


def as_steps(name: str, value: Any, dt: float | None) -> float:
    """Read as `in_steps` does, and round up to at least one whole step."""
    steps = in_steps(name, value, dt, above=0)
    return float(math.ceil(steps - min(1e-12 * steps, 0.5)))  # round-off must not add a step


def duration(steps: float, dt: float | None, digits: int = 2, noun: str = "step") -> str:
    """Write a number of steps, after the time that they take if that is known."""
    exact = steps < 1000 and steps == int(steps)
    counted = count(int(steps), noun) if exact else f"{rounded(steps, digits)} {noun}s"
    return counted if dt is None else f"{time_text(steps * dt, digits)} ({counted})"


def time_text(seconds: float, digits: int = 3) -> str:
    unit = next((u for u in reversed(_SECONDS) if seconds >= 2 * _SECONDS[u]), "s")
    unit = "s" if 0.1 <= seconds < 2 else "ms" if seconds < 0.1 else unit
    return f"{rounded(seconds / _SECONDS[unit], digits)} {unit}"
