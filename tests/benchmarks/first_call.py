"""What a fresh process waits for, beside the first release. That comes from git's history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.timing import best_times

ROOT = Path(__file__).parents[2]
RELEASE = "08a6bc3"
TITLE = "A fresh process (target: 0.4 with an empty cache, and 1 with a warm one)"
HEADINGS = ["the script", "s", "first release, s", "ratio"]

ANALYZE = """
import codingctl as cc
loop = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=100), cc.strategy_i(3), 19
cc.analyze(*loop)
"""
SIMULATE = f"{ANALYZE}cc.simulate(*loop, steps=100, runs=10), cc.escape_time(*loop)"


def run(library, script, caches, is_warm):
    cache = Path(caches, library.name) if is_warm else tempfile.mkdtemp(dir=caches)
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    subprocess.run(
        [sys.executable, "-c", script], cwd=library, env=env, capture_output=True, check=True
    )


def first_call_rows():
    archive = subprocess.run(
        ["git", "archive", RELEASE, "codingctl"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        yield [f"needs commit {RELEASE}, which this clone lacks", "", "", ""]
        return
    cases = {
        "`import codingctl`": ("import codingctl", True, 5),
        "and `analyze`": (ANALYZE, True, 5),
        "and `simulate` and `escape_time`, empty cache": (SIMULATE, False, 2),
        "the same, warm cache": (SIMULATE, True, 8),
    }
    with tempfile.TemporaryDirectory() as release, tempfile.TemporaryDirectory() as caches:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        for label, (script, is_warm, rounds) in cases.items():
            task = partial(partial, run, script=script, caches=caches, is_warm=is_warm)
            now, then = best_times(rounds, now=task(ROOT), then=task(Path(release))).values()
            yield [label, f"{now:.2f}", f"{then:.2f}", f"{now / then:.2f}"]
