"""Which code to recommend. Only one that passed its check can be, and by its measured cost."""

from collections.abc import Mapping

from codingctl._report.measure.trials import MissionTrial, Trial

WORTH_HAVING = 0.1  # percent of the cost that a later design of the same kind must save


def passing_by_kind(trials: Mapping[str, Trial]) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {}
    for name, trial in trials.items():
        if trial.passed:
            kinds.setdefault(trial.code.profile.kind, []).append(name)
    return kinds


def contenders(trials: Mapping[str, Trial], percent: float) -> list[str]:
    """Return the pick of each kind of code that passed, the simplest kind first."""
    picks = []
    for names in passing_by_kind(trials).values():
        # A near tie must not cost the target.
        meeting = [name for name in names if trials[name].meets(percent)]
        if meeting and isinstance(trials[meeting[0]], MissionTrial):
            meeting = meeting[:1]  # each has spent the target on range, so a lower cost is no merit
        costs = {name: trials[name].real_cost for name in meeting or names}
        limit = min(costs.values()) * (1 + WORTH_HAVING / 100)
        picks.append(next(name for name, cost in costs.items() if cost <= limit))
    return picks


def choose(trials: Mapping[str, Trial], percent: float) -> str | None:
    """Return the simplest contender that is within `percent` of LQG, or else the cheapest."""
    names = contenders(trials, percent)
    cheapest = min(names, key=lambda name: trials[name].real_cost, default=None)
    return next((name for name in names if trials[name].meets(percent)), cheapest)
