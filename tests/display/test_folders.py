import errno
from pathlib import Path

import pytest

import codingctl as cc
from codingctl._display.folders import replace_files, require_writable

EARLIER = {"a": b"old a", "stale": b"old", "c": b"old c", "mine": b"notes"}
NEW = {"a": b"new a", "b": b"new b", "stale": None, "c": b"new c", "never there": None}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    for name, content in EARLIER.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def test_files_are_replaced_added_and_removed_and_others_stay(folder):
    replace_files(folder, NEW)
    assert contents(folder) == {"a": b"new a", "b": b"new b", "c": b"new c", "mine": b"notes"}


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
@pytest.mark.parametrize("done", range(3))
@pytest.mark.parametrize(
    ("fault", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), cc.InputError)],
)
def test_a_fault_at_any_step_changes_nothing(folder, monkeypatch, step, done, fault, seen):
    real, calls = getattr(Path, step), iter(range(100))

    def faulty(*arguments):
        if next(calls) == done:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(Path, step, faulty)
    with pytest.raises(seen):
        replace_files(folder, NEW)
    assert contents(folder) == EARLIER


def test_a_folder_in_a_files_place_is_named(folder):
    (folder / "b").mkdir()
    with pytest.raises(cc.InputError, match="b' is a folder"):
        replace_files(folder, NEW)
    assert (folder / "a").read_bytes() == b"old a"


def test_a_folder_is_checked_without_being_made(folder):
    require_writable(folder / "new" / "deep")
    assert contents(folder) == EARLIER
    with pytest.raises(cc.InputError, match="'mine' is a file"):
        require_writable(folder / "mine" / "deep")
