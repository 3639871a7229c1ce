"""Check a notebook's parameters, however papermill delivered them."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from codingctl._base.errors import InputError
from codingctl._base.inputs import as_array
from codingctl._base.limits import MAX_BITS, MAX_PERIOD, MAX_RUNS, MAX_STEPS
from codingctl._base.options import as_choice, as_integer, as_number, is_absent
from codingctl._book import export
from codingctl._book.parameter_files import read_parameter_file
from codingctl._design.bounds import RULES

Reader = Callable[[str, Any], Any]

_INJECTED_HEADER = "# Parameters"
_ASSIGNMENT = re.compile(r"(\S.*?) = ")
_OTHER_NAMES = {"b": "bits", "tau": "escape_time", "ts": "dt", "qn": "Q", "rn": "R"}


def _optional(reader: Reader) -> Reader:
    return lambda name, value: None if is_absent(value) else reader(name, value)


def _several(reader: Reader) -> Reader:
    def read(name: str, value: Any) -> list[Any]:
        entries = as_array(name, value).ravel()
        if not entries.size:
            raise InputError(f"{name} is empty. List at least one number, as in [1, 10].")
        return [reader(f"Each entry of {name}", entry) for entry in entries]

    return read


def _ascending(reader: Reader) -> Reader:
    return lambda name, value: sorted(set(_several(reader)(name, value)))


def _path(name: str, value: Any) -> Path | None:
    if is_absent(value) or str(value).strip().lower() == "false":
        return None
    if isinstance(value, bool | list | dict) or str(value).strip().lower() == "true":
        raise InputError(f"{name} must be a path, or false for none, but it is {value!r}.")
    return Path(str(value)).expanduser()


def _as_given(name: str, value: Any) -> Any:
    return value  # Problem reads the matrices, and knows how they must fit together


_positive, _time = partial(as_number, above=0), partial(as_number, above=1)

READERS: dict[str, Reader] = {
    **dict.fromkeys(["A", "B", "C", "Q", "R", "Qc", "Rc"], _as_given),
    "A_values": _ascending(as_number),
    "Rc_values": _ascending(_positive),
    "bits": partial(as_integer, lowest=1, limit=MAX_BITS),
    "dt": _optional(_positive),
    "escape_time": _time,
    "escape_times": _ascending(_time),
    "export": _path,
    "initial_covariance": _as_given,
    "max_bits": partial(as_integer, lowest=1, limit=MAX_BITS),
    "max_period": partial(as_integer, lowest=1, limit=MAX_PERIOD),
    "outputs": _several(as_number),
    "parameter_file": _path,
    "percent": _positive,
    "r": partial(as_integer, lowest=0, limit=MAX_BITS),
    "rtol": partial(as_number, above=0, below=1),
    "rule": partial(as_choice, choices=RULES),
    "runs": partial(as_integer, lowest=2, limit=MAX_RUNS),
    "samples": partial(as_integer, lowest=1000, limit=10**7),
    "seed": partial(as_integer, lowest=0),
    "steps": partial(as_integer, lowest=1, limit=MAX_STEPS),
    "zeta": _positive,
}

_injected: set[str] = set()


def watch_parameters() -> None:
    """Stop the notebook if papermill injects a name that its parameters cell lacks.

    papermill itself only warns, and runs on with the default. The injected cell is read before it
    runs, so a name that is not even Python, such as ``escape-time``, gets its suggestion too.
    """
    from IPython import get_ipython

    shell = get_ipython()

    def check(lines: list[str]) -> list[str]:
        if lines and lines[0].strip() == _INJECTED_HEADER:
            names = [found[1] for line in lines if (found := _ASSIGNMENT.match(line))]
            names = [name for name in names if not name.startswith("PAPERMILL_")]
            require_known(names, _declared(shell.user_ns))
            _injected.update(names)
        return lines

    if shell is not None:
        shell.input_transformers_cleanup.append(check)


def read_parameters(namespace: dict[str, Any]) -> None:
    """Replace each parameter in a notebook's globals by its checked value."""
    declared = _declared(namespace)
    if path := _path("parameter_file", namespace.get("parameter_file")):
        from_file = read_parameter_file(path)
        require_known(from_file, [name for name in declared if name != "parameter_file"])
        namespace.update({name: from_file[name] for name in from_file.keys() - _injected})
    namespace.update({name: READERS[name](name, namespace[name]) for name in declared})
    if {"bits", "max_bits"} <= set(declared):
        namespace["max_bits"] = max(namespace["max_bits"], namespace["bits"])
    export.choose_folder(namespace.get("export"))


def require_known(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            guesses = " or ".join(_likely_meanings(name, known))
            hint = f" Did you mean {guesses}?" if guesses else ""
            raise InputError(
                f"This notebook has no parameter {name!r}.{hint} "
                f"Its parameters are {', '.join(known)}."
            )


def _declared(namespace: dict[str, Any]) -> list[str]:
    return [name for name in namespace if name in READERS]


def _likely_meanings(name: str, known: Collection[str]) -> list[str]:
    def folded(word: str) -> str:
        return re.sub(r"[\W_]", "", word).lower()

    typed = folded(name)
    exact = [word for word in known if folded(word) == typed or word == _OTHER_NAMES.get(typed)]
    close = difflib.get_close_matches(typed, [folded(word) for word in known], n=1, cutoff=0.55)
    return exact or [word for word in known if folded(word) in close]
