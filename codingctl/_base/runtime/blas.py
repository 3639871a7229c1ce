"""Hold BLAS to one thread while the library's own workers call it.

Its threads would compete with them for the cores, and can change the order of a sum.
"""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

_lock = threading.Lock()


def one_thread(needed: bool = True) -> AbstractContextManager[Any]:
    """Use this both in each worker, and around all of their work.

    Some builds of BLAS keep a limit for each thread. Others keep one for the process, which the
    first worker to finish must not lift.
    """
    if not needed:
        return nullcontext()
    with _lock:
        # A library that is at one thread is left alone, lest that be restored as its own setting.
        free = [each.filepath for each in _libraries().lib_controllers if each.num_threads != 1]
        return _libraries().select(filepath=free).limit(limits=1) if free else nullcontext()


@cache
def _libraries() -> Any:
    # The kernel calls SciPy's BLAS, which must be loaded to be found.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
