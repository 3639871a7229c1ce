"""All that a report computes. What it says and saves follows from these numbers alone."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from codingctl._analysis.floor import cost_floor
from codingctl._base.progress import progress_bar
from codingctl._design.rates import NAMES, TRACKING, excess_at, lowest_rates, tracking_or_none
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
            excess[rate] = excess_at(problem, rate, horizon, period, tracking_at)
            bar.update()

        bar.set_description("Finding the fewest bits")
        fewest = lowest_rates(problem, settings["percent"], horizon, period, tracking_at)

    words = {rate: code.word_bits if (code := tracking_at(rate)) else None for rate in rates}
    return Findings(trials, cost_floor(problem, bits), notes, excess, words, fewest)
