"""The site's folder. A record of its files tells it from a folder of the reader's own."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from codingctl._base.errors import InputError
from codingctl._display.folders import replace_files, require_writable

RECORD = ".codingctl-site.json"
NOTEBOOKS = "notebooks"


def require_replaceable(folder: Path) -> dict[str, str]:
    """Return the digest of each file of an earlier site. Refuse a folder that holds other work."""
    require_writable(folder)
    try:
        files = dict(json.loads((folder / RECORD).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        if any(not path.is_dir() or path.is_symlink() for path in folder.rglob("*")):
            raise InputError(
                f"{str(folder)!r} holds files that build-book did not write. Name a new or empty "
                "folder."
            ) from None
        return {}
    # Files are removed by these names, so none may lead out of the folder.
    inside = folder.resolve()
    files = {k: v for k, v in files.items() if inside in (folder / k).resolve().parents}
    for name, digest in files.items():
        path = folder / name
        if name.startswith(f"{NOTEBOOKS}/") and path.is_file() and _digest(path) != digest:
            raise InputError(
                f"{str(path)!r} has been changed since the site was built, and would be lost. "
                "Rename it, move it or delete it."
            )
    return files


def write_site(folder: Path, files: Mapping[str, Path]) -> None:
    """Replace the earlier site's files all together. Any that the reader has added stay."""
    earlier = require_replaceable(folder)
    for name in sorted(files.keys() - earlier.keys()):
        if name.startswith(f"{NOTEBOOKS}/") and (folder / name).exists():
            raise InputError(f"{str(folder / name)!r} was not written by build-book. Move it.")
    record = {"files": {name: _digest(path) for name, path in sorted(files.items())}}
    contents = {name: path.read_bytes() for name, path in files.items()}
    replace_files(
        folder, {RECORD: json.dumps(record, indent=1).encode()} | dict.fromkeys(earlier) | contents
    )


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
