"""The verdict at the top of a report, for a reader who has not seen the book."""

import math

from codingctl._base.arguments.durations import duration
from codingctl._base.limits import MAX_BITS
from codingctl._base.phrases import percentage, probability
from codingctl._floor.mismatch import can_stabilize
from codingctl._report.contents import Contents
from codingctl._report.measure.for_mission import needs_a_better_link
from codingctl._report.measure.trials import MissionTrial, Trial
from codingctl._report.text import mission_words
from codingctl._report.text.shown_tables import LEAST_PERCENT, probability_text
from codingctl._simulation.mission.outages import LONGEST_OUTAGE
from codingctl._simulation.mission.risk import as_probability, upper_bound


def box(report: Contents) -> list[str]:
    rate = f"At {report.rate_text(' a step')}"
    conditions = [f"**Conditions.** {mission_words.conditions(report)}"] * bool(report.conditions)
    if report.choice is None:
        return [*_refusal(report, rate), *conditions]
    trial = report.found.trials[report.choice]
    profile = trial.code.profile
    ranges = profile.coverage or f"It has {profile.setting}."
    if profile.ranges is not None:
        ranges = f"{mission_words.sizes(report, 'output', profile.ranges)}. {ranges}"
    safety = (
        _for_mission(report, trial) if isinstance(trial, MissionTrial) else _limits(report, trial)
    )
    return [
        f"{rate}, **use {profile.label}**. It {profile.method}.{_needs(report, trial)}",
        f"**Ranges.** {ranges}",
        safety,
        f"**Cost.** {_cost(report, trial)}",
        *conditions,
    ]


def percent_text(percent: float) -> str:
    return f"less than {LEAST_PERCENT}%" if percent < LEAST_PERCENT else percentage(percent)


def _refusal(report: Contents, rate: str) -> list[str]:
    problem, bits = report.problem, report.settings["bits"]
    if reasons := mission_words.hopeless(report):
        return ["**No design was found that is safe under these conditions.**", *reasons]
    if report.found.trials and report.conditions:
        flips = bool(report.mission.conditions.bit_errors)
        return [
            f"{rate}, **no design passed the check** for {mission_words.length(report)} and an "
            f"acceptable risk of {mission_words.acceptable(report)}, so none is recommended. "
            f"{mission_words.failure(report)}",
            "**What would help.** The unquantized loop is within that risk, so use "
            + ("a faster link" if report.link else "more bits")
            + ", or discard corrupted packets by a checksum and count them in `loss`" * flips
            + ".",
        ]
    if report.found.trials:
        return [
            f"{rate}, **no code passed its check**, so none is recommended. Give a `mission`, and "
            "the report will widen the ranges for it, or use more bits."
        ]
    if can_stabilize(problem, bits):
        return [f"**Use more bits.** {rate}, none of these codes has a design."]
    least = next(
        (b for b in range(math.ceil(bits), MAX_BITS + 1) if can_stabilize(problem, b)), None
    )
    takes = f"at least {least}" if least else f"more than {MAX_BITS}"
    return [f"**Use more bits.** {rate}, no code can stabilize this plant. That takes {takes}."]


def _needs(report: Contents, trial: Trial) -> str:
    if not (needs := trial.code.profile.needs):
        return ""
    if not needs_a_better_link(trial.code, report.mission.conditions):
        return f" It needs {needs}."
    return f" It is meant to have {needs}, but it passed the check on your link."


def _for_mission(report: Contents, trial: MissionTrial) -> str:
    chance = probability_text(trial.risk, trial.acceptable_risk)
    if not chance.startswith("under"):
        chance = f"under {probability(upper_bound(trial.risk))} (estimated at {chance})"
    return (
        "**It is safe enough for the mission.** Its probability of failing in "
        f"{mission_words.length(report)} is {chance}, and the acceptable risk is "
        f"{mission_words.acceptable(report)}. {mission_words.failure(report)}{_outage(report)}"
    )


def _limits(report: Contents, trial: Trial) -> str:
    """Say what a design for an escape time is good for."""
    text = "**It was checked on a perfect link only**, and with no limit on the input."
    if hazard := report.found.hazard:
        steps, risk = report.mission.steps, report.mission.risk
        lasting = math.floor(min(steps * risk / upper_bound(hazard), steps))
        text = (
            f"**It is good for runs of {'at least' if lasting == steps else 'up to'} "
            f"{duration(lasting, report.dt)} on a perfect link**, with a {percentage(100 * risk)} "
            f"risk of diverging. In {duration(steps, report.dt)} that probability is "
            f"{probability_text(as_probability(hazard), risk)}."
        )
    if truth := trial.escape_time:
        mean = duration(truth.value, report.dt)
        text += f" Its quantizer first saturates after {mean} on average."
    return f"{text}{_outage(report)} To design for a real link, give `loss` and `mission`."


def _outage(report: Contents) -> str:
    if (longest := report.found.longest_outage) is None:
        return ""
    kind = "outage" if report.mission.conditions.acknowledged else "unacknowledged outage"
    if not longest:
        return f" It is not sure to survive even an {kind} of one packet."
    length = duration(longest, report.dt, noun="packet")
    if longest == LONGEST_OUTAGE:
        return f" It survives an {kind} of {length}, the longest tried."
    return f" The longest single {kind} that it survives is {length}."


def _cost(report: Contents, trial: Trial) -> str:
    percent, target = trial.excess_percent, report.settings["percent"]
    link = " on the same link" * bool(report.mission.conditions.losses.rate)
    side = "below" if percent <= -LEAST_PERCENT else "above"
    excess = (
        f"Its mean quadratic cost is {percent_text(abs(percent))} {side} that of the unquantized "
        f"loop, which is the same LQG controller with exact measurements{link}."
    )
    if trial.meets(target):
        return f"{excess} The target is {percentage(target, 4)}."
    verdict = "misses" if float(f"{percent:.2g}") > target else "is too near to be sure of"
    return f"{excess} **That {verdict} the target of {percentage(target, 4)}.**"
