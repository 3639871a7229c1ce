"""The recommendation, in words."""

import math
from collections.abc import Mapping
from typing import Any

from codingctl._base.limits import MAX_BITS
from codingctl._base.phrases import count
from codingctl._design.families import family_named
from codingctl._display.formats import number
from codingctl._floor.mismatch import can_stabilize
from codingctl._model.problem import Problem
from codingctl._report.measure.trials import Trial
from codingctl._report.tables import percent_of
from codingctl._report.text import alternatives
from codingctl._report.text.model_summary import is_unstable


def advise(
    problem: Problem,
    settings: Mapping[str, Any],
    trials: Mapping[str, Trial],
    choice: str | None,
    fewest: Mapping[str, int | None],
    floor: float,
    reasons: Mapping[str, str] | None = None,
) -> list[str]:
    """Return the points of the recommendation, in Markdown."""
    bits, percent = settings["bits"], settings["percent"]
    each = " for each output" * (problem.n_outputs > 1)
    rate = f"At {count(bits, 'bit')} a step{each}"
    if choice is None:
        points = [_refusal(problem, bits, rate, tried=bool(trials)), *alternatives.failures(trials)]
    else:
        chosen = trials[choice]
        points = [f"{rate}, {_verdict(chosen, percent)}", _evidence(chosen, settings)]
        points += alternatives.failures(trials) + alternatives.alternatives(trials, choice, percent)
    for family in map(family_named, fewest):  # the notes on the designs explain the others
        if trials and not family.is_default and family.name not in trials:
            reason = (reasons or {}).get(family.name, "")
            points.append(f"There is no design for {family.label} at this rate. {reason}".strip())
    if math.isfinite(least := floor - problem.lqg_cost):
        points.append(f"The floor: no code of this rate has an excess under {number(least, 4)}.")
    return [
        *points,
        alternatives.sufficient_rates(fewest, trials, bits, percent, each and f",{each},"),
    ]


def _refusal(problem: Problem, bits: int, rate: str, tried: bool) -> str:
    if tried:
        return (
            f"{rate}, **no code passed its check**, so none is recommended. Ask for a longer "
            "`escape_time`, or use more bits."
        )
    if can_stabilize(problem, bits):
        return f"**Use more bits.** {rate}, none of these codes has a design."
    least = next((b for b in range(bits, MAX_BITS + 1) if can_stabilize(problem, b)), None)
    takes = f"at least {least}" if least else f"more than {MAX_BITS}"
    return f"**Use more bits.** {rate}, no code can stabilize this plant. That takes {takes}."


def _verdict(trial: Trial, percent: float) -> str:
    code, profile, lqg = trial.code, trial.code.profile, trial.code.problem.lqg_cost
    excess = trial.excess_cost.value if trial.underpredicted else code.excess_cost
    verdict = (
        f"**use {profile.label}** with {profile.setting}. It {profile.method}, and "
        f"{'in the check it cost' if trial.underpredicted else 'costs'} {number(lqg + excess, 5)} "
        f"a step. That is an *excess* of {number(excess, 4)}, or "
        f"{number(percent_of(excess, lqg), 2)}%, over unquantized LQG."
    )
    if profile.needs:
        verdict += f" It needs {profile.needs}."
    if not trial.meets(percent):
        verdict += f" **It misses the target of {number(percent, 'short')}%.**"
    return verdict


def _evidence(trial: Trial, settings: Mapping[str, Any]) -> str:
    sentences = [
        f"In {count(trial.runs, 'run')} with real code words none diverged, and the excess was "
        f"{number(trial.excess_cost)}."
    ]
    if trial.underpredicted:
        sentences.append(
            f"**That is well above the predicted {number(trial.code.excess_cost, 4)}.**"
        )
        if trial.saturated:
            sentences.append(
                "Predictions leave out saturation, which a longer `escape_time` curbs."
            )
    if trial.saturated is not None:
        sentences += _saturation(trial, trial.saturated, settings)
    return " ".join(sentences)


def _saturation(trial: Trial, saturated: int, settings: Mapping[str, Any]) -> list[str]:
    sentences, fragile = [], is_unstable(trial.code.problem)
    if truth := trial.escape_time:
        horizon, by_rule = settings["escape_time"], settings.get("rule") != "calibrated"
        sentences.append(
            f"The quantizer first saturates after {truth} steps on average, against the "
            f"{number(horizon, 'short')} asked for."
        )
        if by_rule and truth.value < 0.8 * horizon:
            sentences.append("Set `rule` to `calibrated` to meet the request.")
        elif by_rule and truth.value > 1.25 * horizon and not (fragile or trial.underpredicted):
            sentences.append("The calibrated `rule` would tighten the bound, and may cost more.")
    elif bound := trial.escape_bound:
        sentences.append(
            f"The quantizer first saturates after at least {number(bound.at_least, 'short')} steps "
            "on average, if its signal is Gaussian. The true time was too costly to measure."
        )
    if not saturated:
        sentences.append("No run saturated, so the check does not show what follows if one does.")
    elif fragile:
        sentences.append(f"The {count(saturated, 'run')} that saturated came back.")
    if fragile:
        sentences.append(
            "The plant is unstable, so a saturation can still be fatal: make `escape_time` far "
            "longer than the mission."
        )
    return sentences
