"""Pickles name only public modules. The private names that older ones hold stay loadable.

``pickled_names.txt`` lists those older names, and never changes.
"""

import importlib
import io
import pickle
import re
import subprocess
import sys
import typing
from pathlib import Path

import pandas as pd
import pytest

import codingctl as cc
from codingctl import notebook
from tests.release import VERSION_1
from tests.release.values import public_objects

LISTED = set(Path(__file__).with_name("pickled_names.txt").read_text().splitlines())
STORED = sorted(VERSION_1.parent.glob("version_*/*.pickle"))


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


def test_each_old_module_is_found_before_the_library_is_imported():
    for module in ("codingctl._design.tracking.code", "codingctl._analysis.floor"):
        subprocess.run([sys.executable, "-c", f"__import__({module!r})"], check=True)


def assert_names_are_public(value):
    names = names_in(pickle.dumps(value))
    assert names and [name for name in names if re.search(r"[. ]_", name)] == []


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_what_was_stored_names_only_public_paths_when_pickled_again(stored):
    assert_names_are_public(pickle.loads(stored.read_bytes()))


def test_so_do_functions_classes_and_methods():
    assert_names_are_public([public_objects(), notebook.show, cc.Problem.replace])


def test_a_public_class_keeps_its_type_hints():
    classes = [value for value in vars(cc).values() if isinstance(value, type)]
    hints = {kind: typing.get_type_hints(kind) for kind in classes}
    assert hints[cc.Problem]["A"] == hints[cc.Analysis]["gains"]
    assert hints[cc.BestSchedule]["ranking"] is pd.DataFrame
