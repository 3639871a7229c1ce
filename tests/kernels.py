"""Start a Jupyter kernel, directly or through a command, while other tests start theirs."""

import os
import subprocess
import sys
from contextlib import contextmanager

from jupyter_client import KernelManager


@contextmanager
def kernel_client(folder, env=os.environ):
    """Start a kernel with its sockets in `folder`, and yield a client that is connected to it."""
    manager = KernelManager(transport="ipc", ip=str(folder / "k"))
    manager.start_kernel(env=dict(env))
    client = manager.client()
    try:
        client.start_channels()
        # A kernel drops its output until the client has subscribed, and with it a cell's "idle".
        client.wait_for_ready(timeout=120)
        yield client
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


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
