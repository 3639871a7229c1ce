"""A design as a JSON file."""

import json
import re
from typing import Any

from codingctl._codes.design import Design
from codingctl._codes.payload import packing
from codingctl._design.families import FAMILIES
from codingctl._report.measure.link_search import LinkFindings

_FLAT_LIST = re.compile(r'\[\s++([^][{}"]*?)\s++\]')


def file_name(kind: str | None = None) -> str:
    """Name the file of the recommended code, or of the alternative of this kind."""
    return "code.json" if kind is None else "code_{}.json".format(re.sub(r"\W+", "_", kind))


def code_files() -> list[str]:
    """Return every name that a report may give to a code's file."""
    return [file_name(), *(file_name(family.kind) for family in FAMILIES)]


def as_json(code: Design, version: str, link: LinkFindings | None = None) -> bytes:
    """Indent it, but keep each row of a matrix on one line."""
    entries: dict[str, Any] = code.to_dict() | {"codingctl": version}
    if link:
        entries["packing"] = packing(code.word_bits, entries["test_vector"]["words"], link.payload)
        entries["link"] = {name: link.link[name] for name in ("bit_rate", "header_bits", "latency")}
    text = json.dumps(entries, indent=2, allow_nan=False)
    return (_FLAT_LIST.sub(lambda row: f"[{' '.join(row[1].split())}]", text) + "\n").encode()
