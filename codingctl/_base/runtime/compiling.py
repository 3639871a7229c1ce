"""Compile a kernel at its first call, and keep it in numba's cache where that works.

Nothing here may affect the code that is compiled, since the cache would miss a change to this file.
"""

import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from codingctl._base.runtime.progress import Notice

Function = Callable[..., Any]

_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError)  # the last two: a truncated file
_KEPT = "The result is kept for later runs."
_NOT_KEPT = "To keep the result, set NUMBA_CACHE_DIR to a folder that you can write to."
_lock = threading.Lock()
_unregistered: list[tuple[Function, dict[str, Any]]] = []


class Compiler:
    """The decorators of one file's kernels, with the `options` of ``numba.njit``."""

    def __init__(self, subject: str, **options: Any) -> None:
        self._options = options | {"no_cfunc_wrapper": True}
        self._notice = Notice(f"codingctl: compiling {subject}, which takes a few seconds.")

    def entry(self, function: Function) -> Any:
        """Mark a function that Python calls. numba is imported only at that call."""
        return _Kernel(function, self._options, self._notice)

    def inner(self, function: Function) -> Function:
        """Mark a function that only kernels call. It is cached as a part of them."""
        _unregistered.append((function, self._options))
        return function


class _Kernel:
    def __init__(self, function: Function, options: dict[str, Any], notice: Notice) -> None:
        self._function, self._options, self._notice = function, options, notice
        self.dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        with _lock:
            dispatcher = self.dispatcher = self.dispatcher or self._prepared()
        try:
            return dispatcher(*arguments)
        except _CACHE_FAULTS:  # a kernel touches no file, so it has not begun to run
            # numba writes its index first, which may now vouch for an older version's code.
            with suppress(OSError):
                for index in Path(dispatcher.stats.cache_path).glob("*.nbi"):
                    index.unlink()
            self.dispatcher = self._jit(cache=False)
            return self.dispatcher(*arguments)

    def _jit(self, cache: bool) -> Any:
        from numba import njit

        return njit(cache=cache, **self._options)(self._function)

    def _prepared(self) -> Any:
        from numba.core import event
        from numba.extending import register_jitable

        def announce(_: Any, compiling: Any) -> None:
            if (dispatcher := compiling.data["dispatcher"]) is not self.dispatcher:
                return
            if compiling.is_start:
                self._notice.show(_KEPT if dispatcher.stats.cache_path else _NOT_KEPT)
            else:
                self._notice.withdraw()

        listener = type("Announcer", (event.Listener,), {"on_start": announce, "on_end": announce})
        event.register("numba:compile", listener())
        while _unregistered:
            function, options = _unregistered.pop()
            register_jitable(**options)(function)
        with suppress(RuntimeError):  # no folder can be written
            cached = self._jit(cache=True)
            # With no home, numba makes a "~" in the working folder, which may be shared.
            if os.path.expanduser("~") != "~" or not cached.stats.cache_path.startswith("~"):
                return cached
            with suppress(OSError):
                os.removedirs(cached.stats.cache_path)
        return self._jit(cache=False)
