"""The report's own check: each design, run with real code words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from codingctl._base.errors import LimitError, NumericalError
from codingctl._codes.design import Design
from codingctl._codes.periodic.analysis import Analysis
from codingctl._escape.lower_bound import LowerBound, lower_bound
from codingctl._escape.sampler import escape_time
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.general.bench import simulate_code
from codingctl._simulation.mission.risk import upper_bound
from codingctl._simulation.monte_carlo import simulate
from codingctl._simulation.settling import settling, time_constant

# A loop can diverge so slowly that no run is marked as diverged. Its cost still shows it.
RUNAWAY = 2
_PREDICTION_ERROR = 1.25  # a split sample or the tracking code is predicted only to some percent
_ESCAPE_RTOL, _SLOW_RTOL = 0.05, 0.1
_SLOW = 3000  # steps; past this time constant, the larger error saves seconds for each code


@dataclass(frozen=True)
class Trial:
    """A design, and what its runs measured. The last three belong to a fixed range."""

    code: Design
    runs: int
    diverged: int
    cost: Estimate
    excess_cost: Estimate
    saturated: int | None = None
    excess_before_escape: Estimate | None = None
    escape_time: Estimate | None = None

    @property
    def real_cost(self) -> float:
        """The measured cost by way of the excess, which is far less noisy than `cost`."""
        return self.code.problem.lqg_cost + self.excess_cost.value

    @property
    def escape_bound(self) -> LowerBound | None:
        """What is known of an escape time that could not be measured."""
        loop = self.code.as_analysis()
        return lower_bound(loop) if loop and self.escape_time is None else None

    @property
    def passed(self) -> bool:
        return not self.diverged and self.real_cost <= RUNAWAY * self.code.cost

    @property
    def underpredicted(self) -> bool:
        """Tell whether the prediction is too low to be quoted."""
        return self.excess_cost.value > _PREDICTION_ERROR * self.code.excess_cost

    @property
    def excess_percent(self) -> float:
        """The figure to quote: the predicted one, unless that is too low."""
        excess = self.excess_cost.value if self.underpredicted else self.code.excess_cost
        return percent_of(excess, self.code.problem.lqg_cost)

    def meets(self, percent: float) -> bool:
        """Tell whether it is within `percent` of LQG, both as predicted and as measured."""
        excess = max(self.code.excess_cost, self.excess_cost.value)
        return self.passed and excess <= percent / 100 * self.code.problem.lqg_cost


@dataclass(frozen=True, kw_only=True)
class MissionTrial(Trial):
    """A design under a mission's conditions. `percent` and `risk` are the worst on any plant."""

    percent: Estimate  # of cost above the unquantized loop's, on the same link
    risk: Estimate  # the probability of failing in the mission
    acceptable_risk: float
    failed: int  # runs
    is_counted: bool  # whether the risk rests on those runs alone
    flaw: str | None  # any other reason to rule it out

    @property
    def real_cost(self) -> float:
        """The cost in units of the unquantized loop's, which ranks the designs of one report."""
        return 1 + self.percent.value / 100

    @property
    def passed(self) -> bool:
        return upper_bound(self.risk) <= self.acceptable_risk and not self.flaw

    @property
    def excess_percent(self) -> float:
        return self.percent.value

    def meets(self, percent: float) -> bool:
        return self.passed and upper_bound(self.percent) <= percent


def percent_of(part: float, whole: float) -> float:
    return 100 * part / whole if whole else (math.inf if part else 0.0)


def try_designs(
    designs: Mapping[str, Design], runs: int, steps: int, seed: int, progress: bool = True
) -> Iterator[tuple[str, Trial]]:
    """Yield each design's trial by its name. Two names for one design share their trial."""
    done: dict[str, Trial] = {}
    for name, code in designs.items():
        twin = next((trial for trial in done.values() if trial.code is code), None)
        loop, check = code.as_analysis(), (runs, steps, seed, progress)
        done[name] = twin or (_try_strategy(loop, *check) if loop else _try_code(code, *check))
        yield name, done[name]


def _try_strategy(loop: Analysis, runs: int, steps: int, seed: int, progress: bool) -> Trial:
    found = simulate(loop.problem, loop, steps=steps, runs=runs, seed=seed, progress=progress)
    return Trial(
        loop,
        runs,
        found.diverged,
        found.cost,
        found.excess_cost,
        runs - found.never_escaped,
        found.excess_before_escape,
        _true_escape_time(loop, seed, progress),
    )


def _try_code(code: Design, runs: int, steps: int, seed: int, progress: bool) -> Trial:
    problem = code.problem
    # The bench's default would advise giving warm_up, which a report does not take.
    warm_up = settling(problem, np.zeros(problem.n_states), None).warm_up
    found = simulate_code(problem, code, steps, runs, seed, warm_up=warm_up, progress=progress)
    return Trial(code, runs, found.diverged, found.cost, found.excess_cost)


def _true_escape_time(loop: Analysis, seed: int, progress: bool) -> Estimate | None:
    rtol = _ESCAPE_RTOL if time_constant(loop) < _SLOW else _SLOW_RTOL
    try:
        return escape_time(loop.problem, loop, seed=seed, rtol=rtol, progress=progress)
    except (LimitError, NumericalError):  # beyond the rare-event method's reach
        return None
