"""Rewrite what people type or paste into a parameter file, where YAML would refuse or misread it.

Such a value is quoted whole, so that `parse_numbers` sees it as it was typed. Each line keeps its
number, for the sake of the error messages.
"""

import json
import re

from codingctl._base.arguments.text import JULIA_HEADING

_FENCE_OR_COMMENT = re.compile(r"^ *+(```|//|%(?!YAML|TAG)).*", re.M)
_JSON_STRING = re.compile(r'("(?:[^"\\\n]++|\\.)*+")(?:(\s*+):)?')
_MATRIX = r"^((?:[A-Z]c?|Nn|initial_covariance):)"
_ROW = r"[-+]?(?:\.?\d|⋅)[^:#\n]*+(?:#.*+)?"
# YAML takes a block's indent from its first row, and MATLAB aligns its rows to the right.
_BLOCK = re.compile(rf"{_MATRIX} *+\|-? *+$", re.M)
_BARE_ROWS = re.compile(rf"{_MATRIX}(\s*+{_ROW}(?:\n\s*+{_ROW}$)++)", re.M)
# Numbers that start on the name's line may be rows or one long list, as those in brackets may.
_NUMBERS = r"[-+]?\.?\d[-+.\deE ]*+$"
_UNBRACKETED = re.compile(rf"{_MATRIX} ++({_NUMBERS}(?:\n ++{_NUMBERS})++)(?!\s++[-+.\d])", re.M)
# So may a YAML list whose every item is several numbers.
_LISTED_ROW = r"\n *+- ++[-+.\deE]++(?:,? ++[-+.\deE]++)++ *+$"
_LISTED_ROWS = re.compile(rf"{_MATRIX} *+((?:{_LISTED_ROW}){{2,}}+)(?!\s++[-#])", re.M)
_JULIA = re.compile(rf"{_MATRIX}(\s*+{JULIA_HEADING}(?:\n ++[^:\n]*+$)++)", re.M)
# YAML allows nothing after a closing bracket, where MATLAB has ; or ', a factor or a comment.
_MATLAB_LINE = re.compile(r"^(\w++:) *+(\[[^][#]*+\] *+[;'*%][^#\n]*+)", re.M)
# Nor does it allow lists with no comma between them, as NumPy and Julia write.
_LISTS = re.compile(r"^(\w++:)(\s*+\[\s*+\[[^][]*+\](?:[\s;]*+\[[^][]*+\])++\s*+\];?)", re.M)
_BRACKETED = re.compile(rf"{_MATRIX}\s*+([^][:#|>&\n]*+\[([^][;]*+)\].*+)", re.M)


def as_yaml(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\t", " ")
    if text.lstrip().startswith("{"):
        text = _JSON_STRING.sub(_in_yamls_escapes, text)
    text = _FENCE_OR_COMMENT.sub("", text.replace("\xa0", " "))
    text = _UNBRACKETED.sub(r"\1 [\2]", _BLOCK.sub(r"\1 |1", text))
    text = _LISTED_ROWS.sub(lambda rows: f"{rows[1]} [{rows[2].replace('- ', '  ')}]", text)
    text = _BRACKETED.sub(_with_rows_kept, text)
    for pattern in (_BARE_ROWS, _JULIA, _MATLAB_LINE, _LISTS):
        text = pattern.sub(_quoted, text)
    return text


def _quoted(entry: re.Match[str]) -> str:
    value = re.sub("#.*", "", entry[2]).strip()
    if value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    return f"{entry[1]} {json.dumps(value, ensure_ascii=False)}" + "\n" * entry[0].count("\n")


def _with_rows_kept(entry: re.Match[str]) -> str:
    """YAML would join MATLAB's rows. Lines that are no table stay as they are: one long list."""
    lines = [line.strip() for line in re.sub("[#%].*", "", entry[3]).splitlines() if line.strip()]
    widths = {len(line.replace(",", " ").split()) for line in lines}
    continued = any(line.startswith(",") or line.endswith((",", "...")) for line in lines)
    is_table = len(lines) > 1 and len(widths) == 1 and widths != {1} and not continued
    return _quoted(entry) if is_table else entry[0]


def _in_yamls_escapes(string: re.Match[str]) -> str:
    """YAML has no surrogate pairs, and wants a key's colon on the key's own line."""
    try:
        escaped = json.loads(string[1]).encode("unicode_escape").decode().replace('"', r"\"")
    except ValueError:  # it is YAML after all
        return string[0]
    return f'"{escaped}"' + ("" if string[2] is None else f":{string[2]}")
