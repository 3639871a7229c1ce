"""pandas and matplotlib, imported at the first table or figure, since most calls need neither.

A module that is loaded with the library takes `pd` from here, and postpones its annotations.
SciPy does the like itself: ``import scipy`` loads ``scipy.optimize`` at its first use.
"""

import importlib
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

__all__ = ["import_matplotlib", "pd"]


def import_matplotlib() -> None:
    """Import it even if MPLBACKEND names a backend that is not installed. A file needs none.

    A notebook sets that variable for each shell command, which may run in another environment.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", None)):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


class _Pandas:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that inspect a module ask for these
            raise AttributeError(name)
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()
