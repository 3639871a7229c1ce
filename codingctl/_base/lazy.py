"""pandas, imported when the first table is made, since most calls and commands need none.

A module that is loaded with the library takes `pd` from here, and postpones its annotations.
SciPy does the like itself: ``import scipy`` loads ``scipy.optimize`` at its first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _Pandas:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that inspect a module ask for these
            raise AttributeError(name)
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()
