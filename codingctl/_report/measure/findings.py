"""All that a report computes. What it says and saves follows from these numbers alone."""

from dataclasses import dataclass
from typing import Any

from codingctl._base.runtime.progress import live_bar
from codingctl._design.designer import NAMES, TRACKING, Sweep
from codingctl._model.problem import Problem
from codingctl._report.measure.designs import all_designs, check_size, design_notes
from codingctl._report.measure.trials import Trial, try_designs, try_tracking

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
    sweep = Sweep(problem, horizon, period, tracking=True)

    stages = len(NAMES) + len(rates) + 3
    with live_bar(progress, total=stages, bar_format=_BAR, delay=0, leave=False) as bar:
        bar.set_description("Designing the codes")
        designs = all_designs(problem, bits, horizon, period, rule, seed, progress, sweep)
        notes = design_notes(problem, bits, horizon, rule, designs, seed)
        bar.update(1 + len(NAMES) - len(designs))

        bar.set_description("Simulating the codes")
        trials = {}
        for name, trial in try_designs(designs, *check):
            trials[name] = trial
            bar.update()
        if code := sweep.tracking_at(bits):
            trials[TRACKING] = try_tracking(code, *check)
        bar.update()

        bar.set_description("Comparing other rates")
        excess = {}
        for rate in rates:
            excess[rate] = sweep.excess_at(rate)
            bar.update()

        bar.set_description("Finding the lowest sufficient rates")
        fewest = sweep.lowest_rates(settings["percent"], progress)

    words = {rate: code.word_bits if (code := sweep.tracking_at(rate)) else None for rate in rates}
    return Findings(trials, sweep.floor_at(bits), notes, excess, words, fewest)
