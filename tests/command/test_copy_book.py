"""The copy of the book is whole, and harms nothing. tests/test_install.py builds one."""

import errno
import os
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

import codingctl as cc
from codingctl._command.copy_book import copy_book
from tests.book.sources import ROOT


def contents(folder):
    """Return each file's bytes, and None for a folder or a dangling link."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


@pytest.fixture
def sources(tmp_path_factory, monkeypatch):
    """The book's sources, in a place where a test may change them."""
    root = tmp_path_factory.mktemp("sources")
    copy_book(root)
    monkeypatch.setattr("codingctl._command.copy_book.book_root", lambda: root)
    return root


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="This is not a clone.")
def test_it_writes_every_source_that_git_has(tmp_path):
    places = ["book", "tools/extensions", "_config.yml", "_toc.yml"]
    listed = subprocess.check_output(["git", "ls-files", *places], cwd=ROOT, text=True)
    for_tests = {"book/conftest.py", "book/.ruff.toml"}
    expected = set(listed.splitlines()) - for_tests
    folder = tmp_path / "new" / "my book"
    written = copy_book(folder)
    assert sorted(written) == sorted(path for path in folder.rglob("*") if path.is_file())
    assert {path.relative_to(folder).as_posix() for path in written} >= expected
    assert all((folder / name).read_bytes() == (ROOT / name).read_bytes() for name in expected)
    assert not any((folder / name).exists() for name in for_tests)


def test_it_copies_the_present_sources_and_no_strays(sources, tmp_path):
    (sources / "book/index.md").write_text("Edited")
    expected = contents(sources)
    for name in (
        "book/my_run.ipynb",
        "book/.ipynb_checkpoints/problem-checkpoint.ipynb",
        "book/plants/._batch_reactor.yaml",
        "book/plants/batch_reactor.yaml~",
        "book/images/Thumbs.db",
        "tools/extensions/__pycache__/captions.cpython-311.pyc",
    ):
        (sources / name).parent.mkdir(exist_ok=True)
        (sources / name).touch()
    copy_book(tmp_path)
    assert contents(tmp_path) == expected


def test_copies_of_read_only_sources_are_writable(sources, tmp_path):
    (sources / "_toc.yml").chmod(0o444)
    assert all(path.stat().st_mode & stat.S_IWUSR for path in copy_book(tmp_path))


def test_other_files_are_left_alone(tmp_path, monkeypatch):
    (tmp_path / "book").mkdir()
    (tmp_path / "book/mine.ipynb").write_text("mine")
    monkeypatch.chdir(tmp_path)
    assert Path("book/problem.ipynb") in copy_book(Path())
    assert (tmp_path / "book/mine.ipynb").read_text() == "mine"


def dangle(path):
    if os.name != "posix":
        pytest.skip("A link needs privileges on Windows.")
    path.symlink_to("nowhere")


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("copy/tools/extensions/printed.py", Path.touch, "already exists"),
        ("copy/book/problem.ipynb", Path.mkdir, "already exists"),
        ("copy/_toc.yml", dangle, "already exists"),
        ("copy/book/plants", Path.touch, "is not a folder"),
        ("copy/tools", dangle, "is not a folder"),
        ("copy", Path.touch, "is not a folder"),
    ],
)
def test_anything_in_the_way_stops_it(tmp_path, name, make, message):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    make(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(cc.InputError) as refusal:
        copy_book(tmp_path / "copy")
    assert str(refusal.value).startswith(f"{tmp_path / name} {message}.")
    assert contents(tmp_path) == before


def test_a_second_copy_counts_what_is_in_the_way(tmp_path):
    count = len(copy_book(tmp_path))
    with pytest.raises(cc.InputError, match=f"already exists, with {count - 1} more"):
        copy_book(tmp_path)


def on_creating(monkeypatch, name, action):
    """Call `action` just after the file of this name is opened for writing."""
    original = Path.open

    def opened(path, mode="r", *arguments, **options):
        if path.name == name and "r" not in mode:
            original(path, mode).close()
            action(path)
        return original(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", opened)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space"), cc.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_copy_that_stops_part_way_is_removed(tmp_path, monkeypatch, fault, raised):
    def fail(path):
        assert (path.parent / "problem.ipynb").exists()
        raise fault

    (tmp_path / "book").mkdir()
    (tmp_path / "notes.txt").write_text("mine")
    on_creating(monkeypatch, "tables.ipynb", fail)
    with pytest.raises(raised):
        copy_book(tmp_path)
    assert contents(tmp_path) == {"book": None, "notes.txt": b"mine"}


def test_a_file_that_another_program_makes_meanwhile_is_kept(tmp_path, monkeypatch):
    on_creating(monkeypatch, "_toc.yml", lambda path: None)
    with pytest.raises(cc.InputError, match=r"Cannot write .*_toc\.yml"):
        copy_book(tmp_path)
    assert contents(tmp_path) == {"_toc.yml": b""}


def test_a_name_that_the_system_refuses(tmp_path):
    with pytest.raises(cc.InputError, match="Cannot write"):
        copy_book(tmp_path / "new" / ("x" * 300))
    assert contents(tmp_path) == {}


def test_a_damaged_install_is_named(sources, tmp_path):
    shutil.rmtree(sources / "book/reference")
    with pytest.raises(cc.InputError, match=r"api\.md.*Install codingctl again"):
        copy_book(tmp_path)
    assert contents(tmp_path) == {}
