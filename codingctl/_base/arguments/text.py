"""Read numbers and matrices from text, as they are typed or pasted. Nothing is evaluated."""

import json
import re
import reprlib
from typing import Any

import numpy as np

from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_DIMENSION, MAX_NESTING

_NUMBER = re.compile(r"[+-]?((\d++(_\d++)*+\.?\d*+|\.\d++)(e[+-]?\d++)?|inf|infinity|nan)", re.I)
_PLAIN_ROW = re.compile(r"[-+.,0-9eE\s]*+")
_TIGHT_COMMA = re.compile(r"\d,\d")
_SPACE_SEPARATOR = re.compile(r"[\d.]\s++[-+.\d]")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}( \d{3})++(\.\d*+)?")
# Word processors and PDFs bring their own minus signs and spaces. Superscripts are left alone,
# since folding them would turn 10² into 102.
_ODD_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_LABEL = re.compile(r"([A-Za-z]\w*+ *+=)?\s*+(Diagonal Matrix|\d++×\d++ *+\n)?")
_CALL = re.compile(r"(np\.|numpy\.)?(array|matrix|diag|eye|identity|zeros|ones)\((.*)\)", re.S)
_NUMPY_SCALAR = re.compile(r"np\.(?:float|int)\d\d\(([^()]*+)\)")
_COLUMNS = re.compile(r"^ *+Columns? \d++(?: (?:through|and) \d++)?:? *+$", re.M)
# Julia's console, as in "2×2 Matrix{Float64}:", perhaps after the prompt.
JULIA_HEADING = r"(?:julia>.*+\s++)?(\d++)(?:-element|×(\d++)) [A-Za-z].*:(?= *+\n)"
_SIDE_BY_SIDE = re.compile(r"\][ \t]*+(;;\s*+)?\[")
# A line that a comma need not split: it could be the decimal mark, or group the thousands.
_ONE_NUMBER = re.compile(
    r"[+-]?(\d++(\.\d{3})*+,\d++|\d{1,3}(,\d{3})++(\.\d*+)?)(e[+-]?\d++)?", re.I
)
_NUMPY_WRAP = 48  # NumPy breaks no line that is shorter


class _Unreadable(Exception):
    """Why some text is no matrix. `parse_numbers` adds the argument's name and the text."""


_NOT_A_MATRIX = (
    "which is not a number or a matrix. Forms that work: 1e5, [1, 2], [[1, 0.1], [0, 1]], "
    "[1 0.1; 0 1], diag([4 1]), 1e-4*eye(3) and zeros(2, 1). Expressions are not evaluated."
)
_COMMA = (
    "where a comma could be a decimal mark, a thousands mark or a separator. Write decimals with a "
    "point (0.5), thousands without a mark (1000), and lists in brackets with one kind of "
    "separator ([0, 5], or [1, 0; 0, 1] for rows)."
)
_ABBREVIATED = (
    "where dots may stand for entries that were left out, as when NumPy or Julia prints a large "
    "array. Give every entry, as A.tolist() or Julia's println(A) does, or save a file."
)
_SPACE = "where a space could be a thousands mark. Write 1500 for one number, or [1 500] for two."


def parse_numbers(name: str, text: str, max_side: int | None = None) -> Any:
    """Return a number, a row or rows, from the notation of Python, MATLAB, Julia or CSV."""
    clean = _ODD_SPACE.sub(" ", text).replace("\u2212", "-").replace("\r\n", "\n")
    if max_side and _holds_more_than(2 * max_side**2, clean):
        raise LimitError(f"{name} holds more numbers than the limit of {max_side} × {max_side}.")
    try:
        bare = _without_decoration(clean)
        heading = re.match(JULIA_HEADING, bare)
        return _julia_array(heading, bare[heading.end() :]) if heading else _product(bare)
    except _Unreadable as reason:
        raise InputError(f"{name} is {_quoted(text)}, {reason}") from None
    except LimitError as error:
        raise LimitError(f"{name} is {_quoted(text)}; {error}") from None


def written_out(name: str, items: Any, depth: int = 0) -> str:
    """Return a list that holds strings as the text that its author typed.

    YAML leaves ``1e5`` as a string inside a list, and splits an unquoted ``[1, 2; 3, 4]`` into
    ``[1, "2; 3", 4]``.
    """
    if isinstance(items, list | tuple):
        if depth == MAX_NESTING:
            raise LimitError(f"{name} has lists nested deeper than the limit of {MAX_NESTING}.")
        return "[" + ", ".join(written_out(name, item, depth + 1) for item in items) + "]"
    if isinstance(items, str) and "," in items:
        raise InputError(f"{name} is {_quoted(items)}, {_COMMA}")
    return str(items)


