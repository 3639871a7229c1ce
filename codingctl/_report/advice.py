"""The recommendation, in words."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from codingctl._analysis.gap import can_stabilize
from codingctl._analysis.performance import Analysis
from codingctl._base.linalg import spectral_radius
from codingctl._design.rates import BEST, FLOOR, TRACKING
from codingctl._display.formats import count, listed, number
from codingctl._model.problem import Problem
from codingctl._report.choice import WITH_A_MODEL, WORTH_HAVING, contenders, is_good_enough
from codingctl._report.designs import LABELS
from codingctl._report.tables import percent_of
from codingctl._report.trials import Trial

_MOST_BOUNDS = 6  # in a sentence
_NEEDS = {
    "predictive": "a copy of the controller's filter at the sensor",
    TRACKING: "a model at the sensor, and a link that flips no bit and loses no message unnoticed",
}


def advise(
    problem: Problem,
    settings: Mapping[str, Any],
    trials: Mapping[str, Trial],
    choice: str | None,
    fewest: Mapping[str, int | None],
    floor: float,
) -> list[str]:
    """Return the points of the recommendation, in Markdown."""
    bits, percent = settings["bits"], settings["percent"]
    rate = f"At {count(bits, 'bit')} a step" + " for each output" * (problem.n_outputs > 1)
    if choice is None:
        points = [_refusal(problem, bits, rate, tried=bool(trials))]
    else:
        chosen = trials[choice]
        points = [f"{rate}, {_verdict(choice, chosen, percent)}", _evidence(chosen, settings)]
    points.append(_failures(trials))
    if choice is not None:
        points += _alternatives(trials, choice, percent)
    if TRACKING in fewest and TRACKING not in trials and can_stabilize(problem, bits):
        points.append("No tracking code was found at this rate.")
    if math.isfinite(least := floor - problem.lqg_cost):
        points.append(f"The floor: no code of this rate has an excess under {number(least, 4)}.")
    return [*filter(None, points), _rates(fewest, percent, bits, trials)]


def label(name: str, trial: Trial) -> str:
    """Call a schedule by its own name, since two rows can hold the same one."""
    if name in WITH_A_MODEL or not isinstance(trial.code, Analysis):
        return LABELS[name]
    strategy = trial.code.strategy
    return f"{'Strategy' if strategy.period <= 2 else 'the schedule'} {strategy.name}"


def words(widths: tuple[int, ...]) -> str:
    each = count(widths[0], "bit") if len(set(widths)) == 1 else f"{listed(widths)} bits"
    return f"{count(len(widths), 'word')} of {each}"


def _refusal(problem: Problem, bits: int, rate: str, tried: bool) -> str:
    if tried:
        return (
            f"{rate}, **no code passed its check**, so none is recommended. Ask for a longer "
            "`escape_time`, or use more bits."
        )
    hopeless = not can_stabilize(problem, bits)
    reason = "no code can stabilize this plant" if hopeless else "none of these codes has a design"
    return f"**Use more bits.** {rate}, {reason}."


def _verdict(name: str, trial: Trial, percent: float) -> str:
    code, lqg = trial.code, trial.code.problem.lqg_cost
    if not isinstance(code, Analysis):
        setting = f"{words(code.word_bits)}, and no fixed bound"
    elif (outputs := np.size(code.zeta)) > _MOST_BOUNDS:
        setting = f"the {outputs} bounds ζ in its table"
    else:
        setting = f"the bound{'s' * (outputs > 1)} ζ = {number(code.zeta, 5)}"
    verdict = (
        f"**use {label(name, trial)}** with {setting}. It {_method(name, trial)}, and costs "
        f"{number(code.cost, 5)} a step. That is an *excess* of {number(code.excess_cost, 4)}, or "
        f"{number(percent_of(code.excess_cost, lqg), 2)}%, over unquantized LQG."
    )
    if name in _NEEDS:
        verdict += f" It needs {_NEEDS[name]}."
    if not is_good_enough(trial, percent):
        verdict += f" **It misses the target of {number(percent, 'short')}%.**"
    return verdict


def _method(name: str, trial: Trial) -> str:
    if not isinstance(trial.code, Analysis):
        return "sends only what the control needs"
    if name in WITH_A_MODEL:
        return "sends only what the controller cannot foresee"
    sizes = trial.code.strategy.allocation
    if len(sizes) == 1:
        return f"sends every sample with {count(sizes[0], 'bit')}"
    if not any(sizes[1:]):
        return f"sends one sample in {len(sizes)}, with {sizes[0]} bits"
    return f"gives its samples {listed(sizes)} bits in turn"


def _evidence(trial: Trial, settings: Mapping[str, Any]) -> str:
    sentences = [
        f"In {count(trial.runs, 'run')} with real code words none diverged, and the excess was "
        f"{number(trial.excess_cost)}."
    ]
    if trial.saturated is None:
        return sentences[0]
    fragile = spectral_radius(trial.code.problem.A) > 1 + 1e-6
    if truth := trial.escape_time:
        horizon, by_rule = settings["escape_time"], settings.get("rule") != "calibrated"
        sentences.append(
            f"The quantizer first saturates after {truth} steps on average, against the "
            f"{number(horizon, 'short')} asked for."
        )
        if by_rule and truth.value < 0.8 * horizon:
            sentences.append("Set `rule` to `calibrated` to meet the request.")
        elif by_rule and truth.value > 1.25 * horizon and not fragile:
            sentences.append("The calibrated `rule` would tighten the bound, and may cost more.")
    if not trial.saturated:
        sentences.append("No run saturated, so the check does not show what follows if one does.")
    elif fragile:
        sentences.append(f"The {count(trial.saturated, 'run')} that saturated came back.")
    if fragile:
        sentences.append(
            "The plant is unstable, so a saturation can still be fatal: make `escape_time` "
            "far longer than the mission."
        )
    return " ".join(sentences)


def _failures(trials: Mapping[str, Trial]) -> str:
    failed: dict[str, str] = {}  # by label, since the best schedule may be one of the others
    for name, trial in trials.items():
        if not trial.passed:
            fate = (
                f"{trial.diverged:,} of {trial.runs:,} runs diverged"
                if trial.diverged
                else f"it cost {number(trial.real_cost)}, against {number(trial.code.cost)}"
            )
            failed[label(name, trial)] = f"{label(name, trial)} ({fate})"
    if not failed:
        return ""
    saturating = any(trial.saturated and not trial.passed for trial in trials.values())
    remedy = " A longer `escape_time` widens the bounds, and may cure that." * saturating
    return f"**The check ruled out** {listed(failed.values())}.{remedy}"


def _alternatives(trials: Mapping[str, Trial], choice: str, percent: float) -> list[str]:
    chosen, points = trials[choice], []
    for name in contenders(trials):
        if name == choice:
            continue
        trial = trials[name]
        point = _capital(f"{label(name, trial)} {_against(trial, chosen)}")
        if name not in WITH_A_MODEL:
            point += " It needs no model at the sensor."
        elif trial.code.excess_cost < chosen.code.excess_cost:
            point += f" It needs {_NEEDS[name]}."
        points.append(point)
    if choice not in WITH_A_MODEL:
        rivals = [n for n, trial in trials.items() if trial.passed and n not in WITH_A_MODEL]
        name = min(rivals, key=lambda n: trials[n].code.cost)
        if trials[name].code.cost * (1 + WORTH_HAVING / 100) < chosen.code.cost:
            cheaper = label(name, trials[name])
            points.insert(0, _capital(f"{cheaper} is cheaper in theory, but was not in the check."))
    return points


def _against(trial: Trial, chosen: Trial) -> str:
    """Give the change in the excess and in the whole cost, which can be far apart."""
    new, old = trial.code.excess_cost, chosen.code.excess_cost
    if min(new, old) <= 0 or number(new, 4) == number(old, 4):
        return f"has an excess of {number(new, 4)}."
    factor = number(max(new / old, old / new), 2 + (max(new / old, old / new) < 1.5))
    whole = number(percent_of(abs(new - old), chosen.code.cost), 2)
    verb, way = ("cuts", "less") if new < old else ("raises", "more")
    point = f"{verb} the excess {factor}-fold, to {number(new, 4)}, and costs {whole}% {way} in all"
    if (trial.real_cost < chosen.real_cost) != (new < old):
        point += f", though in the check its excess was {number(trial.excess_cost)}"
    return f"{point}."


def _rates(
    fewest: Mapping[str, int | None], percent: float, bits: int, trials: Mapping[str, Trial]
) -> str:
    goal = f"come within {number(percent, 'short')}% of unquantized LQG"
    needs = []
    for name in ("I", BEST, *WITH_A_MODEL):
        if rate := fewest.get(name):
            belied = rate <= bits and name in trials and not trials[name].passed
            needs.append(f"{rate} for {LABELS[name]}" + f" (which failed at {bits})" * belied)
    if not needs:
        return f"At no rate within the limits do these codes {goal}."
    limit = "" if fewest[FLOOR] == 1 else f" No code can do it with fewer than {fewest[FLOOR]}."
    return (
        f"**The fewest bits** that {goal} are {listed(needs)}. Those are predictions, and only "
        f"b = {bits} was checked.{limit}"
    )


def _capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]
