"""Small departures from the paper's text that reproduce its printed columns.

They are inferences from the numbers. We have not seen the authors' code.
"""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np
import scipy

from codingctl._base.arguments.options import as_integer
from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_RUNS, MAX_STEPS
from codingctl._base.random import derived_seed
from codingctl._base.runtime.lazy import pd
from codingctl._codes.periodic.analysis import analyze
from codingctl._codes.periodic.strategy import strategy_i
from codingctl._escape.direct import direct_escapes
from codingctl._model.problem import Problem
from codingctl._simulation.compiled.batch import batch_sizes
from codingctl._simulation.compiled.loop import Feed
from codingctl._simulation.compiled.preparation import build_model, start_factor
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.pool import Pool
from codingctl.paper import _theorems as theorems
from codingctl.paper._printed import ESCAPE_TIME, RUNS, STEPS, example_problem, printed_table


def reconstructed_table(
    runs: int = RUNS,
    steps: int = STEPS,
    seed: int = 0,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Reproduce the printed ζ, J_I, J_II and τ_emp, by small changes to the paper's method.

    The book's errata state the changes. They are inferred from the printed numbers, and may not be
    what the authors did. The costs and τ_emp are taken at the reconstructed ζ.

    Parameters
    ----------
    runs, steps, seed, workers, executor, progress
        As for `simulate`. They affect τ_emp alone.

    Returns
    -------
    pandas.DataFrame
        Indexed like `printed_table`, with the columns ``zeta``, ``J_I``, ``J_II``, ``tau_emp``,
        ``tau_emp_stderr``, and ``dropped``. τ_emp is the mean over the runs that escaped, and is
        infinite if none did. ``dropped`` is the fraction of runs that did not escape.
    """
    runs, steps = as_integer("runs", runs, 1, MAX_RUNS), as_integer("steps", steps, 1, MAX_STEPS)
    seed, index, rows = as_integer("seed", seed, 0), printed_table().index, []
    with Pool(workers, executor, progress) as pool:
        for row, (bits, Rc) in enumerate(index):
            problem = example_problem(Rc)
            zeta = _bound(problem, bits)
            loop = analyze(problem, strategy_i(bits), zeta)
            model = build_model(loop, start_factor(loop, "stationary"), Feed.UNQUANTIZED)
            escapes = direct_escapes(model, batch_sizes(runs), derived_seed(seed, row), pool, steps)
            kept = escapes[np.isfinite(escapes)]
            tau = Estimate.from_samples(kept) if kept.size else Estimate(np.inf, np.inf)
            costs = _cost_i(problem, bits, zeta), _cost_ii(problem, bits, zeta)
            rows.append((zeta, *costs, tau.value, tau.stderr, 1 - kept.size / runs))
    return pd.DataFrame(
        rows, index, ["zeta", "J_I", "J_II", "tau_emp", "tau_emp_stderr", "dropped"]
    )


def _noise(problem: Problem, zeta: float, bits: int) -> Array:
    return theorems.noise_covariance(problem, np.array([zeta]), bits)


def _bound(problem: Problem, bits: int) -> float:
    """Strategy I's bound, with the quantization noise left out of the Lyapunov equation."""

    def surplus(zeta: float) -> float:
        V = _noise(problem, zeta, bits)
        L = theorems.filter_gain(
            problem, scipy.linalg.solve_discrete_are(problem.A, problem.C, problem.Q, V), V
        )
        dithered_variance = theorems.psi_i(problem, L, problem.R)[0, 0] + V.item()
        return float(zeta + scipy.special.ndtri(0.5 / ESCAPE_TIME) * np.sqrt(dithered_variance))

    return float(scipy.optimize.brentq(surplus, 1, 1000))


def _cost_i(problem: Problem, bits: int, zeta: float) -> float:
    """Theorem 3, with the Riccati equation's gain in the place of its solution."""
    V = _noise(problem, zeta, bits)
    X = scipy.linalg.solve_discrete_are(problem.A, problem.C, problem.Q, V)
    L = theorems.filter_gain(problem, problem.A * X / (X + V), V)
    return theorems.block_cost(problem, theorems.psi_i(problem, L, V))


def _cost_ii(problem: Problem, bits: int, zeta: float) -> float:
    """Theorem 4, with the same substitution in both gains."""
    coarse, fine = _noise(problem, zeta, bits), _noise(problem, zeta, 2 * bits)
    X = theorems.two_step_prediction(problem, fine)
    gains = [
        theorems.filter_gain(problem, problem.A**2 * X / (X + fine), V) for V in (coarse, fine)
    ]
    return theorems.block_cost(problem, theorems.psi_ii(problem, gains[0], gains[1], coarse, fine))
