"""Serve the imports from ``codingctl._book`` with which a chapter saved long ago begins."""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

_OLD_MODULES = ("", ".loops", ".chapters", ".chapters.problem")
# No saved your_plant uses glue. Other saved chapters must get past it, to the explanation.
_SHARED = ("describe", "glue", "plot_rates", "read_parameters", "say", "show", "watch_parameters")
_RETIRED = (
    *("problem", "quantizer", "strategies", "kalman_filters", "performance", "escape_time"),
    *("tables", "errata", "case_studies", "beyond"),
)


def restore() -> None:
    for path in (f"codingctl._book{module}" for module in _OLD_MODULES):
        sys.modules[path] = ModuleType(path)
        vars(sys.modules[path])["__getattr__"] = partial(_find, path)


def _find(path: str, name: str) -> Any:
    if name in _RETIRED and path.endswith("chapters"):
        raise ImportError(
            f"This is a saved copy of the chapter {name}.ipynb, and the private helpers that it "
            f"imports from {path} are gone. Their code is now in the cells of "
            f"book/{name}.ipynb, which takes the same parameters: run that, or copy your changes "
            "into it. For say, show and read_parameters, import codingctl.notebook."
        )
    if name not in (*_SHARED, "your_plant"):
        raise AttributeError(f"module {path!r} has no attribute {name!r}")
    steps = importlib.import_module("codingctl._compat.your_plant")  # it loads matplotlib
    return steps if name == "your_plant" else getattr(steps, name)
