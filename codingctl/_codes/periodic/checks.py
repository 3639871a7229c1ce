"""Refuse a problem, strategy and saturation bound that do not make a loop together."""

from typing import Any

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.errors import InfeasibleError
from codingctl._codes.periodic.quantizer import as_bounds
from codingctl._codes.periodic.strategy import Strategy, require_strategy
from codingctl._model.modes import describe
from codingctl._model.problem import Problem, in_order, require_problem


def check_loop(problem: Any, strategy: Any, zeta: Any) -> Array:
    """Check the three arguments that describe a loop, and return each output's ζ."""
    require_strategy(strategy)
    zeta = in_order(require_problem(problem), "zeta", zeta, "outputs")
    return as_bounds(zeta, problem.n_outputs)


def require_detectable(problem: Problem, strategy: Strategy) -> None:
    """Refuse a schedule whose skipped samples hide a mode that does not decay."""
    if all(strategy.allocation):
        return
    with linalg.numerical_guard("Stepping the plant through one period"):
        rows, power = [], np.eye(problem.n_states)
        for bits in strategy.allocation:
            rows += [problem.C @ power] if bits else []
            power = problem.A @ power
        hidden = linalg.unreached_modes(power.T, np.vstack(rows).T, 1 / problem.state_scales)
    if hidden:
        modes = np.linalg.eigvals(problem.A).astype(complex)
        mode = modes[np.abs(modes**strategy.period - hidden[0].eigenvalue).argmin()]
        raise InfeasibleError(
            f"{strategy!r} is infeasible at any rate: it skips samples, and the remaining samples "
            f"cannot detect {describe(hidden[0]._replace(eigenvalue=mode))}. Use a strategy that "
            "gives every sample at least one bit."
        )
