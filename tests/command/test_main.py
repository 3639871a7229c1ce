import subprocess
import sys

import codingctl as cc


def test_the_version():
    printed = subprocess.check_output([sys.executable, "-m", "codingctl", "--version"], text=True)
    assert printed == f"codingctl {cc.__version__}\n"
