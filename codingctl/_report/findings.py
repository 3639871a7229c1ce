"""All that a report computes. What it says and saves follows from these numbers alone."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from codingctl._analysis.floor import cost_floor
from codingctl._base.limits import MAX_BITS
from codingctl._base.progress import progress_bar
from codingctl._design.rates import (
    FLOOR,
    NAMES,
    TRACKING,
    compare_rates,
    fewest_bits,
    tracking_or_none,
)
from codingctl._model.problem import Problem
from codingctl._report.designs import all_designs, check_size, design_notes
from codingctl._report.trials import Trial, try_designs, try_tracking

_BAR = "{l_bar}{bar}| {elapsed}"


@dataclass(frozen=True)
class Findings:
    trials: dict[str, Trial]  # of each code that has a design at the reader's rate
    floor: float  # the least cost of any code at that rate
    notes: str
    excess_by_rate: dict[int, dict[str, float]]
    words_by_rate: dict[int, tuple[int, ...] | None]  # the tracking code's
    fewest: dict[str, int | None]


def investigate(problem: Problem, settings: dict[str, Any], progress: bool) -> Findings:
    bits, horizon, period = settings["bits"], settings["escape_time"], settings["max_period"]
    rule, seed, rates = settings["rule"], settings["seed"], range(1, settings["max_bits"] + 1)
    check = settings["runs"], settings["steps"], seed, progress
    check_size(problem, settings["max_bits"], period)
    tracking_at = cache(partial(tracking_or_none, problem))

    def tracking_excess(rate: int) -> float:
        return code.excess_cost if (code := tracking_at(rate)) else math.inf

    stages = len(NAMES) + len(rates) + 3
    with progress_bar(progress, total=stages, bar_format=_BAR, delay=0, leave=False) as bar:
        bar.set_description("Designing the codes")
        designs = all_designs(problem, bits, horizon, period, rule, seed, progress)
        notes = design_notes(problem, bits, horizon, rule, designs, seed)
        bar.update(1 + len(NAMES) - len(designs))

        bar.set_description("Checking them")
        trials = {}
        for name, trial in try_designs(designs, *check):
            trials[name] = trial
            bar.update()
        if code := tracking_at(bits):
            trials[TRACKING] = try_tracking(code, *check)
        bar.update()

        bar.set_description("Comparing other rates")
        excess = {}
        for rate in rates:
            row = compare_rates(problem, [rate], horizon, period).loc[rate].to_dict()
            floor = row.pop(FLOOR)
            excess[rate] = row | {TRACKING: tracking_excess(rate), FLOOR: floor}
            bar.update()

        bar.set_description("Finding the fewest bits")
        fewest = fewest_bits(problem, settings["percent"], horizon, period)
        # Not by tracking=True, which would design each rate's tracking code a second time.
        allowed = settings["percent"] / 100 * problem.lqg_cost
        possible = range(fewest[FLOOR] or MAX_BITS + 1, MAX_BITS + 1)
        fewest[TRACKING] = next((b for b in possible if tracking_excess(b) <= allowed), None)

    words = {rate: code.word_bits if (code := tracking_at(rate)) else None for rate in rates}
    return Findings(trials, cost_floor(problem, bits), notes, excess, words, fewest)
