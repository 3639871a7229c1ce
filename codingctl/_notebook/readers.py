"""How each notebook parameter is checked, however papermill delivered it."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from codingctl._base.arguments.matrices import as_array
from codingctl._base.arguments.options import as_integer, as_number, home_expanded, is_absent
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_BITS
from codingctl._model.conditions import read_loss_model
from codingctl._model.link import LINK
from codingctl._model.terms import Terms
from codingctl._report.settings import CONDITIONS, LABELS, SETTINGS

Reader = Callable[[str, Any], Any]


def _optional(reader: Reader) -> Reader:
    return lambda name, value: None if is_absent(value) else reader(name, value)


def _several(reader: Reader) -> Reader:
    def read(name: str, value: Any) -> list[Any]:
        entries = as_array(name, value, largest=math.inf).ravel()  # each reader has its own limit
        if not entries.size:
            raise InputError(f"{name} is empty. List at least one number, as in [1, 10].")
        return [reader(f"Each entry of {name}", entry) for entry in entries]

    return read


def _ascending(reader: Reader) -> Reader:
    return lambda name, value: sorted(set(_several(reader)(name, value)))


def as_path(name: str, value: Any) -> Path | None:
    if is_absent(value) or str(value).strip().lower() == "false":
        return None
    if isinstance(value, bool | list | dict) or str(value).strip().lower() == "true":
        raise InputError(f"{name} must be a path, or false for none, but it is {value!r}.")
    return home_expanded(str(value))


def _as_given(name: str, value: Any) -> Any:
    return value  # a model's terms, and a mission's, are read together, since they must fit


_positive = partial(as_number, above=0)

READERS: dict[str, Reader] = {
    **dict.fromkeys([*Terms._fields, *LINK, *CONDITIONS, *LABELS], _as_given),
    **{name: setting.read for name, setting in SETTINGS.items()},
    "A_values": _ascending(as_number),
    "Rc_values": _ascending(_positive),
    "burst": _optional(_positive),
    "dt": _optional(_positive),
    "escape_times": _ascending(SETTINGS["escape_time"].read),
    "export": as_path,
    "initial_covariance": _as_given,
    "loss": lambda name, value: read_loss_model(value, None).rate,
    "outputs": _several(as_number),
    "parameter_file": as_path,
    "r": partial(as_integer, lowest=0, limit=MAX_BITS),
    "rtol": partial(as_number, above=0, below=1),
    "samples": partial(as_integer, lowest=1000, limit=10**7),
    "zeta": _positive,
}
# A notebook that has a `mission` leaves these to the report unless they are given.
REPORT_READERS = READERS | {name: _optional(READERS[name]) for name in ("escape_time", "loss")}
REPORT_READERS["bits"] = _as_given  # the fractions that are allowed depend on the plant
