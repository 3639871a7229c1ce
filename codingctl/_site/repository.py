"""The web address of the book's repository, with no credential and no local path in it."""

import json
import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from codingctl._base.arguments.options import is_absent
from codingctl._base.book_files import book_root
from codingctl._base.errors import InputError

SETTING = "CODINGCTL_REPOSITORY"
# On any other host, an SSH remote's path may be a folder on the server's disk.
_FORGES = ("github.com", "gitlab.com", "codeberg.org", "bitbucket.org")
_REMOTE = re.compile(
    r"(?:(?P<scheme>[a-z+]+)://(?:.*@)?|[^/]*@)?"  # all before the last @ may be a credential
    r"(?P<host>(?:[a-z0-9-]+\.)+[a-z]+)(?P<port>:\d+(?=/))?[:/]/?"
    r"(?P<path>\w[\w.-]*(?:/\w[\w.-]*?)+?)(?:\.git)?/*(?:[?#][^@]*)?",
    re.ASCII | re.IGNORECASE,
)


def find_repository(setting: str | None = None) -> str | None:
    """Return the address that is set, or else the CI service's, or else the git remote's."""
    setting = os.environ.get(SETTING) or None if setting is None else setting
    if setting is None:
        return next(filter(None, map(web_address, _remotes())), None)
    if is_absent(setting):
        return None
    if address := web_address(setting):
        return address
    raise InputError(  # which does not repeat the value, since that may hold a password
        f"--repository or {SETTING} must be a web address such as https://github.com/OWNER/NAME, "
        "or none to leave the links out."
    )


def web_address(remote: str) -> str | None:
    """Rebuild an address from a remote's host and path alone, or return None if it has none."""
    if not (found := _REMOTE.fullmatch(remote.strip())):
        return None
    scheme, host = (found["scheme"] or "").lower().removeprefix("git+"), found["host"].lower()
    if host.removeprefix("www.").removeprefix("ssh.") in _FORGES and scheme != "file":
        return f"https://{'.'.join(host.split('.')[-2:])}/{found['path']}"
    if scheme in ("http", "https") and not host.endswith((".local", ".localhost")):
        return f"{scheme}://{host}{found['port'] or ''}/{found['path']}"
    return None


def _remotes() -> Iterator[str]:
    env = os.environ
    # A workflow that only installs codingctl belongs to some other repository.
    workspace = env.get("GITHUB_WORKSPACE") or env.get("CI_PROJECT_DIR")
    if workspace is None or _has_book(Path(workspace)):
        if name := env.get("GITHUB_REPOSITORY"):
            yield f"{env.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}"
        yield env.get("CI_PROJECT_URL", "")
    yield _git_remote(book_root())
    with suppress(metadata.PackageNotFoundError):
        # pip records where it installed the library from: a repository, or a clone's folder.
        origin = json.loads(metadata.distribution("codingctl").read_text("direct_url.json") or "{}")
        if "vcs_info" in origin:
            yield origin["url"]
        if origin.get("url", "").startswith("file:"):
            yield _git_remote(Path(url2pathname(urlsplit(origin["url"]).path)))
    yield _git_remote(Path())


def _has_book(folder: Path) -> bool:
    return os.path.isfile(folder / "codingctl" / "_base" / "book_files.py")


def _git_remote(folder: Path) -> str:
    if _has_book(folder) and (folder / ".git").exists():  # or git would look in the folders above
        with suppress(OSError):  # git is not installed
            command = ["git", "-C", str(folder), "config", "--get", "remote.origin.url"]
            return subprocess.run(command, capture_output=True).stdout.decode(errors="replace")
    return ""
