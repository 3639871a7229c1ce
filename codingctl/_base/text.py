"""Read numbers and matrices from text, as papermill delivers them. Nothing is evaluated."""

import json
import re
import unicodedata
from typing import Any

from codingctl._base.errors import InputError

_NUMBER = re.compile(r"[+-]?((\d+(_\d+)*\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
_TIGHT_COMMA = re.compile(r"\d,\d")
_SPACE_SEPARATOR = re.compile(r"[\d.]\s+[-+.\d]")
_MAX_DEPTH = 2


def parse_numbers(name: str, text: str) -> Any:
    """Return a float, a list or a list of rows, from Python's, NumPy's or MATLAB's notation."""
    # Word processors and PDFs bring their own minus signs and spaces. Superscripts are left
    # alone, since folding them would turn 10² into 102.
    clean = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text)
    clean = clean.replace("\u2212", "-").strip(" \t\r\n\ufeff").removesuffix(";").rstrip()
    if not clean.startswith("["):
        return _number(name, clean, text)
    if not clean.endswith("]"):
        raise _unreadable(name, text)
    body = clean[1:-1].strip()
    if body.startswith("["):
        if re.sub(r"\[[^][]*\]|[\s,;]", "", body):
            raise _unreadable(name, text)
        return [_row(name, row, text) for row in re.findall(r"\[([^][]*)\]", body)]
    rows = [_row(name, row, text) for row in re.split(r"[;\n]", body) if row.strip()]
    return rows[0] if len(rows) == 1 else rows


def parse_list_with_text(name: str, items: Any) -> Any:
    """Read a list that holds strings.

    YAML leaves ``1e5`` as a string inside a list, and splits an unquoted ``[1, 2; 3, 4]`` into
    ``[1, "2; 3", 4]``. Writing the list out again restores what its author typed.
    """

    def written(item: Any, depth: int) -> str:
        if isinstance(item, list | tuple):
            if depth == _MAX_DEPTH:
                raise _unreadable(name, str(items))
            return "[" + ", ".join(written(inner, depth + 1) for inner in item) + "]"
        if isinstance(item, str) and "," in item:
            raise _ambiguous_comma(name, item)
        return str(item)

    return parse_numbers(name, written(items, 0))


def _row(name: str, row: str, text: str) -> list[float]:
    if _TIGHT_COMMA.search(row) and (_SPACE_SEPARATOR.search(row) or ", " in row):
        raise _ambiguous_comma(name, text)
    tokens = re.split(r"\s*,\s*|\s+", row.strip().removesuffix(",").rstrip())
    return [_number(name, token, text) for token in tokens]


def _number(name: str, token: str, text: str) -> float:
    if "," in token and re.fullmatch(r"[\d\s.,eE+-]+", token):
        raise _ambiguous_comma(name, text)
    if re.search(r"\d[ij]$", token):
        raise InputError(f"{name} must be real, but {_quoted(text)} has a complex entry.")
    if not _NUMBER.fullmatch(token):
        raise _unreadable(name, text)
    return float(token)


def _quoted(text: str) -> str:
    return json.dumps(text if len(text) <= 80 else text[:77] + "...", ensure_ascii=False)


def _ambiguous_comma(name: str, text: str) -> InputError:
    return InputError(
        f"{name} is {_quoted(text)}, where a comma could be a decimal mark, a thousands mark or a "
        "separator. Write decimals with a point (0.5), thousands without a mark (1000), and lists "
        "in brackets with one kind of separator ([0, 5])."
    )


def _unreadable(name: str, text: str) -> InputError:
    return InputError(
        f"{name} is {_quoted(text)}, which is not a number or a matrix. Forms that work: 1e5, "
        "[1, 2], [[1, 0.1], [0, 1]] and [1 0.1; 0 1]. Expressions are not evaluated."
    )
