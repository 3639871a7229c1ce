"""A design as a JSON file."""

import json
import re

from codingctl._codes.design import Design
from codingctl._design.families import FAMILIES

_FLAT_LIST = re.compile(r'\[\s++([^][{}"]*?)\s++\]')


def file_name(kind: str | None = None) -> str:
    """Name the file of the recommended code, or of the alternative of this kind."""
    return "code.json" if kind is None else "code_{}.json".format(re.sub(r"\W+", "_", kind))


def code_files() -> list[str]:
    """Return every name that a report may give to a code's file."""
    return [file_name(), *(file_name(family.kind) for family in FAMILIES)]


def as_json(code: Design, version: str) -> bytes:
    """Indent it, but keep each row of a matrix on one line."""
    text = json.dumps(code.to_dict() | {"codingctl": version}, indent=2, allow_nan=False)
    return (_FLAT_LIST.sub(lambda row: f"[{' '.join(row[1].split())}]", text) + "\n").encode()
