"""What the answer says after its verdict: the evidence, the other codes, and other rates."""

import math

from codingctl._base.linalg import spectral_radius
from codingctl._base.phrases import capitalized, count, listed, percentage, rounded
from codingctl._design.families import BEST, FLOOR, family_named
from codingctl._display.formats import number
from codingctl._model.modes import is_unstable
from codingctl._report.contents import Contents
from codingctl._report.measure.choice import WORTH_HAVING, contenders, passing_by_kind
from codingctl._report.measure.trials import MissionTrial, Trial, percent_of
from codingctl._report.text.box import percent_text
from codingctl._report.text.shown_tables import (
    LEAST_PERCENT,
    is_checked,
    is_contradicted,
    probability_text,
)
from codingctl._simulation.mission.risk import LONGEST_SETTLING, settling_steps


def advise(report: Contents) -> list[str]:
    """Return the points that follow the box, in Markdown."""
    found, points = report.found, _failures(report)
    if report.choice and report.conditions:
        points = [*_doubts(report, found.trials[report.choice]), *points]
    elif report.choice:
        points = [_evidence(report, found.trials[report.choice]), *points, *_alternatives(report)]
    for family in map(family_named, found.fewest):  # the notes on the designs explain the others
        if found.trials and not family.is_default and family.name not in found.trials:
            reason = (found.reasons or {}).get(family.name, "")
            points.append(f"There is no design for {family.label} at this rate. {reason}".strip())
    least = percent_of(found.floor - report.problem.lqg_cost, report.problem.lqg_cost)
    if LEAST_PERCENT <= least < math.inf and not report.conditions:
        points.append(
            f"No code of this rate can have an excess cost below {percent_text(least)}, which is "
            "the rate-cost lower bound."
        )
    return points if report.link else [*points, *_sufficient_rates(report)]


def _evidence(report: Contents, trial: Trial) -> str:
    settings, lqg = report.settings, report.problem.lqg_cost
    measured, predicted = (
        percent_of(float(e), lqg) for e in (trial.excess_cost, trial.code.excess_cost)
    )
    sentences = [
        f"In {count(trial.runs, 'simulated run')} with real code words, the excess cost was "
        f"{percent_text(measured)}."
    ]
    if trial.underpredicted and measured >= LEAST_PERCENT:
        sentences.append(f"**That is well above the prediction of {percent_text(predicted)}.**")
        if trial.saturated:
            sentences.append(
                "Predictions leave out saturation, which a longer `escape_time` curbs."
            )
    horizon, by_rule = settings["escape_time"], settings.get("rule") != "calibrated"
    asked = f"The requested time to saturation, `escape_time`, was {rounded(horizon, 6)} steps."
    if (truth := trial.escape_time) and by_rule:
        may_tighten = not (is_unstable(report.problem.A) or trial.underpredicted)
        if truth.value < 0.8 * horizon:
            sentences.append(f"{asked} Set `rule` to `calibrated` to meet it.")
        elif truth.value > 1.25 * horizon and may_tighten:
            sentences.append(f"{asked} The calibrated `rule` would narrow the ranges to match it.")
    elif bound := trial.escape_bound:
        sentences.append(
            f"The quantizer first saturates after at least {number(bound.at_least, 'short')} "
            "steps on average, if its signal is Gaussian. The true time was too costly to measure."
        )
    if trial.saturated == 0:
        sentences.append("No run saturated, so the check does not show what follows if one does.")
    return " ".join(sentences)


def _doubts(report: Contents, trial: Trial) -> list[str]:
    doubts, losses = [], report.mission.conditions.losses
    settling = settling_steps(report.problem, trial.code, report.mission)
    is_unlimited = report.mission.conditions.output_limit is None
    if is_unlimited and is_unstable(report.problem.A) and report.mission.steps < 3 * settling:
        doubts.append(
            "**This mission is short beside the time that the plant takes to diverge.** A run that "
            "is out of control at its end may not yet count as failed. Give `output_limit`."
        )
    if settling > LONGEST_SETTLING:
        doubts.append(
            "**This plant moves more slowly than the simulations last**, so the probability of "
            "failing leaves out its slowest drift, and the cost may not have reached steady state."
        )
    # The cost then has no variance.
    if losses.after_loss * spectral_radius(report.problem.A) ** 4 >= 1:
        doubts.append(
            "**Rare, long outages dominate the cost on this link**, so the costs here are rough, "
            "and a long mission can cost far more. An output that has no `output_limit` can become "
            "very large in such an outage without counting as a failure."
        )
    return doubts


