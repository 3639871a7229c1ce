"""The tree shows the design. import-linter checks the order of the layers."""

import importlib
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
LIBRARY = TESTS.parent / "codingctl"
FOLDERS = sorted(path.parent.name for path in LIBRARY.glob("*/__init__.py"))


def test_few_modules_lie_outside_the_folders():
    assert len(list(LIBRARY.glob("*.py"))) <= 8


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_folder_says_what_it_holds_and_has_its_tests(folder):
    assert importlib.import_module(f"codingctl.{folder}").__doc__
    assert list((TESTS / folder.removeprefix("_")).glob("test_*.py"))
