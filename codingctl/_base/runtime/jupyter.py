"""What can be told of the Jupyter kernel that runs this code."""

import sys
from typing import Any


def running_kernel() -> Any:
    """Return the kernel's shell, or None in a script."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def is_attended(shell: Any) -> bool:
    """Tell a reader at the keyboard from papermill or a build, which cannot be asked for input."""
    try:
        return bool(shell.parent_header.get("content", {}).get("allow_stdin"))
    except LookupError:  # in ipykernel 7.0 a worker thread has no request, and cannot display
        return False
