"""Compile a kernel at its first call, and keep it in numba's cache where that works.

Nothing here may affect the code that is compiled, since the cache would miss a change to this file.
"""

import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from codingctl._base.runtime.progress import Notice

Function = Callable[..., Any]

_FAULTS = (OSError, EOFError, pickle.UnpicklingError)  # the last two are of a file cut short
_KEPT = "The result is kept for later runs."
_NOT_KEPT = "To keep the result, set NUMBA_CACHE_DIR to a folder that you can write to."
_lock = threading.Lock()


class Compiler:
    """The decorators of one file's kernels. numba is imported only when one of them is called.

    Parameters
    ----------
    subject : str
        What the kernels are, for the line that says why a first call is slow.
    **options
        Those of ``numba.njit``.
    """

    def __init__(self, subject: str, **options: Any) -> None:
        self._options = options | {"no_cfunc_wrapper": True}
        self._notice = Notice(f"codingctl: compiling {subject}, which takes a few seconds.")

    def entry(self, function: Function) -> Any:
        """Mark a function that Python calls."""
        return _Deferred(lambda: self._cached(function))

    def inner(self, function: Function) -> Any:
        """Mark a function that only kernels call. It is cached as a part of them."""
        return _Deferred(lambda: self._jit(function, no_cpython_wrapper=True))

    def _jit(self, function: Function, **more: Any) -> Any:
        from numba import njit

        return njit(**self._options, **more)(function)

    def _cached(self, function: Function) -> Any:
        """numba's own ``cache=True`` raises if the cache cannot be written."""
        kernel = self._jit(function)
        if kernel is function:  # NUMBA_DISABLE_JIT
            return kernel
        no_cache = kernel._cache
        with suppress(RuntimeError):  # no folder can be written
            kernel.enable_caching()
            folder = kernel._cache.cache_path
            if folder.startswith("~") and os.path.expanduser("~") == "~":
                # With no home, numba makes a "~" in the working folder, which may be shared.
                with suppress(OSError):
                    os.removedirs(folder)
                kernel._cache = no_cache
        kernel._cache = _Forgiving(kernel._cache, self._notice)
        return kernel


class _Deferred:
    """Stands for a numba function, which it makes at the first use."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make
        self._made: Any = None

    @property
    def dispatcher(self) -> Any:
        with _lock:
            if self._made is None:
                self._made = self._make()
        return self._made

    @property
    def _numba_type_(self) -> Any:
        """By this, one kernel can call another."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return (self._made or self.dispatcher)(*arguments)


class _Forgiving:
    """A function's cache, whose faults cost only a compilation. A miss is announced."""

    def __init__(self, cache: Any, notice: Notice) -> None:
        self._cache, self._notice = cache, notice

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(*_FAULTS):
            if found := self._cache.load_overload(*arguments):
                return found
        self._notice.show(_KEPT if self._cache.cache_path else _NOT_KEPT)
        return None

    def save_overload(self, *arguments: Any) -> None:
        self._notice.withdraw()
        try:
            self._cache.save_overload(*arguments)
        except _FAULTS:
            # numba writes the index first, so it may now vouch for an older version's code.
            with suppress(OSError):
                os.unlink(self._cache._cache_file._index_path)
