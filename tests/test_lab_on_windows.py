"""The way that tools/lab.py starts JupyterLab on Windows, tried on whatever system this is."""

import subprocess
import sys
from pathlib import Path

SCRIPT = """
import os, sys
from tools.lab import hand_over
sys.platform, os.execv = "win32", None
hand_over([sys.executable, "-c", "import sys; print(sys.argv[1:]); sys.exit(3)", "my copies"])
"""


def test_it_keeps_the_arguments_whole_and_waits_for_the_status():
    root = Path(__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=root, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (3, "['my copies']\n"), done.stderr
