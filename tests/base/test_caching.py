"""Kernels run whatever the state of numba's cache.

Permissions do not bind root, so a file stands in the place of each folder that cannot be written.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from codingctl._base import caching

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows has other folders and limits.")

LIBRARY = Path(caching.__file__).parents[1]
KERNEL = """
from numba import njit
from caching import cached

@cached(njit())
def answer():
    return {}
"""
CALL = "from kernel import answer; print(answer(), sum(answer.stats.cache_hits.values()))"


def run(folder, script, **settings):
    """Run a script in `folder`, for a user whose home cannot be written."""
    home = folder / "home"
    home.touch()
    settings = {"HOME": str(home), "PYTHONDONTWRITEBYTECODE": "1"} | settings
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=folder, env=kept | settings, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout.strip()


@pytest.fixture
def folder(tmp_path):
    """A small kernel, apart from the library so that it starts and compiles quickly."""
    shutil.copy(caching.__file__, tmp_path)
    (tmp_path / "kernel.py").write_text(KERNEL.format(1))
    return tmp_path


@pytest.mark.slow
def test_the_library_imports_with_nowhere_to_write(tmp_path):
    shutil.copytree(LIBRARY, tmp_path / "codingctl", ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(tmp_path.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    script = """
import codingctl as cc
from codingctl._escape.tilt_kernel import apply_tilt
print(cc.__file__, cc._simulation.kernel.run.stats.cache_path, apply_tilt.stats.cache_path)
"""
    assert run(tmp_path, script) == f"{tmp_path / 'codingctl' / '__init__.py'} None None"


def test_with_nowhere_to_write_only_numba_cache_dir_keeps_a_cache(folder):
    (folder / "__pycache__").touch()
    assert [run(folder, CALL) for _ in range(2)] == ["1 0", "1 0"]
    assert [run(folder, CALL, NUMBA_CACHE_DIR="kept") for _ in range(2)] == ["1 0", "1 1"]


def test_a_user_with_no_home_gets_no_cache_in_the_working_folder(folder):
    (folder / "__pycache__").touch()
    homeless = "import os, pwd; del os.environ['HOME']; pwd.getpwuid = {}.__getitem__; "
    assert run(folder, homeless + CALL) == "1 0"
    assert not (folder / "~").exists()


def test_a_folder_that_is_lost_after_the_import(folder):
    lose = "import kernel, os; os.rmdir('__pycache__'); open('__pycache__', 'w').close(); "
    assert run(folder, lose + CALL) == "1 0"


def test_a_disk_that_fills_does_not_revive_older_code(folder):
    assert run(folder, CALL) == "1 0"
    [index], [code] = (list(folder.glob(f"__pycache__/*.{kind}")) for kind in ("nbi", "nbc"))
    room = (index.stat().st_size + code.stat().st_size) // 2  # for the index, and not the code
    # Only a constant changes, so numba's key for the function stays the same.
    (folder / "kernel.py").write_text(KERNEL.format(1234))
    fill = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); "
    assert run(folder, fill + CALL) == "1234 0"
    assert run(folder, CALL) == "1234 0"


def test_an_index_that_was_cut_short_is_dropped(folder):
    run(folder, CALL)
    [index] = folder.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert run(folder, CALL) == "1 0" and not index.exists()


def test_numba_can_be_switched_off(folder):
    assert run(folder, "import kernel; print(kernel.answer())", NUMBA_DISABLE_JIT="1") == "1"