def may_be_wrapped(value: Any, width: int = _NUMPY_WRAP) -> bool:
    """Tell whether the lines of some text could be one vector, as NumPy prints a long one."""
    if not isinstance(value, str):
        return False
    lines = value.strip().splitlines()
    plain = value.count("[") == 1 and ";" not in value and lines[0].startswith("[")
    return plain and len(lines) > 1 and all(len(line) >= width for line in lines[:-1])


def _holds_more_than(count: int, text: str) -> bool:
    for separator in ",;]":
        text = text.replace(separator, " ")
    return len(text.split(maxsplit=count)) > count


def _without_decoration(text: str) -> str:
    """Remove what surrounds a pasted value: its name, comments, a final ; and line breaks."""
    if re.search(r"[\[(;]", text):  # a bare "5 %" is no comment
        text = re.sub(r"(?<=[\s;\])])%.*", "", text)
    text = _NUMPY_SCALAR.sub(r"\1", text).strip(" \t\r\n\ufeff").removesuffix(";")
    text = _LABEL.sub("", text, count=1)
    if "..." in text:
        if _may_be_abbreviated(text):
            raise _Unreadable(_ABBREVIATED)
        text = re.sub(r"(?<=,)\.\.\. *+\n\s*+", "", text)
        text = re.sub(r"(?<=;)\s*+\.\.\.|\.\.\. *+\n", " ", text)
    if re.search(r"\.\.\.|[…⋮⋱]", text):
        raise _Unreadable(_ABBREVIATED)
    return text.strip()


def _may_be_abbreviated(text: str) -> bool:
    """Tell NumPy's dots from MATLAB's, when both end a line."""
    if ";" in text:
        return False
    before, _, after = text.partition("...")
    halves = len(before.replace("[", " ").split()) == len(after.replace("]", " ").split())
    return text.count("[") > 1 or (halves and len(before) >= _NUMPY_WRAP and "," not in text)


def _julia_array(heading: re.Match[str], body: str) -> Any:
    rows = _rectangular(_rows(body.replace("⋅", "0").splitlines()))  # that dot is a zero not stored
    if rows.shape != (int(heading[1]), int(heading[2] or 1)):
        raise _Unreadable(
            f"whose entries have the shape {rows.shape}, which is not the shape in its heading."
        )
    return rows if heading[2] else rows[:, 0]


def _product(text: str) -> Any:
    """Read a matrix with a factor on either side. MATLAB prints a common factor this way."""
    if re.match(r"-[\[a-z]", text) and not _NUMBER.fullmatch(text):
        return -_rectangular(_product(text[1:]))
    if "*" not in text:
        return _matrix(text)
    left, _, right = (part.strip() for part in text.replace(".*", "*").partition("*"))
    factor, rest = (left, right) if _NUMBER.fullmatch(left) else (right, left)
    if _NUMBER.fullmatch(rest) or not _NUMBER.fullmatch(factor):
        raise _Unreadable(_NOT_A_MATRIX)
    with np.errstate(all="ignore"):  # the caller refuses what is not finite
        return float(factor) * _rectangular(_matrix(rest))


def _matrix(text: str) -> Any:
    if text.endswith(("]'", ")'")):
        return np.atleast_2d(_rectangular(_matrix(text[:-1]))).T
    if call := _CALL.fullmatch(text):
        return _built(call[2], call[3].strip(), by_numpy=bool(call[1]))
    if text.startswith("(") and re.search(r", |,\)", text):  # papermill turns a tuple into text
        text = text.replace("(", "[").replace(")", "]")
    if text.startswith("["):
        return _bracketed(text)
    if _SPACED_THOUSANDS.fullmatch(text):
        raise _Unreadable(_SPACE)
    with_commas = [line.strip(" \t,") for line in text.splitlines() if "," in line]
    if with_commas and all(map(_ONE_NUMBER.fullmatch, with_commas)):
        raise _Unreadable(_COMMA)
    if not with_commas and len(text.split(maxsplit=1)) < 2:
        return _number(text)
    # MATLAB's console prints bare rows, and a wide matrix in blocks of columns.
    blocks = [_rows(block.splitlines()) for block in _COLUMNS.split(text) if block.strip()]
    if not blocks or any(len(block) != len(blocks[0]) for block in blocks):
        raise _Unreadable(_NOT_A_MATRIX)
    rows = [[entry for part in parts for entry in part] for parts in zip(*blocks, strict=True)]
    return rows[0] if len(rows) == 1 else rows


