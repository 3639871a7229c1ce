"""Read YAML and JSON parameter files, as editors on any system save them.

Every value is left as text, since YAML would read 010 as 8 and 1:30 as 90. The file is taken event
by event, so that a limit stops the reading as soon as it is passed.
"""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_DIMENSION, MAX_FILE_NAMES, MAX_NESTING, MAX_TEXT_BYTES
from codingctl._model.files.pasted import as_yaml

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml's is some twenty times faster
_MOST_ITEMS = MAX_DIMENSION * (MAX_DIMENSION + 1) + 1  # a matrix's entries and its lists


class _Node(NamedTuple):
    """A value, and its size with every alias written out."""

    value: Any
    items: int
    characters: int
    depth: int


def read_text_file(path: Path) -> dict[str, Any]:
    """Return the file's values, unchecked, by name."""
    with path.open("rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise LimitError(f"{path} is larger than the limit of {MAX_TEXT_BYTES:,} bytes of text.")
    try:
        return _Reader(path, yaml.parse(as_yaml(_decode(data)), _LOADER)).values()
    except (UnicodeDecodeError, yaml.YAMLError) as error:
        if "nesting depth" in str(error):  # libyaml looks ahead, and meets its own limit first
            _require_shallow(str(path), MAX_NESTING + 1)
        raise InputError(f"The parameter file {path} is not valid YAML or JSON: {error}") from None


class _Reader:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.anchors: dict[str, _Node] = {}

    def values(self) -> dict[str, Any]:
        starts = (yaml.StreamStartEvent, yaml.DocumentStartEvent)
        if not isinstance(self.next_but(starts), yaml.MappingStartEvent):
            raise self.shapeless()
        values: dict[str, Any] = {}
        characters = 0
        while not isinstance(key := next(self.events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self.shapeless()
            place = f"In {self.path}, line {key.start_mark.line + 1}, {key.value[:40]}"
            if key.value in values:
                raise InputError(f"{place} is set twice.")
            if len(values) == MAX_FILE_NAMES:
                raise LimitError(f"{self.path} has more than the limit of {MAX_FILE_NAMES} names.")
            node = self.node(next(self.events), place, 0)
            values[key.value], characters = node.value, characters + node.characters
            if characters > MAX_TEXT_BYTES:
                raise LimitError(
                    f"{place} exceeds the limit of {MAX_TEXT_BYTES:,} bytes, once YAML aliases are "
                    "expanded."
                )
        if not isinstance(self.next_but((yaml.DocumentEndEvent,)), yaml.StreamEndEvent):
            raise InputError(f"{self.path} holds several YAML documents. Keep one.")
        if not values:
            raise self.shapeless()
        return values

    def node(self, event: Any, place: str, depth: int) -> _Node:
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(event.value, 1, len(event.value), 0)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{place} uses the alias *{event.anchor}, which is not set above.")
            node = self.anchors[event.anchor]
            _require_shallow(place, depth + node.depth)
            return node
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self.sequence(place, depth + 1)
        else:
            raise InputError(
                f"{place} has names nested inside it. Put every name at the top level of the file."
            )
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def sequence(self, place: str, depth: int) -> _Node:
        _require_shallow(place, depth)
        values, items, characters, deepest = [], 1, 0, 0
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            node = self.node(event, place, depth)
            values.append(node.value)
            items, characters = items + node.items, characters + node.characters
            deepest = max(deepest, node.depth)
            if items > _MOST_ITEMS:
                raise LimitError(
                    f"{place} holds more numbers than the limit of {MAX_DIMENSION} × "
                    f"{MAX_DIMENSION}, once YAML aliases are expanded."
                )
        return _Node(values, items, characters, deepest + 1)

    def next_but(self, skipped: tuple[type, ...]) -> Any:
        return next(event for event in self.events if not isinstance(event, skipped))

    def shapeless(self) -> InputError:
        return InputError(f"The parameter file {self.path} must hold lines such as 'bits: 3'.")


def _require_shallow(place: str, depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"{place} has lists nested deeper than the limit of {MAX_NESTING}.")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    # Names and numbers are ASCII, so a legacy code page can only garble comments and paths.
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
