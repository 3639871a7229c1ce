"""A parameter file that makes a report again."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from codingctl._model.problem import Problem
from codingctl._model.terms import MATRICES

FILE_NAME = "report_inputs.yaml"
_HEADER = "# The inputs of a report by codingctl"


def parameter_file(
    problem: Problem, settings: Mapping[str, Any], defaults: Collection[str], version: str
) -> str:
    """Write the terms as they were given, with every digit, and then the settings."""
    terms = {
        name: value
        for name, value in problem.source.terms._asdict().items()
        if name in MATRICES or isinstance(value, np.ndarray) or value
    }
    lines = [f"{_HEADER} {version}"]
    for name, value in {**terms, **settings}.items():
        note = "  # a default" * (name in defaults)
        if np.ndim(value) == 2 and value.size > 1:
            lines += [f"{name}:{note}", *(f"  - {_text(row)}" for row in value)]
        else:
            lines.append(f"{name}: {_text(value)}{note}")
    return "\n".join([*lines, ""])


def is_ours(path: Path) -> bool:
    """Tell a report's file of inputs from a reader's own of that name."""
    return path.name == FILE_NAME and path.read_bytes().startswith(_HEADER.encode())


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.item() if value.ndim != 1 else value.tolist()
    return value if isinstance(value, str) else json.dumps(value)
