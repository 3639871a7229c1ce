"""The true mean escape time of the bit-true loop, at any horizon."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from codingctl._analysis.performance import Analysis, analyze
from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_RUNS, MAX_SLOWNESS
from codingctl._base.options import as_choice, as_integer, as_number
from codingctl._base.random import derived_seed
from codingctl._coding.strategy import Strategy
from codingctl._escape.direct import direct_escapes
from codingctl._escape.importance import mean_from_weighted, tilted_model, weighted_escapes
from codingctl._escape.lower_bound import TooSlowError, slowness
from codingctl._escape.planning import Planner
from codingctl._escape.tilting import Plan
from codingctl._model.problem import Problem
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.pool import Pool
from codingctl._simulation.preparation import Model, build_model, start_factor
from codingctl._simulation.settling import time_constant

_ALWAYS_CHEAP = 5000  # steps; up to this mean, plain runs are used whatever the loop
_PILOT_RUNS = 32
# Past MAX_SLOWNESS, a loop is refused if states times a run's steps exceed this. To find that out,
# a pilot may draw so many normal numbers, which takes about a tenth of a second.
_LONGEST_RUN, _TRIAL_WORK = 2e6, 2e7


@dataclass(frozen=True)
class EscapeTime(Estimate):
    """An `Estimate` of the mean escape time, in plant steps.

    Attributes
    ----------
    method : {"direct", "importance"}
        Plain runs, each to its escape, or importance sampling.
    runs : int
        The number of runs behind the estimate.
    simulated_steps : int
        The number of steps that all of them took, pilot runs included.
    """

    method: str
    runs: int
    simulated_steps: int


def escape_time(
    problem: Problem,
    strategy: Strategy,
    zeta: Numbers,
    seed: int = 0,
    *,
    rtol: float = 0.02,
    start: str = "stationary",
    method: str = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> EscapeTime:
    """Estimate the mean step at which the bit-true loop first saturates, the first step being 1.

    No run is dropped or cut short in a way that shortens the mean. Where plain runs would take too
    long, importance sampling measures the rate of escape at a cost that barely grows with the mean.

    Parameters
    ----------
    problem, strategy, zeta, seed, start, workers, executor, progress
        As for `simulate`.
    rtol : float
        Runs are added until the standard error is at most this fraction of the mean.
    method : {"auto", "direct", "importance"}
        The default picks the cheaper.

    Returns
    -------
    EscapeTime

    Raises
    ------
    LimitError
        If states × the loop's time constant exceeds a million, and the slow modes decide the
        escape. It gives the time constant, and a lower bound on the mean.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=100)
    >>> result = cc.escape_time(problem, cc.strategy_i(3), zeta=19)
    >>> result.method, f"{result.value:.0e}"
    ('importance', '4e+09')
    """
    rtol, seed = as_number("rtol", rtol, above=0, below=1), as_integer("seed", seed, 0)
    method = as_choice("method", method, ("auto", "direct", "importance"))
    analysis = analyze(problem, strategy, zeta)
    with Pool(workers, executor, progress) as pool:
        return EscapeSampler(analysis, start, method, rtol, seed, pool).refine(rtol)


class EscapeSampler:
    """Gathers runs in rounds, so that a rough estimate can be sharpened without starting over."""

    def __init__(
        self, analysis: Analysis, start: str, method: str, finest: float, seed: int, pool: Pool
    ) -> None:
        self._seed, self._pool, self._first_step = seed, pool, pool.steps
        model = build_model(analysis, start_factor(analysis, start))
        chosen = self._choose(analysis, model, method, finest)
        self._draw: Callable[[int, int, Pool], Array]
        self._mean: Callable[[Array], Estimate]
        if chosen is None:
            self._method, self._first_round = "direct", 256
            self._draw, self._mean = partial(direct_escapes, model), Estimate.from_samples
        else:
            self._method, (plan, self._first_round) = "importance", chosen
            self._draw = partial(weighted_escapes, tilted_model(analysis, model.start), plan)
            self._mean = partial(mean_from_weighted, plan)
        self._rounds: list[Array] = []

    def refine(self, rtol: float) -> EscapeTime:
        """Add runs until the relative standard error is at most `rtol`."""
        if not self._rounds:
            self._add_round(self._first_round)
        while True:
            samples = np.concatenate(self._rounds, axis=-1)
            mean, runs = self._mean(samples), samples.shape[-1]
            known = math.isfinite(mean.value)
            if known and mean.stderr <= rtol * mean.value:
                steps = self._pool.steps - self._first_step
                return EscapeTime(mean.value, mean.stderr, self._method, runs, steps)
            if not known and runs > 30_000:
                raise InputError(
                    "method is 'importance', but too few runs outlast the loop's settling for it "
                    "to measure a rate. Use method='direct'."
                )
            needed = runs * min(mean.stderr / mean.value / rtol, 1e6) ** 2 if known else 4 * runs
            if needed > MAX_RUNS:
                raise LimitError(
                    f"rtol is {rtol:g}, which takes about {needed:.1e} runs; the limit is "
                    f"{MAX_RUNS:,}. Raise rtol."
                )
            self._add_round(256 * math.ceil(min(1.05 * needed - runs, 7 * runs) / 256))

    def _add_round(self, runs: int) -> None:
        seed = derived_seed(self._seed, len(self._rounds))
        self._rounds.append(self._draw(runs, seed, self._pool))

    def _choose(
        self, analysis: Analysis, model: Model, method: str, rtol: float
    ) -> tuple[Plan, int] | None:
        """Return the plan for importance sampling and its first round, or None for plain runs."""

        def usually_escapes_within(horizon: int) -> bool:
            steps = direct_escapes(model, _PILOT_RUNS, self._seed, self._pool, horizon)
            return bool(np.isfinite(steps).mean() > 0.6)

        if method == "direct" or (method == "auto" and usually_escapes_within(_ALWAYS_CHEAP)):
            return None
        states = analysis.problem.n_states
        may_refuse = method == "auto" and states * time_constant(analysis) > MAX_SLOWNESS
        trial_work = _TRIAL_WORK if may_refuse else math.inf
        planner = Planner(analysis, model.start, self._seed, self._pool)
        outline = planner.outline(rtol, trial_work)
        refuses = may_refuse and states * outline.steps > _LONGEST_RUN
        horizon = outline.break_even
        if refuses:
            horizon = int(min(horizon, trial_work / _PILOT_RUNS / model.normals))
        might_be_short = horizon > _ALWAYS_CHEAP and outline.hazard * horizon > 0.5
        if method == "auto" and might_be_short and usually_escapes_within(horizon):
            return None
        if refuses:
            raise TooSlowError(
                f"{slowness(analysis)} method='importance' would measure it all the same, by "
                f"hundreds of runs of about {outline.steps:.0e} steps."
            )
        return planner.plan(outline.aims), outline.first_round
