"""A mission's conditions in words, and what to say when no design meets them."""

from collections.abc import Iterable

import numpy as np

from codingctl._base.arguments.durations import duration
from codingctl._base.arrays import Array
from codingctl._base.limits import MAX_MAGNITUDE
from codingctl._base.phrases import count, listed, percentage, probability, rounded
from codingctl._report.contents import Contents
from codingctl._report.text.shown_tables import probability_text
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.mission.risk import as_probability, upper_bound

_MOST_LISTED = 8
_CAUSES = {"loss": "this link", "burst": "this link", "input_limit": "the actuator's limit"}
_CAUSES |= {"output_limit": "the outputs' limits", "initial_state": "this initial state"}


def sizes(report: Contents, kind: str, values: Iterable[float]) -> str:
    """Say "±2 V for the motor" of each "output" or "input" that has a finite, nonzero value."""
    pairs = zip(report.signals(kind), values, strict=True)
    parts = [
        f"{signal.within(size)} for {'the ' * (signal.name == kind)}{signal.name}"
        for signal, size in pairs
        if 0 < size < MAX_MAGNITUDE
    ]
    if len(parts) > _MOST_LISTED:
        parts[_MOST_LISTED - 1 :] = [f"{len(parts) - _MOST_LISTED + 1} more"]
    return listed(parts or ["infinity"])


def length(report: Contents) -> str:
    which = "the default" if "mission" in report.defaults else "a"
    return f"{which} mission of {duration(report.mission.steps, report.dt, 3)}"


def acceptable(report: Contents) -> str:
    return probability(report.mission.risk, 4) + " (the default)" * ("risk" in report.defaults)


def failure(report: Contents) -> str:
    limit = report.mission.conditions.output_limit
    if limit is None or limit.min() >= MAX_MAGNITUDE:
        return "The loop fails if it diverges."
    return f"The loop fails if it diverges, or goes beyond {sizes(report, 'output', limit)}."


def conditions(report: Contents) -> str:
    mission = report.mission
    losses, flips, acknowledged, input_limit, _, start = mission.conditions
    sentences = ["The link loses no packets."]
    if losses.rate:
        burst = report.conditions.get("burst")
        pattern = (
            f", in outages of {rounded(burst, 3)} packets on average" if burst else " at random"
        )
        told = "is told of each loss" if acknowledged else "gets no acknowledgements"
        sentences = [
            f"The link loses {percentage(100 * losses.rate, 3)} of the packets{pattern}, and the "
            f"sensor {told}."
        ]
    if flips:
        sentences.append(f"Each bit is inverted with probability {rounded(flips, 3)}.")
    if input_limit is not None:
        sentences.append(f"The actuator's limit is {sizes(report, 'input', input_limit)}.")
    if mission.ranges.any():
        sentences.append(f"The code must cover {sizes(report, 'output', mission.ranges)}.")
    if start.any():
        sentences.append(f"The initial state is {_state(report, start)}.")
    if others := len(mission.other_plants):
        sentences.append(f"The figures are the worst of this plant and {count(others, 'other')}.")
    return " ".join(sentences)


def hopeless(report: Contents) -> list[str]:
    """Return why even the unquantized loop misses the risk, and what would help, if it does."""
    hazards, mission = report.found.reference_hazards, report.mission
    worst = max(hazards, key=upper_bound, default=Estimate(0, 0))
    if upper_bound(risk := as_probability(worst)) <= mission.risk:
        return []
    other = hazards.index(worst)
    # Blame the conditions whose change would help, or else all of them.
    blamed = [_CAUSES[name] for name in report.found.remedies if name in _CAUSES]
    stated = [cause for name, cause in _CAUSES.items() if np.any(report.conditions.get(name, 0))]
    causes = [f"plant {other} of `other_plants`"] * bool(other) + [*dict.fromkeys(blamed or stated)]
    verdict = "exceeds" if risk.value > mission.risk else "comes too near"
    return [
        f"**The quantizer is not the cause.** With {listed(causes or ['this plant'])}, even the "
        f"unquantized loop {verdict} the acceptable risk of {acceptable(report)}. Its probability "
        f"of failing in {length(report)} is {probability_text(risk, mission.risk)}. "
        f"{failure(report)}",
        f"**What would help.** {_remedies(report, is_another_plant=bool(other))}",
    ]


def _remedies(report: Contents, is_another_plant: bool) -> str:
    mission, changes = report.mission, []
    for name, value in report.found.remedies.items():
        if name.endswith("_limit"):
            kind, limits = name.removesuffix("_limit"), getattr(mission.conditions, name)
            changes.append(f"an `{name}` of {sizes(report, kind, value * limits)}")
        elif name == "initial_state":
            changes.append(f"an `initial_state` {1 / value:.3g} times smaller")
        elif name == "mission":
            changes.append(f"a `mission` of {duration(value, report.dt)}")
        elif name == "burst":
            changes.append(f"shorter outages, with a `burst` of {value:.12g} packets")
        else:
            changes.append(f"a `loss` of {percentage(100 * value)}")
    text = "No single change to the link, the limits or the mission that was tried is enough."
    if changes:
        choice = "Any one of these changes" if changes[1:] else "This change"
        text = f"{choice} would bring the unquantized loop within the risk: {'; '.join(changes)}."
        text += " Only coarse steps were tried, so a smaller change may do."
    if is_another_plant and upper_bound(report.found.reference_hazards[0]) <= mission.risk:
        text += (
            " The controller holds on the main plant, so it lacks robustness. Try other weights Qc "
            "and Rc, or design for a model between the two."
        )
    elif report.dt and report.found.remedies.keys() & {"loss", "burst"}:
        text += " Sampling faster helps too, if an outage then still lasts as many packets."
    return text


def _state(report: Contents, start: Array) -> str:
    own = start[: len(report.problem.source.terms.A)]
    if len(own) > _MOST_LISTED:
        return "away from the origin"
    return f"[{', '.join(rounded(entry, 3) for entry in own)}]"
