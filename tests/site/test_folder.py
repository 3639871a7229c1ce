import json
import shutil

import pytest

import codingctl as cc
from codingctl._display import folders
from codingctl._site.folder import RECORD, require_replaceable, write_site
from tests.release import VERSION_8


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site"


@pytest.fixture
def publish(tmp_path, site):
    def write(texts):
        files = {name: tmp_path / f"source{i}" for i, name in enumerate(texts)}
        for name, path in files.items():
            path.write_text(texts[name])
        write_site(site, files)

    return write


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_new_site_replaces_the_old_one_and_keeps_what_the_reader_added(site, publish):
    publish({"index.html": "old", "book/gone.html": "old", "notebooks/a.ipynb": "old"})
    (site / "CNAME").write_text("mine")
    (site / "notebooks" / "mine.ipynb").write_text("mine")
    publish({"index.html": "new", "book/new.html": "new"})
    assert contents(site) == dict.fromkeys(["index.html", "book/new.html"], "new") | dict.fromkeys(
        ["CNAME", "notebooks/mine.ipynb"], "mine"
    )


@pytest.mark.parametrize("name", ["index.html", ".git/HEAD", RECORD])
def test_a_folder_of_other_files_is_refused(site, publish, name):
    (site / name).parent.mkdir(parents=True)
    (site / name).write_text("mine")
    with pytest.raises(cc.InputError, match="did not write"):
        publish({"index.html": "new"})
    assert [path.read_text() for path in site.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize("name", ["notebooks/a.ipynb", "notebooks/b.ipynb"])
def test_a_notebook_that_the_reader_changed_or_added_is_never_replaced(site, publish, name):
    publish({"index.html": "old", "notebooks/a.ipynb": "old"})
    (site / name).write_text("mine")
    before = contents(site)
    with pytest.raises(cc.InputError, match=name):
        publish(dict.fromkeys(["index.html", "notebooks/a.ipynb", "notebooks/b.ipynb"], "new"))
    assert contents(site) == before


def test_a_failure_while_writing_leaves_the_earlier_site(site, publish, monkeypatch):
    earlier = {"index.html": "old", "book/a.html": "old", "book/b.html": "old"}
    publish(earlier)
    record, put = (site / RECORD).read_bytes(), folders._put

    def fail_at_one(source, target):
        if target.name == "b.html" and source.name.startswith("new"):
            raise OSError(28, "No space left on device")
        put(source, target)

    monkeypatch.setattr(folders, "_put", fail_at_one)
    with pytest.raises(cc.InputError, match="No space left"):
        publish(dict.fromkeys(earlier, "new"))
    assert contents(site) == earlier and (site / RECORD).read_bytes() == record


def test_a_record_cannot_have_a_file_outside_the_site_removed(tmp_path, site, publish):
    site.mkdir()
    (outside := tmp_path / "thesis.tex").write_text("mine")
    (site / RECORD).write_text(json.dumps({"files": {"../thesis.tex": "", str(outside): ""}}))
    publish({"index.html": "new"})
    assert outside.read_text() == "mine"


def test_a_site_in_the_stored_format_is_recognised_and_replaced(site, publish):
    shutil.copytree(VERSION_8 / "site", site)
    assert set(require_replaceable(site)) >= set(contents(site))
    publish({"index.html": "new"})
    assert contents(site) == {"index.html": "new"}
