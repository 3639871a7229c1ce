"""Many runs of the bit-true closed loop, saturation included."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from codingctl._analysis.performance import analyze
from codingctl._base.arrays import Array, Numbers, StaysFrozen, frozen
from codingctl._base.limits import MAX_RUNS, MAX_STEPS, require_room
from codingctl._base.options import as_flag, as_integer
from codingctl._coding.strategy import Strategy
from codingctl._model.problem import Problem, require_problem
from codingctl._simulation import kernel
from codingctl._simulation.batch import Batch, batch_sizes, escape_steps, slices
from codingctl._simulation.estimate import Estimate, ratio_estimate
from codingctl._simulation.pool import Pool
from codingctl._simulation.preparation import Model, build_model, start_factor
from codingctl._simulation.signals import Signals, log_width, read_log


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(StaysFrozen):
    """What `simulate` measured.

    Attributes
    ----------
    runs, steps : int
    cost : Estimate
        The mean of xᵀQc·x + uᵀRc·u + 2xᵀN·u over all steps. It is infinite if any run diverged.
    excess_cost : Estimate
        The cost above unquantized LQG, measured on common random numbers: an unquantized filter
        watches the same y and u, and the gap between its control and the real one is weighed by
        Rc + BᵀPB. This is far less noisy than ``cost.value - problem.lqg_cost``.
    cost_before_escape, excess_before_escape : Estimate
        The same over each run's steps up to its first saturation. They are always finite.
    saturation_rate : Estimate
        The fraction of steps, before any divergence, at which some output saturated.
    escape_steps : ndarray, (runs,)
        The step of each run's first saturation, the first step being 1; ``inf`` if none came.
        Averaging the finite ones underestimates the mean: use `escape_time`.
    never_escaped : int
        The number of runs that never saturated.
    diverged : int
        The number of runs in which an output passed a million times its normal range.
    run_costs : ndarray, (runs,)
        Each run's mean cost; ``inf`` if it diverged. Calls with the same seed and number of runs
        share their noise, so these can be compared run by run.
    signals : Signals or None
        The recorded signals, if they were asked for.
    """

    runs: int
    steps: int
    cost: Estimate
    excess_cost: Estimate
    cost_before_escape: Estimate
    excess_before_escape: Estimate
    saturation_rate: Estimate
    escape_steps: Array
    never_escaped: int
    diverged: int
    run_costs: Array
    signals: Signals | None

    def __repr__(self) -> str:
        return (
            f"Simulation(runs={self.runs}, steps={self.steps}, cost={self.cost}, "
            f"excess_cost={self.excess_cost}, never_escaped={self.never_escaped}, "
            f"diverged={self.diverged})"
        )


class _ScoredBatch(Batch):
    def __init__(
        self, model: Model, index: int, lanes: int, seed: int, steps: int, logged: int
    ) -> None:
        super().__init__(model, index, lanes, seed, steps)
        self.log = np.empty((0, logged, lanes))

    def run_slice(self) -> None:
        end, logged = self.slice_end(), self.log.shape[1]
        self.log = np.empty((end - self.time if logged else 0, logged, self.lanes))
        self.run_to(end, log=self.log)


def simulate(
    problem: Problem,
    strategy: Strategy,
    zeta: Numbers,
    steps: int = 5000,
    runs: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    *,
    start: str = "stationary",
    saturate: bool = True,
    signals: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
) -> Simulation:
    """Run the bit-true loop: plant, dithered quantizer, b-bit channel, filter and controller.

    Parameters
    ----------
    problem : Problem
    strategy : Strategy
    zeta : float or array_like
        The quantizer bound, or one for each output.
    steps, runs : int
        The length and the number of independent runs.
    seed : int
        A seed gives the same result whatever `workers` or `executor` is.
    workers : int, optional
        The number of threads. The default is one for each core.
    start : {"stationary", "rest"}
        Draw the state and its estimate from a Gaussian of their stationary covariance, or start
        both at zero. The filter uses its limiting gains either way.
    saturate : bool
        If false the staircase has no end, as in Assumption 1. Escapes are still counted, and the
        messages of those samples wrap round.
    signals : bool
        Record every signal. Only then does memory grow with runs × steps.
    executor : concurrent.futures.Executor, optional
        Run there instead of on threads, for instance on a Dask ``client.get_executor()``.
    progress : bool
        Show a progress bar once the call has taken two seconds.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=100)
    >>> result = cc.simulate(problem, cc.strategy_i(3), zeta=9.15, steps=5000, runs=2000)
    >>> round(result.cost.value, 1), result.diverged
    (11.3, 0)
    """
    steps, runs = as_integer("steps", steps, 1, MAX_STEPS), as_integer("runs", runs, 1, MAX_RUNS)
    seed = as_integer("seed", seed, 0)
    logged = log_width(require_problem(problem)) if as_flag("signals", signals) else 0
    size = runs * steps * (logged + 3 * problem.n_outputs) if logged else 0
    require_room("The signals", size, "Lower runs or steps, or leave signals off.")
    analysis, saturate = analyze(problem, strategy, zeta), as_flag("saturate", saturate)
    first = start_factor(analysis, start)
    model = build_model(analysis, first, saturate=saturate, scored=True, logged=logged > 0)

    sizes = batch_sizes(runs)
    tally, log = np.empty((kernel.TALLY_ROWS, runs)), np.empty((runs, steps, logged))
    with Pool(workers, executor, progress, total=runs * steps) as pool:
        kind = partial(_ScoredBatch, seed=seed, steps=steps, logged=logged)
        for batch in slices(kind, model, sizes, pool):
            lanes = slice(batch.index * sizes[0], batch.index * sizes[0] + batch.lanes)
            tally[:, lanes] = batch.tally
            log[lanes, batch.time - len(batch.log) : batch.time] = batch.log.transpose(2, 0, 1)
    recorded = read_log(problem, strategy, log, tally[kernel.DIVERGED_AT]) if logged else None
    return _summarize(tally, steps, recorded)


def _summarize(tally: Array, steps: int, signals: Signals | None) -> Simulation:
    diverged, inside = tally[kernel.DIVERGED_AT] > 0, tally[kernel.STEPS_INSIDE]
    lived = np.where(diverged, tally[kernel.DIVERGED_AT] - 1, steps)

    def overall(row: int) -> Estimate:
        return Estimate(math.inf, math.inf) if diverged.any() else ratio_estimate(tally[row], lived)

    return Simulation(
        runs=len(diverged),
        steps=steps,
        cost=overall(kernel.COST),
        excess_cost=overall(kernel.EXCESS),
        cost_before_escape=ratio_estimate(tally[kernel.COST_INSIDE], inside),
        excess_before_escape=ratio_estimate(tally[kernel.EXCESS_INSIDE], inside),
        saturation_rate=ratio_estimate(tally[kernel.SATURATIONS], lived),
        escape_steps=frozen(escape_steps(tally)),
        never_escaped=int(tally[kernel.INSIDE].sum()),
        diverged=int(diverged.sum()),
        run_costs=frozen(np.where(diverged, np.inf, tally[kernel.COST] / steps)),
        signals=signals,
    )
