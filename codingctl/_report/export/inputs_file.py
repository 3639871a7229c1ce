"""The parameter files that make a report again."""

import json
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from codingctl._display.plain import printable
from codingctl._model.problem import Problem
from codingctl._model.terms import MATRICES
from codingctl._report.settings import PAPER_PLANT, SETTINGS

FILE_NAME = "report_inputs.yaml"
_HEADER = "# The inputs of a report by codingctl"
# The mark repeats the value, so that it lapses when the value is edited. Older files' marks do not.
_MARK = re.compile(r"^(\w+): ?(.*?)  # a default(?: \((.*)\))?$", re.MULTILINE)


def parameter_files(
    problem: Problem, values: Mapping[str, Any], defaults: Collection[str], version: str
) -> dict[str, bytes]:
    """Write the terms as they were given, and then the values. Each other plant has its file."""
    plants = enumerate(values.get("other_plants", ()), 1)
    others = {f"report_plant_{i}.yaml": _file(_terms(plant), (), version) for i, plant in plants}
    named = {"other_plants": list(others)} if others else {}
    return {FILE_NAME: _file({**_terms(problem), **values, **named}, defaults, version)} | others


def is_ours(path: Path) -> bool:
    """Tell a report's file of inputs from a reader's own of that name."""
    return path.name == FILE_NAME and path.read_bytes().startswith(_HEADER.encode())


def marked_defaults(path: Path) -> set[str]:
    """Return the names that a report's file of inputs marks as defaults, if it is such a file."""
    if not path.is_file():
        return set()
    with path.open(encoding="utf-8", errors="replace") as file:
        text = file.read() if file.read(len(_HEADER)) == _HEADER else ""
    known = PAPER_PLANT | {name: setting.default for name, setting in SETTINGS.items()}
    return {
        name
        for name, value, marked in _MARK.findall(text)
        if value.removesuffix(".0") == (marked or str(known.get(name))).removesuffix(".0")
        or not value  # a matrix, on the lines below
    }


def _terms(problem: Problem) -> dict[str, Any]:
    return {
        name: value
        for name, value in problem.source.terms._asdict().items()
        if name in MATRICES or isinstance(value, np.ndarray) or value
    }


def _file(values: Mapping[str, Any], defaults: Collection[str], version: str) -> bytes:
    lines = [f"{_HEADER} {version}"]
    for name, value in values.items():
        is_default = name in defaults
        if np.ndim(value) == 2 and value.size > 1:
            lines.append(f"{name}:" + "  # a default" * is_default)
            lines += [f"  - {_text(row)}" for row in value]
        else:
            text = _quoted(value) if name == "name" else _text(value)
            lines.append(f"{name}: {text}" + f"  # a default ({text})" * is_default)
    return "\n".join([*lines, ""]).encode()


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.item() if value.ndim != 1 else value.tolist()
    if isinstance(value, list):
        return f"[{', '.join(_quoted(v) if isinstance(v, str) else str(v) for v in value)}]"
    return value if isinstance(value, str) else json.dumps(value)


def _quoted(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)
