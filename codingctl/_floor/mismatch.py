"""The gap between the unquantized filter's estimate and the controller's.

The gap grows by A, takes in the filter's news, and shrinks only by what the channel carries. Any
code's excess cost is the mean of ‖price · gap‖².
"""

from dataclasses import dataclass

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array, frozen
from codingctl._model.problem import Problem


@dataclass(frozen=True, eq=False)
class GapModel:
    """The gap in balanced units: a state x of the problem is x / scales here."""

    A: Array
    news: Array  # Λ = news · newsᵀ, with a column for each output
    price: Array  # Γ = priceᵀ · price, with a row for each input
    scales: Array


def gap_model(problem: Problem) -> GapModel:
    scales = problem.state_scales
    innovation = problem.C @ problem.predicted_covariance @ problem.C.T + problem.R
    input_weight = problem.Rc + problem.B.T @ problem.P @ problem.B
    return GapModel(
        A=frozen(problem.A * scales / scales[:, None]),
        news=frozen(problem.L @ linalg.square_root(innovation) / scales[:, None]),
        price=frozen(linalg.square_root(input_weight).T @ problem.K * scales),
        scales=scales,
    )


def growth_rate(A: Array) -> float:
    """Return Σ log₂|λ| over the unstable poles: the bits a step that keep up with the plant."""
    return float(np.log2(np.maximum(np.abs(np.linalg.eigvals(A)), 1)).sum())


def can_stabilize(problem: Problem, bits: int) -> bool:
    """Return whether any code of `bits` bits a step an output has a finite cost."""
    return bits * problem.n_outputs > growth_rate(problem.A) + 1e-12
