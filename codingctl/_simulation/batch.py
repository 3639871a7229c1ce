"""Prepare a loop and a batch of runs for the compiled kernel."""

import copy
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from codingctl._analysis.performance import Analysis, output_variances
from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.options import as_choice
from codingctl._base.random import dither_stream, noise_stream
from codingctl._coding.quantizer import top_cell
from codingctl._coding.strategy import Predictive
from codingctl._simulation import kernel

DIVERGENCE_RATIO = 1e6  # of an output to the larger of its bound and its standard deviation
NO_LOG = np.empty((0, 0, 0))
_SLICE_WORK = 3e8  # multiplications between returns to Python: a few hundredths of a second

Tuple = TypeVar("Tuple", kernel.Loop, kernel.Tilt)


class Model(NamedTuple):
    """A loop, and how its runs start."""

    loop: kernel.Loop
    start: Array  # (3n, 3n), maps white noise to x, the anchor and the shadow

    def with_loop(self, **changes: Any) -> "Model":
        return self._replace(loop=self.loop._replace(**changes))


def build_model(analysis: Analysis, start: str) -> Model:
    problem, strategy, period = analysis.problem, analysis.strategy, analysis.strategy.period
    coarsening = np.zeros((period, period))
    for phase, arrivals in enumerate(strategy._arrivals):
        for sample, bits, _ in arrivals:
            coarsening[phase, sample] = 2.0 ** (strategy.allocation[sample] - bits) if bits else 0
    spread = np.sqrt(output_variances(problem, analysis.state_covariances).max(axis=0))
    loop = kernel.Loop(
        A=problem.A,
        B=problem.B,
        C=problem.C,
        minus_C=-problem.C,
        minus_K=-problem.K,
        root_Q=linalg.square_root(problem.Q),
        root_R=linalg.square_root(problem.R),
        Qc=problem.Qc,
        Rc=problem.Rc,
        input_weight=problem.Rc + problem.B.T @ problem.P @ problem.B,
        lqg_gain=problem._lqg_gain,
        gains=analysis.gains,
        partial_gains=analysis.partial_gains,
        bounds=analysis._bounds,
        runaway=DIVERGENCE_RATIO * np.maximum(analysis._bounds, spread),
        cell_counts=np.array([2.0 ** (bits - 1) if bits else 0.0 for bits in strategy.allocation]),
        top_cells=np.array([top_cell(bits) for bits in strategy.allocation]),
        coarsening=coarsening,
        oldest=np.array([arrivals[0].sample for arrivals in strategy._arrivals] + [period]),
        predictive=isinstance(strategy, Predictive),
        saturate=True,
        scored=False,
        channel=kernel.DITHERED,
    )
    return Model(uniform_layout(loop), start_factor(analysis, start))


def start_factor(analysis: Analysis, start: str) -> Array:
    """Return the map from white noise to the first x, anchor and shadow.

    The stationary state is a sum of three independent parts: what the receiver predicts, what an
    unquantized receiver would add to that, and what neither can know.
    """
    n = analysis.problem.n_states
    if as_choice("start", start, ("stationary", "rest")) == "rest":
        return np.zeros((3 * n, 3 * n))
    state, error = analysis.state_covariances[0], analysis.predicted_covariances[0]
    unknown, zero = analysis.problem._lqg_predicted, np.zeros((n, n))
    known = linalg.square_root(state - error, linalg.deviations(state))
    lost = linalg.square_root(error - unknown, linalg.deviations(error))
    unknown = linalg.square_root(unknown)
    return np.block([[known, lost, unknown], [known, zero, zero], [known, lost, zero]])


def uniform_layout(fields: Tuple) -> Tuple:
    """Make every array contiguous and writable, since numba compiles anew for each layout."""
    laid_out: list[Any] = [
        np.require(field, requirements=("C", "W")) if isinstance(field, np.ndarray) else field
        for field in fields
    ]
    return type(fields)(*laid_out)


def batch_sizes(runs: int) -> list[int]:
    """Split runs into batches wide enough to vectorize and many enough to share out."""
    lanes = min(max(32 * (runs // 256), 16), 256)
    return [lanes] * (runs // lanes) + ([runs % lanes] if runs % lanes else [])


class Batch:
    """Runs that advance together, a short slice at a time, on whichever worker is free.

    Short slices are what let Ctrl-C and the progress bar work with any executor.
    """

    noise: np.random.Generator
    dither: np.random.Generator
    state: kernel.State

    def __init__(self, model: Model, seed: int, index: int, lanes: int, stop: int) -> None:
        self.model, self.seed, self.index, self.lanes, self.stop = model, seed, index, lanes, stop
        self.time = 0
        self.slice_steps = 0  # lane-steps in the latest slice

    @property
    def done(self) -> bool:
        return self.time >= self.stop

    def advanced(self) -> Self:
        """Return this batch one slice later. An executor may retry, so `self` is left alone."""
        batch = copy.copy(self)
        batch.model = self.model._replace(loop=uniform_layout(self.model.loop))
        if self.time == 0:
            batch.noise = noise_stream(self.seed, self.index)
            batch.dither = dither_stream(self.seed, self.index)
            batch.begin(batch.noise.standard_normal((len(self.model.start), self.lanes)))
        else:
            batch.noise, batch.dither = copy.deepcopy((self.noise, self.dither))
            batch.state = copy_state(self.state)
        batch.run_slice()
        return batch

    def begin(self, white: Array) -> None:
        period, _, m = self.model.loop.gains.shape
        # einsum sums in a fixed order, where BLAS's order can depend on its thread count.
        x, anchor, shadow = np.split(np.einsum("ij,jl->il", self.model.start, white, order="C"), 3)
        tally = np.zeros((kernel.DIVERGED_AT + 1, self.lanes))
        tally[kernel.INSIDE] = 1
        sizes = (len(self.model.loop.Rc), m, m)
        controls, cells, readings = (np.zeros((period, size, self.lanes)) for size in sizes)
        self.state = kernel.State(x, anchor, shadow, controls, cells, readings, tally)

    def run_slice(self) -> None:
        raise NotImplementedError

    def slice_end(self) -> int:
        loop, lanes = self.model.loop, self.state.x.shape[1]
        size = sum(loop.B.shape) + len(loop.C)
        replayed = np.count_nonzero(loop.coarsening) / len(loop.coarsening)
        step_work = (lanes + 16) * (30 * size + (1 + replayed / 2) * size**2)
        return min(self.time + max(int(_SLICE_WORK / step_work), 1), self.stop)


def escape_steps(tally: Array) -> Array:
    """Return the step at which each lane first saturated, or infinity."""
    return np.where(tally[kernel.INSIDE] > 0, np.inf, tally[kernel.STEPS_INSIDE])


def copy_state(state: kernel.State) -> kernel.State:
    return kernel.State(*(np.array(field, order="C") for field in state))
