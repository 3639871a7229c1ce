import json
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codingctl as cc
from codingctl._site import repository
from codingctl._site.repository import SETTING, find_repository, web_address

ADDRESS = "https://github.com/some-one/a.book"


@pytest.mark.parametrize(
    "remote",
    [
        ADDRESS,
        f"{ADDRESS}.git\n",
        f"{ADDRESS}/",
        f"git+{ADDRESS}.git?token=secret#main",
        "https://name:secret@GitHub.com/some-one/a.book.git",
        "https://name:se/cr@et@www.github.com:443/some-one/a.book",
        "git@github.com:some-one/a.book.git",
        "ssh://git@ssh.github.com:443/some-one/a.book.git",
        "git://github.com/some-one/a.book.git",
        "github.com/some-one/a.book",
    ],
)
def test_every_spelling_of_a_remote_gives_one_address(remote):
    assert web_address(remote) == ADDRESS


def test_another_host_keeps_its_port_and_its_groups():
    remote = "https://oauth2:secret@git.example.org:8443/course/2027/book.git"
    assert web_address(remote) == "https://git.example.org:8443/course/2027/book"


@pytest.mark.parametrize(
    "remote",
    [
        "",
        "/home/me/book.git",
        "/srv/git@github.com/some-one/book",
        "../github.com/some-one/book",
        "my.clones/some-one/book",
        "file:///home/me/book",
        "file://github.com/home/me/book",
        r"C:\Users\me\book",
        "C:/Users/me/book",
        "me@server.example.org:/home/me/book.git",
        "ssh://me@server.example.org/home/me/book.git",
        "work:some-one/book.git",
        "http://localhost:3000/me/book",
        "http://192.168.1.5/me/book",
        'https://github.com/some-one/book"><script>',
    ],
)
def test_a_remote_with_no_web_page_gives_none(remote):
    assert web_address(remote) is None


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("ab1.:/@#?%-", max_size=12), st.text("ab1.:/@#?%-", max_size=12))
def test_no_part_of_any_credential_is_kept(name, password):
    assert web_address(f"https://{name}:{password}@github.com/some-one/a.book.git") == ADDRESS


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A checkout with no remote yet, on a machine with no other source of an address."""
    for name in (SETTING, "GITHUB_REPOSITORY", "GITHUB_SERVER_URL", "GITHUB_WORKSPACE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("CI_PROJECT_URL", "CI_PROJECT_DIR"):
        monkeypatch.delenv(name, raising=False)
    folder = tmp_path / "clone"
    (folder / "codingctl" / "_base").mkdir(parents=True)
    (folder / "codingctl" / "_base" / "book_files.py").touch()
    subprocess.run(["git", "init", "--quiet", folder], check=True)
    monkeypatch.setattr(repository, "book_root", lambda: folder)
    (tmp_path / "codingctl-1.dist-info").mkdir()
    (tmp_path / "codingctl-1.dist-info" / "METADATA").write_text("Name: codingctl")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    return folder


def add_remote(folder, remote):
    subprocess.run(["git", "-C", folder, "remote", "add", "origin", remote], check=True)


def test_the_setting_comes_before_the_ci_service_and_that_before_the_remote(clone, monkeypatch):
    assert find_repository() is None
    add_remote(clone, "git@github.com:from/remote.git")
    assert find_repository() == "https://github.com/from/remote"
    monkeypatch.setenv("CI_PROJECT_URL", "https://gitlab.com/from/gitlab")
    assert find_repository() == "https://gitlab.com/from/gitlab"
    monkeypatch.setenv("GITHUB_REPOSITORY", "from/actions")
    assert find_repository() == "https://github.com/from/actions"
    monkeypatch.setenv(SETTING, "https://github.com/from/variable")
    assert find_repository() == "https://github.com/from/variable"
    assert find_repository(ADDRESS) == ADDRESS
    assert find_repository("none") is None


def test_a_workflow_of_another_repository_is_not_linked(clone, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "some-one/course")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    assert find_repository() is None
    monkeypatch.setenv("GITHUB_WORKSPACE", str(clone))
    assert find_repository() == "https://github.com/some-one/course"


def test_an_install_links_to_where_pip_got_it_and_not_to_the_project_around_it(
    clone, tmp_path, monkeypatch
):
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    add_remote(tmp_path, "https://github.com/some-one/thesis")
    add_remote(clone, "https://github.com/from/clone")
    monkeypatch.setattr(repository, "book_root", lambda: tmp_path)
    assert find_repository() is None
    record = tmp_path / "codingctl-1.dist-info" / "direct_url.json"
    record.write_text(json.dumps({"url": clone.as_uri(), "dir_info": {}}))
    assert find_repository() == "https://github.com/from/clone"
    record.write_text(json.dumps({"url": "ssh://git@github.com/from/pip.git", "vcs_info": {}}))
    assert find_repository() == "https://github.com/from/pip"


def test_a_setting_that_is_no_address_is_refused_and_not_repeated():
    with pytest.raises(cc.InputError, match="must be a web address") as raised:
        find_repository("ftp://me:secret@example.org/a/b")
    assert "secret" not in str(raised.value)
