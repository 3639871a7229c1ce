"""Which code to recommend. Only one that passed its check can be, and by its measured cost."""

from collections.abc import Mapping

from codingctl._design.rates import TRACKING
from codingctl._report.trials import Trial

WORTH_HAVING = 0.1  # percent of the cost that a more complex code must save
WITH_A_MODEL = ("predictive", TRACKING)  # at the sensor; the simpler comes first


def contenders(trials: Mapping[str, Trial]) -> list[str]:
    """Return the pick of the schedules and each other code that passed, the simplest first."""
    passed = [name for name, trial in trials.items() if trial.passed]
    schedules = [name for name in passed if name not in WITH_A_MODEL]
    best = [_simplest_of_the_cheapest(trials, schedules)] if schedules else []
    return best + [name for name in WITH_A_MODEL if name in passed]


def choose(trials: Mapping[str, Trial], percent: float) -> str | None:
    """Return the simplest contender that is within `percent` of LQG, or else the cheapest."""
    names = contenders(trials)
    for name in names:
        if is_good_enough(trials[name], percent):
            return name
    return _simplest_of_the_cheapest(trials, names) if names else None


def is_good_enough(trial: Trial, percent: float) -> bool:
    """Both the prediction and the check must say so, or the report would contradict a table."""
    excess = max(trial.code.excess_cost, trial.excess_cost.value)
    return excess <= percent / 100 * trial.code.problem.lqg_cost


def _simplest_of_the_cheapest(trials: Mapping[str, Trial], names: list[str]) -> str:
    near_enough = min(trials[name].real_cost for name in names) * (1 + WORTH_HAVING / 100)
    return next(name for name in names if trials[name].real_cost <= near_enough)
