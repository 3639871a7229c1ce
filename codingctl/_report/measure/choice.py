"""Which code to recommend. Only one that passed its check can be, and by its measured cost."""

from collections.abc import Mapping

from codingctl._design.designer import TRACKING
from codingctl._report.measure.trials import Trial

WORTH_HAVING = 0.1  # percent of the cost that a longer schedule must save
WITH_A_MODEL = ("predictive", TRACKING)  # at the sensor; the simpler comes first


def passing_schedules(trials: Mapping[str, Trial]) -> list[str]:
    return [name for name, trial in trials.items() if trial.passed and name not in WITH_A_MODEL]


def contenders(trials: Mapping[str, Trial], percent: float) -> list[str]:
    """Return the pick of the schedules and each other code that passed, the simplest first."""
    schedules = passing_schedules(trials)
    # A near tie must not cost the target.
    schedules = [name for name in schedules if trials[name].meets(percent)] or schedules
    least = min((trials[name].real_cost for name in schedules), default=0)
    near = [n for n in schedules if trials[n].real_cost <= least * (1 + WORTH_HAVING / 100)]
    return near[:1] + [name for name in WITH_A_MODEL if name in trials and trials[name].passed]


def choose(trials: Mapping[str, Trial], percent: float) -> str | None:
    """Return the simplest contender that is within `percent` of LQG, or else the cheapest."""
    names = contenders(trials, percent)
    cheapest = min(names, key=lambda name: trials[name].excess_cost.value, default=None)
    return next((name for name in names if trials[name].meets(percent)), cheapest)
