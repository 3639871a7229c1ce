"""The tables that a report exports.

Programs read the exports, so the four that the first release wrote keep their rows and columns.
Later codes and figures are in the others.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from codingctl._base.runtime.lazy import pd
from codingctl._codes.design import Design
from codingctl._design.comparison import bounds_of
from codingctl._design.families import FLOOR, TRACKING, family_named
from codingctl._model.problem import Problem
from codingctl._report.measure.findings import Findings
from codingctl._report.measure.trials import MissionTrial, Trial, percent_of

DIGITS = {"cost_against_bits": 3, "tracking": 3, "payloads": 5}  # the others have four


def all_tables(problem: Problem, found: Findings, signals: list[str]) -> dict[str, pd.DataFrame]:
    """Return each table by the name of its files."""
    names = [name for name in found.fewest if name != FLOOR]
    default = [name for name in names if family_named(name).is_default]
    designs = {name: trial.code for name, trial in found.trials.items()}
    checked = {name: trial for name, trial in found.trials.items() if name in default}
    tables = {
        "summary": _summary(problem, found, [*dict.fromkeys([*names, *found.trials])]),
        "designs": design_table(problem, found.floor, default, designs),
        "bit_true_check": check_table(checked),
        "cost_against_bits": rate_table(found)[[*default, FLOOR]],
        "tracking": _tracking_table(found),
        "fewest_bits": fewest_table({name: found.fewest[name] for name in (*default, FLOOR)}),
    }
    if found.rms:
        columns = dict(zip(["design", "unquantized"], found.rms, strict=True))
        tables["rms"] = pd.DataFrame(columns, pd.Index(signals, name="signal"))
    return tables


def design_table(
    problem: Problem, floor: float, names: list[str], designs: Mapping[str, Design]
) -> pd.DataFrame:
    def costs(cost: float, excess: float) -> dict[str, float]:
        percent = percent_of(excess, problem.lqg_cost)
        return {"cost": cost, "excess_cost": excess, "excess_percent": percent}

    rows = {}
    for name in names:
        code = designs.get(name)
        numbers = costs(code.cost, code.excess_cost) if code else costs(math.inf, math.inf)
        loop = code.as_analysis() if code else None
        rows[name] = {"zeta": loop and bounds_of(loop)} | numbers
    return as_table(rows | {FLOOR: {"zeta": None} | costs(floor, floor - problem.lqg_cost)})


def check_table(trials: Mapping[str, Trial]) -> pd.DataFrame:
    def row(trial: Trial) -> dict[str, Any]:
        return {
            "cost": trial.cost,
            "excess before escape": trial.excess_before_escape,
            "true escape time": trial.escape_time or trial.escape_bound,
            "diverged": trial.diverged,
        }

    return as_table({name: row(trial) for name, trial in trials.items()})


def fewest_table(fewest: Mapping[str, int | None]) -> pd.DataFrame:
    return as_table({name: {"fewest bits": bits} for name, bits in fewest.items()})


def rate_table(found: Findings) -> pd.DataFrame:
    return pd.DataFrame.from_dict(found.excess_by_rate, orient="index").rename_axis("bits")


def _summary(problem: Problem, found: Findings, names: list[str]) -> pd.DataFrame:
    rows = {}
    for name in (*names, FLOOR):
        trial = found.trials.get(name)
        predicted = trial.code.excess_cost if trial else math.inf
        excess = found.floor - problem.lqg_cost if name == FLOOR else predicted
        rows[name] = {
            "cost": problem.lqg_cost + excess,
            "excess_cost": excess,
            "measured excess": trial and trial.excess_cost,
            "check": trial and ("passed" if trial.passed else "failed"),
            "fewest bits": found.fewest.get(name),
        }
        if found.reference_hazards:
            measured = trial if isinstance(trial, MissionTrial) else None
            rows[name]["fewest bits checked"] = name in found.checked
            rows[name]["percent over unquantized"] = measured and measured.percent
            rows[name]["failure probability"] = measured and measured.risk
    return as_table(rows)


def _tracking_table(found: Findings) -> pd.DataFrame:
    rows = {}
    for rate, excess in found.excess_by_rate.items():
        words, floor = found.words_by_rate[rate], excess[FLOOR]
        rows[rate] = {
            "word bits": words and ", ".join(map(str, words)),
            TRACKING: excess[TRACKING],
            FLOOR: floor,
            "ratio": excess[TRACKING] / floor if words and floor > 0 else None,
        }
    return as_table(rows, "bits")


def as_table(rows: dict[Any, dict[str, Any]], index: str = "strategy") -> pd.DataFrame:
    """Return a table whose cells keep their types: None stays None, and 3 stays an integer."""
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=index), dtype=object)
