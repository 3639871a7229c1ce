"""Run batches on threads or on the caller's executor, with a progress bar."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, Protocol, Self, TypeVar

from codingctl._base.arguments.options import as_flag, as_integer, is_absent, require_instance
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_WORKERS
from codingctl._base.runtime.progress import progress_bar


class Sliced(Protocol):
    """Work that a pool can advance."""

    slice_steps: int  # in the latest slice, summed over runs

    @property
    def done(self) -> bool: ...

    def advanced(self) -> Self: ...


SomeBatch = TypeVar("SomeBatch", bound=Sliced)

_REMOTE_BACKLOG = 128  # slices in flight on an executor whose size we cannot know


class Pool:
    """The workers of one library call."""

    def __init__(
        self,
        workers: int | None,
        executor: Executor | None,
        progress: bool,
        total: int | None = None,
    ) -> None:
        self._progress, self._total = as_flag("progress", progress), total
        self._borrowed = executor is not None
        if executor is None:
            count = usable_cores()
            if not is_absent(workers):
                count = as_integer("workers", workers, 1, MAX_WORKERS)
            self._executor: Executor = ThreadPoolExecutor(count)
            self._backlog = 2 * count
        elif is_absent(workers):
            example = "ProcessPoolExecutor() or a Dask client's get_executor()"
            self._executor = require_instance("executor", executor, Executor, example)
            self._backlog = _REMOTE_BACKLOG
        else:
            raise InputError("Give workers or executor, not both: an executor has its own workers.")
        self.local = isinstance(self._executor, ThreadPoolExecutor)  # so no task is pickled
        self.steps = 0

    def __enter__(self) -> Self:
        self._bar = progress_bar(self._progress, total=self._total, unit="step", unit_scale=True)
        return self

    def __exit__(self, *exception: Any) -> None:
        self._bar.close()
        if not self._borrowed:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def slices(self, batches: Iterable[SomeBatch]) -> Iterator[SomeBatch]:
        """Yield each batch after each of its slices, until all are done. Batches come unordered."""
        waiting = iter(batches)
        running: set[Future[SomeBatch]] = set()
        try:
            while True:
                fresh = islice(waiting, self._backlog - len(running))
                running |= {self._executor.submit(_advanced, batch) for batch in fresh}
                if not running:
                    return
                # The timeout lets Ctrl-C through on Windows, where a bare wait would block it.
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    running.remove(future)
                    batch = future.result()
                    if not batch.done:
                        running.add(self._executor.submit(_advanced, batch))
                    self.steps += batch.slice_steps
                    self._bar.update(batch.slice_steps)
                    yield batch
        finally:
            for future in running:
                future.cancel()


def _advanced(batch: SomeBatch) -> SomeBatch:
    return batch.advanced()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
