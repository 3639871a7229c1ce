"""What the answer says of the codes that it did not choose, and of other rates."""

from collections.abc import Mapping

from codingctl._base.phrases import capitalized, listed
from codingctl._design.families import FLOOR, family_named
from codingctl._display.formats import number
from codingctl._report.measure.choice import WORTH_HAVING, contenders, passing_by_kind
from codingctl._report.measure.trials import Trial
from codingctl._report.tables import percent_of


def failures(trials: Mapping[str, Trial]) -> list[str]:
    failed = {trial.code.profile.label: trial for trial in trials.values() if not trial.passed}
    fates = [
        f"{name} ({trial.diverged:,} of {trial.runs:,} runs diverged)"
        if trial.diverged
        else f"{name} (it cost {number(trial.real_cost)}, against {number(trial.code.cost)})"
        for name, trial in failed.items()
    ]
    saturating = any(trial.saturated for trial in failed.values())
    remedy = " A longer `escape_time` widens the bounds, and may cure that." * saturating
    return [f"**The check ruled out** {listed(fates)}.{remedy}"] if fates else []


def alternatives(trials: Mapping[str, Trial], choice: str, percent: float) -> list[str]:
    chosen, points = trials[choice], []
    same_kind = [trials[name] for name in passing_by_kind(trials)[chosen.code.profile.kind]]
    best = min(same_kind, key=lambda trial: trial.code.cost)
    if best.code.cost * (1 + WORTH_HAVING / 100) < chosen.code.cost:
        points.append(
            f"{best.code.profile.label} has a lower predicted cost, but its measured excess was "
            f"{number(best.excess_cost)}."
        )
    for name in contenders(trials, percent):
        if name != choice:
            needs = trials[name].code.profile.needs or "no model at the sensor"
            points.append(f"{_against(trials[name], chosen)} It needs {needs}.")
    return list(map(capitalized, points))


def _against(trial: Trial, chosen: Trial) -> str:
    """Give the change in the excess and in the whole cost, which can be far apart."""
    subject, new, old = trial.code.profile.label, trial.code.excess_cost, chosen.code.excess_cost
    measured = trial.excess_cost.value, chosen.excess_cost.value
    if trial.underpredicted or chosen.underpredicted or (new < old) != (measured[0] < measured[1]):
        subject, (new, old) = f"as measured, {subject}", measured
    if min(new, old) <= 0 or number(new, 4) == number(old, 4):
        return f"{subject} has an excess of {number(new, 4)}."
    factor = max(new / old, old / new)
    whole = percent_of(abs(new - old), chosen.code.problem.lqg_cost + old)
    verb, way = ("cuts", "less") if new < old else ("raises", "more")
    return (
        f"{subject} {verb} the excess {number(factor, 3 if factor < 1.5 else 2)}-fold, to "
        f"{number(new, 4)}, and costs {number(whole, 2)}% {way} in all."
    )


def sufficient_rates(
    fewest: Mapping[str, int | None],
    trials: Mapping[str, Trial],
    bits: int,
    percent: float,
    each: str,
) -> str:
    """List the predicted rates, and say where the check at `bits` disagrees with one."""
    goal = f"come within {number(percent, 'short')}% of unquantized LQG"
    needs = []
    for name, rate in fewest.items():
        if rate and name != FLOOR and family_named(name).is_quoted:
            met = name in trials and trials[name].meets(percent)
            differs = name in trials and met != (rate <= bits)
            aside = f" (but it {'did' if met else 'did not'} in the check at {bits})" * differs
            needs.append(f"{rate} for {family_named(name).label}{aside}")
    if not needs:
        return f"By the paper's rule, at no rate within the limits do these codes {goal}."
    limit = "" if fewest[FLOOR] == 1 else f" No code can do it with fewer than {fewest[FLOOR]}."
    return (
        f"**The fewest bits**{each} that {goal} are {listed(needs)}. Those are predictions, with "
        f"the paper's rule for the bounds, so check the rate that you pick.{limit}"
    )
