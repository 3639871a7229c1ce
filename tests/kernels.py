"""Run a command that starts a Jupyter kernel, while other tests start theirs."""

import subprocess


def run_with_kernel(command, **options):
    """Run `command`, and run it again if its kernel found its port taken.

    Jupyter picks free ports a moment before the kernel binds them, so two kernels that start
    together can be given the same one. The loser dies before it has run a cell.
    """
    for _ in range(3):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        if done.returncode == 0 or "ZMQError" not in done.stderr:
            break
    return done
