"""Run a command that starts a Jupyter kernel, while other tests start theirs."""

import os
import subprocess
import sys


def run_with_kernel(command, env=os.environ, **options):
    """Run `command` with this Python first on PATH, and again if its kernel's port was taken.

    Jupyter picks free ports a moment before the kernel binds them, so two kernels that start
    together can be given the same one. The loser dies before it has run a cell.
    """
    env = env | {"PATH": f"{os.path.dirname(sys.executable)}{os.pathsep}{env['PATH']}"}
    for _ in range(3):
        done = subprocess.run(command, env=env, capture_output=True, text=True, **options)
        if done.returncode == 0 or "ZMQError" not in done.stderr:
            break
    return done
