"""A parameter file that makes a report again."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from codingctl._model.problem import Problem

FILE_NAME = "report_inputs.yaml"


def parameter_file(
    problem: Problem, settings: Mapping[str, Any], defaults: Collection[str], version: str
) -> str:
    """Write the terms as they were given, with every digit, and then the settings."""
    terms = {k: v for k, v in problem._terms.items() if isinstance(v, np.ndarray) or v}
    lines = [f"# The inputs of a report by codingctl {version}"]
    for name, value in {**terms, **settings}.items():
        note = "  # a default" * (name in defaults)
        if np.ndim(value) == 2 and value.size > 1:
            lines += [f"{name}:{note}", *(f"  - {_text(row)}" for row in value)]
        else:
            lines.append(f"{name}: {_text(value)}{note}")
    return "\n".join([*lines, ""])


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.item() if value.ndim != 1 else value.tolist()
    return value if isinstance(value, str) else json.dumps(value)