def _built(function: str, arguments: str, by_numpy: bool) -> Any:
    if function in ("array", "matrix"):
        inside = arguments.partition("dtype=")[0].replace("\n", " ").rstrip(" ,")
        return _bracketed(inside) if inside.startswith("[") else _number(inside)
    if function == "diag":
        diagonal = _rectangular(_bracketed(arguments)).squeeze()
        if diagonal.ndim > 1:
            raise _Unreadable("but diag is read only with a vector, as in diag([4 1]).")
        return np.eye(_side(diagonal.size)) * diagonal
    if not re.fullmatch(r"[(\[]?\s*+\d{1,12}(\s*+,\s*+\d{1,12})?\s*+[)\]]?", arguments):
        raise _Unreadable(_NOT_A_MATRIX)
    shape = [_side(int(side)) for side in re.findall(r"\d+", arguments)]
    if function in ("eye", "identity"):
        return np.eye(shape[0], shape[-1])
    # zeros(3) is square in MATLAB, and a vector in NumPy.
    return np.full(shape if by_numpy else (shape[0], shape[-1]), float(function == "ones"))


def _side(length: int) -> int:
    if length > MAX_DIMENSION:
        raise LimitError(f"the limit is {MAX_DIMENSION} states, inputs or outputs.")
    return length


def _bracketed(text: str) -> Any:
    if not (text.startswith("[") and text.endswith("]")):
        raise _Unreadable(_NOT_A_MATRIX)
    body = text[1:-1].strip()
    if body.startswith("["):
        if re.sub(r"\[[^][]*+\]|[\s,;]", "", body):
            raise _Unreadable(_NOT_A_MATRIX)
        lists = [_row(row) for row in re.findall(r"\[([^][]*+)\]", body)]
        if "," in body and _SIDE_BY_SIDE.search(body):
            _require_symmetric(_rectangular(lists))
        return lists
    rows = _rows(re.split(r"[;\n]", body))
    if may_be_wrapped(text) and len({*map(len, rows[:-1])}) == 1 and len(rows[-1]) < len(rows[0]):
        return [entry for row in rows for entry in row]
    return rows[0] if len(rows) == 1 else rows


def _require_symmetric(lists: Any) -> None:
    """Refuse lists with no comma between them, unless rows and columns are the same reading."""
    if not np.array_equal(lists, lists.T):
        as_columns, as_rows = (
            _quoted("[" + "; ".join(" ".join(f"{x:.15g}" for x in row) for row in each) + "]")
            for each in (lists.T, lists)
        )
        raise _Unreadable(
            f"which can be read in two ways. In Julia its lists are columns, which gives "
            f"{as_columns}. As rows they give {as_rows}. Write the one that you mean."
        )


def _rectangular(rows: Any) -> Any:
    try:
        return np.array(rows, float)
    except ValueError:
        raise _Unreadable("whose rows are of different lengths.") from None


def _rows(lines: list[str]) -> list[list[float]]:
    return [_row(line) for line in lines if line.strip()]


def _row(row: str) -> list[float]:
    if _TIGHT_COMMA.search(row) and (_SPACE_SEPARATOR.search(row) or ", " in row):
        raise _Unreadable(_COMMA)
    cells = row.strip().removesuffix(",").split(",")
    tokens = [token for cell in cells for token in cell.split() or [""]]
    try:  # float reads other things too, but within these characters only numbers
        return list(map(float if _PLAIN_ROW.fullmatch(row) else _number, tokens))
    except ValueError:
        raise _Unreadable(_NOT_A_MATRIX) from None


def _number(token: str) -> float:
    if "," in token and _PLAIN_ROW.fullmatch(token):
        raise _Unreadable(_COMMA)
    if re.search(r"[\d.][ij]$", token):
        raise _Unreadable("which has a complex entry. It must be real.")
    if not _NUMBER.fullmatch(token):
        raise _Unreadable(_NOT_A_MATRIX)
    return float(token)


def _quoted(text: str) -> str:
    return json.dumps(text if len(text) <= 80 else text[:77] + "...", ensure_ascii=False)


def as_words(name: str, value: Any) -> list[str]:
    """Return a list of strings. One string, as a flag gives, is split at its commas."""
    if isinstance(value, str):
        value = [word.strip().strip("'\"") for word in value.strip().strip("[]").split(",")]
    if not isinstance(value, list | tuple) or not all(isinstance(word, str) for word in value):
        raise InputError(f"{name} must be a list of strings, but it is {reprlib.repr(value)}.")
    return list(value)