def _failures(report: Contents) -> list[str]:
    trials = report.found.trials.values()
    failed = {trial.code.profile.label: trial for trial in trials if not trial.passed}
    fates = [f"{label} ({_fate(trial)})" for label, trial in failed.items()]
    saturating = any(trial.saturated for trial in failed.values())
    remedy = (
        " Wider ranges may cure that: give a `mission`, or a longer `escape_time`." * saturating
    )
    return [f"**The check ruled out** {listed(fates)}.{remedy}"] if fates else []


def _fate(trial: Trial) -> str:
    if isinstance(trial, MissionTrial):
        risk = probability_text(trial.risk, trial.acceptable_risk, with_error=False)
        if trial.risk.value > trial.acceptable_risk:
            return f"risk {risk}"
        if trial.is_counted and not trial.flaw:
            return f"its runs show only a risk {risk}; raise `runs` or `steps`"
        return trial.flaw or f"risk {risk}, too near the limit to be sure"
    if trial.diverged:
        return f"{trial.diverged:,} of {trial.runs:,} runs diverged"
    return f"it cost {rounded(trial.real_cost / trial.code.cost, 2)} times the prediction"


def _alternatives(report: Contents) -> list[str]:
    trials, points = report.found.trials, []
    chosen = trials[report.choice or ""]
    same_kind = [trials[name] for name in passing_by_kind(trials)[chosen.code.profile.kind]]
    best = min(same_kind, key=lambda trial: trial.code.cost)
    if best.code.cost * (1 + WORTH_HAVING / 100) < chosen.code.cost:
        measured = percent_of(best.excess_cost.value, report.problem.lqg_cost)
        points.append(
            f"{best.code.profile.label} has a lower predicted cost, but its measured excess cost "
            f"was {percent_text(measured)}."
        )
    for name in contenders(trials, report.settings["percent"]):
        profile, other = trials[name].code.profile, trials[name].excess_percent
        saving = percent_of(chosen.excess_percent - other, 100 + chosen.excess_percent)
        if saving >= WORTH_HAVING or (saving <= -WORTH_HAVING and not profile.needs):
            points.append(
                f"{profile.label} would cost {percentage(abs(saving))} "
                f"{'less' if saving > 0 else 'more'} in all. It needs "
                f"{profile.needs or 'no model at the sensor'}."
            )
    return list(map(capitalized, points))


def _sufficient_rates(report: Contents) -> list[str]:
    """Lead with the rates that were checked, and leave out any that the check contradicts."""
    fewest, percent = report.found.fewest, percentage(report.settings["percent"], 4)
    goal = f"come within {percent} of the unquantized loop's cost"
    goal = f"meet the risk and {goal}" if report.conditions else goal
    rates: dict[bool, list[str]] = {True: [], False: []}
    for name, rate in fewest.items():
        family = family_named(name)
        is_quoted = family.is_quoted or (report.conditions and name == report.choice)
        adds_nothing = name == FLOOR or (name == BEST and rate == fewest.get("I"))
        if rate and is_quoted and not adds_nothing and not is_contradicted(report, name):
            rates[is_checked(report, name)].append(f"{rate} for {family.label}")
    if not (rates[True] or rates[False]):
        has_advice = report.conditions and report.choice is None
        return [] if has_advice else [f"No rate was found at which these codes {goal}."]
    whole = "whole " * bool(report.settings["bits"] % 1)
    each = " for each output" * (report.problem.n_outputs > 1)
    lead = f"**The fewest {whole}bits**{each} that {goal}"
    if not rates[True]:
        text = f"{lead} are predicted to be {listed(rates[False])}. These are not checked"
        text += ", so run the report again at the rate that you pick."
    else:
        text = f"{lead} are {listed(rates[True])}, checked by simulation."
        if rates[False] and not report.conditions:
            text += f" Predicted, but not checked: {listed(rates[False])}."
    return [text + f" No code can do it with fewer than {fewest[FLOOR]}." * (fewest[FLOOR] != 1)]
