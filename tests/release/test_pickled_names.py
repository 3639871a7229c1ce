"""The names that pickles hold stay loadable. Only add to ``pickled_names.txt``.

A class or function that moves gets a new line there, and an entry in ``codingctl/_old_names.py``.
"""

import importlib
import io
import pickle
from pathlib import Path

from tests.release import VERSION_1
from tests.release.values import public_objects

LISTED = set(Path(__file__).with_name("pickled_names.txt").read_text().splitlines())


def names_in(data):
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("codingctl"):
                names.add(f"{module} {name}")
            return super().find_class(module, name)

    Recorder(io.BytesIO(data)).load()
    return names


def test_every_listed_name_is_still_found():
    for module, name in map(str.split, LISTED):
        assert getattr(importlib.import_module(module), name).__name__ == name


def test_every_name_that_is_pickled_today_is_listed():
    stored = pickle.loads((VERSION_1 / "results.pickle").read_bytes())
    today = names_in(pickle.dumps([stored, public_objects()]))
    assert today and sorted(today - LISTED) == []
