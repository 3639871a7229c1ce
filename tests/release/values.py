"""Turn a result into plain values, as a user can see them, and compare those with a record."""

import json

import numpy as np
import pandas as pd

import codingctl as cc
from codingctl import plots
from tests.release import VERSION_1

# The paper's rule stops within 1e-9 of its fixed point, and where it stops depends on round-off.
ROUND_OFF = 1e-8
_PASSED_OVER = ("problem", "args")  # an analysis's own argument, and an error's wording


def flatten(value, path=""):
    """Yield each number, text or array in `value`, with the path that leads to it."""
    if isinstance(value, pd.DataFrame):
        yield f"{path}.index.names", [str(name) for name in value.index.names]
        yield f"{path}.index", [str(label) for label in value.index]
        # A note is a sentence for people, which may be worded better.
        columns = {name: [] if name == "note" else cells.tolist() for name, cells in value.items()}
        yield from flatten(columns, path)
    elif isinstance(value, dict):
        yield f"{path}.keys", list(value)
        for key, item in value.items():
            yield from flatten(item, f"{path}[{key}]")
    elif type(value).__module__.startswith("codingctl"):
        yield f"{path}.class", type(value).__name__
        for name in dir(value):
            if name[0] != "_" and name not in _PASSED_OVER and not callable(getattr(value, name)):
                yield from flatten(getattr(value, name), f"{path}.{name}")
    elif isinstance(value, list | tuple) and not all(map(np.isscalar, value)):
        yield f"{path}.length", len(value)
        for position, item in enumerate(value):
            yield from flatten(item, f"{path}[{position}]")
    elif np.iscomplexobj(value):
        yield path, [value.real.tolist(), value.imag.tolist()]
    else:
        yield path, np.asarray(value).tolist()


def public_objects():
    """Return every function and class. They are pickled too, as in a partial sent to a worker."""
    names = [(module, name) for module in (cc, cc.paper, plots) for name in module.__all__]
    found = {(module.__name__, name): getattr(module, name) for module, name in names}
    return {key: value for key, value in found.items() if callable(value)}


def read_record(name, folder=VERSION_1):
    return json.loads((folder / f"{name}.json").read_text())


def assert_as_recorded(result, record):
    """Fail unless `result` has all that `record` has. It may have gained attributes."""
    present = dict(flatten(result))
    assert sorted(record.keys() - present.keys()) == []
    for path, recorded in record.items():
        actual, expected = np.asarray(present[path]), np.asarray(recorded)
        if expected.dtype.kind == "f":
            noise = 1e-12 * np.abs(expected[np.isfinite(expected)]).max(initial=0)
            np.testing.assert_allclose(
                actual, expected, ROUND_OFF, noise, err_msg=path, strict=True
            )
        else:
            np.testing.assert_array_equal(actual, expected, err_msg=path, strict=True)


def assert_floor_no_lower(floor, record):
    """Hold a floor of several states to its record, which was a true bound but not the best."""
    assert record[""] <= floor < 1.001 * record[""]
