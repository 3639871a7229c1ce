"""Read YAML and JSON parameter files, as editors on any system save them."""

import codecs
from pathlib import Path
from typing import Any

import yaml

from codingctl._base.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, since YAML would read 010 as 8 and 1:30 as 90."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in names[:position]:
                raise yaml.MarkedYAMLError(None, None, f"{key.value} is set twice", key.start_mark)
        return super().construct_mapping(node, deep)


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Return the file's values, unchecked, by name."""
    try:
        text = _decode(path.read_bytes())
        values = yaml.load(text.replace("\t", " ").replace("\xa0", " "), _TextLoader)
    except OSError as error:
        raise InputError(f"The parameter file {path} cannot be read: {error.strerror}.") from None
    except (UnicodeDecodeError, yaml.YAMLError) as error:
        raise InputError(f"The parameter file {path} is not valid YAML or JSON: {error}") from None
    if not isinstance(values, dict) or not values:
        raise InputError(f"The parameter file {path} must hold lines such as 'bits: 3'.")
    return values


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
