"""The running ends of a tracking code, as older pickles hold them. They check their arguments."""

from numpy.typing import ArrayLike

from codingctl._codes.design import _receive, _send
from codingctl._codes.tracking.code import _TrackingController, _TrackingSensor


class _Controller(_TrackingController):
    def __call__(self, words: ArrayLike) -> ArrayLike:  # type: ignore[override]
        return _receive(super().__call__, len(self.predicted), self.tables.counts, words)


class _Sensor(_TrackingSensor):
    def __call__(self, y: ArrayLike, delivered: ArrayLike) -> ArrayLike:  # type: ignore[override]
        return _send(super().__call__, (len(self.estimate), self.problem.n_outputs), y, delivered)
