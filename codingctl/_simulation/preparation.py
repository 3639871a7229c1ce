"""Turn an analysis into what the compiled kernel needs: the loop's constants, and its start."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from codingctl._analysis.performance import Analysis, output_variances
from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.options import as_choice
from codingctl._coding.quantizer import top_cell
from codingctl._simulation import kernel

DIVERGENCE_RATIO = 1e6  # of an output to the larger of its bound and its standard deviation
Tuple = TypeVar("Tuple", bound=tuple)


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
    subtracted = strategy._subtracted(problem.C)
    loop = kernel.Loop(
        A=problem.A,
        B=problem.B,
        C=problem.C,
        minus_C=-problem.C,
        minus_subtracted=-subtracted,
        minus_remaining=subtracted - problem.C,
        minus_K=-problem.K,
        root_Q=linalg.square_root(problem.Q),
        root_R=linalg.square_root(problem.R),
        Qc=problem.Qc,
        Rc=problem.Rc,
        N=problem.N,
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
