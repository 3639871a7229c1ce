"""The tables as the page shows them: in percent, in standard terms, and with few digits."""

from __future__ import annotations

import math
from typing import Any

from codingctl._base.phrases import probability, rounded
from codingctl._base.runtime.lazy import pd
from codingctl._design.families import BEST, FLOOR, family_named
from codingctl._report.contents import Contents
from codingctl._report.measure.trials import MissionTrial, Trial, percent_of
from codingctl._report.tables import as_table, rate_table
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.mission.risk import RESOLUTION, upper_bound

UNCHECKED = "†"
LEAST_PERCENT = 0.01  # a smaller excess cost does not matter
_ROWS = {"I": "Strategy I", "II": "Strategy II", "III (r=1)": "Strategy III"}
_ROWS |= {BEST: "best allocation", FLOOR: "lower bound"}


def row_label(name: str) -> str:
    return _ROWS.get(name, name)


def percent_cell(percent: float) -> str:
    if not math.isfinite(percent):
        return "–"
    return f"<{LEAST_PERCENT}" if abs(percent) < LEAST_PERCENT else rounded(percent, 2)


def probability_text(risk: Estimate, acceptable: float, with_error: bool = True) -> str:
    """Give a bound in place of an estimate that cannot be told from zero, or from one."""
    if risk.value > 0.99:
        return "over 99%"
    if risk.value < max(risk.stderr, acceptable / RESOLUTION):
        return f"under {probability(upper_bound(risk), 1 + (risk.value > 0))}"
    return probability(risk.value) + f" ± {probability(risk.stderr, 1)}" * with_error


def is_contradicted(report: Contents, name: str) -> bool:
    """Tell whether a family's fewest bits were predicted to suffice here, and did not."""
    rate, trial = report.found.fewest.get(name), report.found.trials.get(name)
    settings = report.settings
    if not rate or not trial or name in report.found.checked:
        return False
    return rate <= settings["bits"] and not trial.meets(settings["percent"])


def is_checked(report: Contents, name: str) -> bool:
    is_this_rate = report.found.fewest[name] == family_named(name).whole_rate(
        report.settings["bits"]
    )
    met = name in report.found.trials and not is_contradicted(report, name)
    return name in report.found.checked or (is_this_rate and met)


def summary(report: Contents) -> pd.DataFrame:
    found, rows = report.found, {}
    for name in [*(name for name in {**found.fewest, **found.trials} if name != FLOOR), FLOOR]:
        trial = found.trials.get(name)
        percent = trial.excess_percent if trial else math.inf
        if name == FLOOR:
            percent = percent_of(found.floor - report.problem.lqg_cost, report.reference_cost)
        row: dict[str, Any] = {"verdict": _verdict(report, name, trial)}
        row["excess cost, %"] = percent_cell(percent)
        if report.conditions:
            row["risk"] = _risk(trial, with_error=False)
        rows[row_label(name)] = row | {"fewest bits": _fewest(report, name)}
    return as_table(rows, "code")


def measurements(report: Contents) -> pd.DataFrame:
    rows = {
        row_label(name): {
            "runs that failed": trial.failed,
            "excess cost, %": trial.percent,
            "risk": _risk(trial, with_error=True),
        }
        for name, trial in report.found.trials.items()
        if isinstance(trial, MissionTrial)
    }
    return as_table(rows, "code")


def percent_by_rate(report: Contents) -> pd.DataFrame:
    """Return what quantization adds, without the cost of outages that one prediction includes."""
    table = rate_table(report.found)
    for name in table:
        link = report.found.outage_cost * family_named(str(name)).is_for_loss
        table[name] = [percent_of(excess - link, report.reference_cost) for excess in table[name]]
    return table


def rates(report: Contents) -> pd.DataFrame:
    """A row for each code, so that the names fit a phone. Many rates are thinned to eight."""
    table, bits = percent_by_rate(report), int(report.settings["bits"])
    stride = math.ceil(len(table) / 8)
    kept = [rate for rate in table.index if (rate - bits) % stride == 0]
    rows = {
        row_label(str(name)): {str(rate): percent_cell(table.loc[rate, name]) for rate in kept}
        for name in table
    }
    return as_table(rows, "code")


def _verdict(report: Contents, name: str, trial: Trial | None) -> str:
    if name == report.choice:
        return "recommended"
    if trial is None:
        return "" if name == FLOOR else "no design"
    if trial.passed:
        return "passed" if trial.meets(report.settings["percent"]) else "too costly"
    return "failed"


def _risk(trial: Trial | None, with_error: bool) -> str:
    if not isinstance(trial, MissionTrial):
        return "–"
    return probability_text(trial.risk, trial.acceptable_risk, with_error)


def _fewest(report: Contents, name: str) -> str:
    rate, trial = report.found.fewest.get(name), report.found.trials.get(name)
    settings = report.settings
    if is_contradicted(report, name):
        return f">{int(settings['bits'])}"
    if not rate:
        most = family_named(name).whole_rate(settings["bits"])
        return f"≤{most}" if trial and trial.meets(settings["percent"]) else "–"
    return f"{rate}{UNCHECKED * (name != FLOOR and not is_checked(report, name))}"
