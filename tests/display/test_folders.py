import errno
import os
import signal
import subprocess
import sys
import threading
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


posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and flock")
SIGNALLED = f"""
import os, signal, sys
from pathlib import Path
from codingctl._display.folders import replace_files

number, replace = getattr(signal, sys.argv[2]), Path.replace
signal.signal(number, getattr(signal, sys.argv[3]))
Path.replace = lambda *paths: (replace(*paths), os.kill(os.getpid(), number))
replace_files(Path(sys.argv[1]), {NEW!r})
"""


@posix
@pytest.mark.parametrize(
    ("name", "handler"),
    [("SIGHUP", "SIG_DFL"), ("SIGTERM", "SIG_DFL"), ("SIGINT", "default_int_handler")],
)
def test_signals_during_a_save_and_its_undoing_change_nothing(folder, name, handler):
    command = [sys.executable, "-c", SIGNALLED, folder, name, handler]
    assert subprocess.run(command, capture_output=True).returncode == -getattr(signal, name)
    assert contents(folder) == EARLIER


@posix
def test_under_nohup_the_save_goes_on(folder):
    subprocess.run([sys.executable, "-c", SIGNALLED, folder, "SIGHUP", "SIG_IGN"], check=True)
    assert contents(folder)["c"] == b"new c"


@posix
def test_a_second_save_waits_for_the_first_and_sees_its_files(folder, monkeypatch):
    later = {"a": b"later", "b": None, "c": b"later"}
    second = threading.Thread(target=replace_files, args=(folder, later, Path.exists))
    replace = Path.replace

    def overtaken(*paths):
        replace(*paths)
        if second.ident is None:
            second.start()
            second.join(0.5)  # without a lock, it would be done by now

    monkeypatch.setattr(Path, "replace", overtaken)
    replace_files(folder, NEW)
    second.join()
    assert contents(folder) == {"a": b"later", "c": b"later", "mine": b"notes"}
