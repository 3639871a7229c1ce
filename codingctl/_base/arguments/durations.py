"""Lengths of time, which are given and shown in steps, or in seconds where `dt` is known."""

import math
import re
import reprlib
from typing import Any

from codingctl._base.arguments.options import as_number
from codingctl._base.errors import InputError
from codingctl._base.phrases import count, rounded

_SECONDS = {"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "days": 86_400, "years": 31_557_600}
_SPELLINGS = {"millisecond": "ms", "sec": "s", "second": "s", "minute": "min", "hr": "h"}
_SPELLINGS |= {"hour": "h", "d": "days", "day": "days", "yr": "years", "year": "years"}


def as_steps(name: str, value: Any, dt: float | None) -> float:
    """Read a number of steps, or a time such as ``"5 min"``. `dt` is taken to be in seconds."""
    found = isinstance(value, str) and re.fullmatch(r"\s*(.*[\d.])\s*([A-Za-z]+)\s*", value)
    amount, word = (found[1], found[2].lower()) if found else (value, "steps")
    unit = word if word in _SECONDS else _SPELLINGS.get(word.removesuffix("s"))
    if unit is None and word.removesuffix("s") != "step":
        raise InputError(
            f"{name} is {reprlib.repr(value)}, whose unit is not known. Give a number of steps, or "
            f"a time in one of {', '.join(_SECONDS)}, as in '5 min'."
        )
    steps = as_number(name, amount, above=0)
    if unit:
        if dt is None:
            raise InputError(
                f"{name} is the time {value!r}, but the plant is discrete, so it has no sample "
                f"time dt. Give {name} as a number of steps."
            )
        steps *= _SECONDS[unit] / dt
    return float(math.ceil(steps - min(1e-12 * steps, 0.5)))  # round-off must not add a step


def duration(steps: float, dt: float | None, digits: int = 2, noun: str = "step") -> str:
    """Write a number of steps, after the time that they take if that is known."""
    exact = steps < 1000 and steps == int(steps)
    counted = count(int(steps), noun) if exact else f"{rounded(steps, digits)} {noun}s"
    if dt is None:
        return counted
    seconds = steps * dt
    unit = next((u for u in reversed(_SECONDS) if seconds >= 2 * _SECONDS[u]), "s")
    unit = "s" if 0.1 <= seconds < 2 else "ms" if seconds < 0.1 else unit
    return f"{rounded(seconds / _SECONDS[unit], digits)} {unit} ({counted})"
