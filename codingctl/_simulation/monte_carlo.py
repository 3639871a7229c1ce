"""Many runs of the bit-true closed loop, saturation included."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from codingctl._base.arguments.options import as_flag, as_integer
from codingctl._base.arrays import Array, Numbers, StaysFrozen, frozen
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_RUNS, MAX_STEPS, require_room
from codingctl._codes.design import Design
from codingctl._codes.periodic.analysis import as_design
from codingctl._codes.periodic.strategy import Strategy
from codingctl._model.problem import Problem, require_problem
from codingctl._simulation.compiled import kernel
from codingctl._simulation.compiled.batch import Batch, batch_sizes, escape_steps, slices
from codingctl._simulation.compiled.preparation import Model, build_model, start_factor
from codingctl._simulation.compiled.signals import Signals, log_width, read_log
from codingctl._simulation.estimate import Estimate, ratio_estimate
from codingctl._simulation.general.bench import simulate_code
from codingctl._simulation.pool import Pool


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(StaysFrozen):
    """The result of `simulate`.

    Attributes
    ----------
    runs, steps : int
        The number of runs, and the number of steps in each.
    cost : Estimate
        The mean of xᵀQc·x + uᵀRc·u + 2xᵀN·u over all steps. It is infinite if any run diverged.
    excess_cost : Estimate
        The cost above that of unquantized LQG control. To measure it, an unquantized Kalman filter
        runs on the same y and u, and the difference between its control and the applied control is
        weighted by Rc + BᵀPB. The standard error is far smaller than that of
        ``cost.value - problem.lqg_cost``.
    cost_before_escape, excess_before_escape : Estimate
        The same two costs, averaged only up to each run's first saturation (its escape). For a
        strategy they are always finite.
    saturation_rate : Estimate
        The fraction of steps, before any divergence, at which some output's quantizer saturated.
    escape_steps : ndarray, (runs,)
        The step of each run's first saturation, counting from 1, or ``inf`` if it never saturated.
        The mean over the runs that escaped underestimates the mean escape time, so use
        `escape_time` for that.
    never_escaped : int
        The number of runs that never saturated.
    diverged : int
        The number of runs in which an output exceeded a million times the larger of ζ and its
        standard deviation in the linear model.
    run_costs : ndarray, (runs,)
        Each run's mean cost, or ``inf`` if it diverged. Calls with the same seed and number of runs
        use the same noise, so their costs can be compared run by run.
    signals : Signals or None
        The recorded signals, if ``signals=True`` was given.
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
    strategy: Strategy | Design,
    zeta: Numbers | None = None,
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
    """Simulate the closed loop: plant, dithered quantizer, b-bit channel, filter and controller.

    The simulation is bit-true: it uses real integer code words, and the quantizer can saturate.

    Parameters
    ----------
    problem : Problem
    strategy : Strategy or a design
        A design is the result of `design`, `analyze` or `tracking` for this problem. The tracking
        code has no saturation bound, so it never escapes. It is run by `simulate_code`, whose
        warm-up replaces the stationary start, and it takes no `start`, `saturate` or `signals`.
    zeta : float or array_like
        The saturation bound ζ, or one for each output. Leave it out if you give a design.
    steps, runs : int
        The number of steps in each run, and the number of independent runs.
    seed : int
        The random seed. The result does not depend on `workers` or `executor`.
    workers : int, optional
        The number of threads. The default is one per core.
    start : {"stationary", "rest"}
        ``"stationary"`` draws the initial state and its estimate from a Gaussian distribution with
        their stationary covariance, and ``"rest"`` sets both to zero. In either case the filter
        uses its steady-state gains.
    saturate : bool
        If false, the quantizer's range is unlimited, as in the paper's Assumption 1. Samples
        outside ±ζ still count as escapes, and their recorded messages wrap around.
    signals : bool
        Record every signal. Only then does memory use grow with runs × steps.
    executor : concurrent.futures.Executor, optional
        An executor to use instead of threads, such as Dask's ``client.get_executor()``.
    progress : bool
        Show a progress bar if the call takes more than two seconds.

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
    design, saturate = as_design(problem, strategy, zeta), as_flag("saturate", saturate)
    if (analysis := design.as_analysis()) is None:
        if logged or not saturate or start != "stationary":
            raise InputError(
                "start, saturate and signals need a saturation bound, which "
                f"{design.profile.label} lacks. Use simulate_code, with initial_state or signals."
            )
        extent = steps, runs, seed, workers
        run = simulate_code(problem, design, *extent, executor=executor, progress=progress)
        costs = run.cost, run.excess_cost, run.cost, run.excess_cost
        no_escapes = Estimate(0.0, 0.0), frozen(np.full(runs, np.inf)), runs
        return Simulation(runs, steps, *costs, *no_escapes, run.diverged, run.run_costs, None)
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
    recorded = read_log(analysis, log, tally[kernel.DIVERGED_AT]) if logged else None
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
