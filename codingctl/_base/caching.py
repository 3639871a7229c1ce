"""Keep compiled code in numba's cache where that works, and do without it elsewhere.

Nothing here may affect the code that is compiled, since the cache would miss a change to this file.
"""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

Decorator = Callable[[Callable[..., Any]], Any]

_FAULTS = (OSError, EOFError, pickle.UnpicklingError)  # the last two are of a file cut short


def cached(jit: Decorator) -> Decorator:
    """Add a cache to `jit`. numba's own ``cache=True`` raises if the cache cannot be written."""

    def decorate(function: Callable[..., Any]) -> Any:
        kernel = jit(function)
        if kernel is function:  # NUMBA_DISABLE_JIT
            return kernel
        no_cache = kernel._cache
        try:
            kernel.enable_caching()
        except RuntimeError:  # no folder can be written
            return kernel
        folder = kernel._cache.cache_path
        if folder.startswith("~") and os.path.expanduser("~") == "~":
            # For a user with no home, numba makes a "~" in the working folder, which may be shared.
            with suppress(OSError):
                os.removedirs(folder)
            kernel._cache = no_cache
        else:
            kernel._cache = _Forgiving(kernel._cache)
        return kernel

    return decorate


class _Forgiving:
    """A function's cache, whose faults cost only a compilation."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(*_FAULTS):
            return self._cache.load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except _FAULTS:
            # numba writes the index first, so it may now vouch for an older version's code.
            with suppress(OSError):
                os.unlink(self._cache._cache_file._index_path)
