"""Numbers, counts and lists as they are written in a sentence."""

import math
import re
from collections.abc import Iterable
from typing import Any

from codingctl._base.arrays import Array

MOST_ENTRIES = 9  # of a matrix, in a line of text


def number_text(value: float, spec: str) -> str:
    """Write a real number, with a `spec` as for `codingctl.notebook.number`."""
    if math.isinf(value):
        return "∞"
    if spec == "printed":  # the paper gives whole numbers, or else two decimals or more
        text = f"{value:.2f}" if value % 1 > 0 and round(value, 2) == value else f"{value:g}"
    elif spec == "short":
        is_round = value >= 1e4 and float(f"{value:.0e}") == value
        text = f"{value:.0e}" if is_round else f"{value:g}"
    elif not spec.isdecimal():
        text = f"{value:{spec}}"
    elif 10 ** int(spec) <= abs(whole := float(f"{value:.{spec}g}")) < 1e6:
        text = f"{whole:.0f}"
    else:
        text = f"{value:#.{spec}g}".replace(".e", "e").removesuffix(".") if value else "0"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def listed(words: Iterable[Any]) -> str:
    *most, last = (str(word) for word in words)
    return f"{', '.join(most)} and {last}" if most else last


def capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def matrix_text(matrix: Array) -> str:
    """Write a small matrix in MATLAB's notation, and only the shape of a large one."""
    if matrix.size > MOST_ENTRIES:
        return "a {} × {} matrix".format(*matrix.shape)
    rows = "; ".join(" ".join(number_text(entry, "short") for entry in row) for row in matrix)
    return rows if matrix.size == 1 else f"[{rows}]"


def percentage(percent: float, digits: int = 2) -> str:
    return f"{rounded(percent, digits)}%"


def probability(value: float, digits: int = 2) -> str:
    """Write a percentage, unless that would need an exponent."""
    return percentage(100 * value, digits) if value >= 1e-6 else rounded(value, digits)


def rounded(value: float, digits: int) -> str:
    """Write at most `digits` significant digits, with commas in place of a small exponent."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else number_text(value, "short")
