"""The steps that a saved `your_plant` calls, each passed on to the report."""

import pandas as pd

from codingctl._analysis.floor import cost_floor
from codingctl._model.problem import Problem
from codingctl._report.advice import advise
from codingctl._report.blocks import Points
from codingctl._report.choice import choose
from codingctl._report.designs import Designs, all_designs, check_size, design_notes
from codingctl._report.tables import check_table, design_table, fewest_table
from codingctl._report.trials import try_designs

__all__ = ["all_designs", "check_size", "design_notes", "fewest_table"]
__all__ += ["bit_true_check", "design_report", "recommend"]


def design_report(problem: Problem, bits: int, designs: Designs) -> pd.DataFrame:
    return design_table(problem, cost_floor(problem, bits), designs)


def bit_true_check(designs: Designs, runs: int, steps: int, seed: int) -> pd.DataFrame:
    trials = dict(try_designs(designs, runs, steps, seed))
    table = check_table(trials)
    table.attrs["trials"] = trials  # `recommend` gets only the table, and needs more than it shows
    return table


def recommend(
    problem: Problem,
    bits: int,
    horizon: float,
    designs: Designs,
    checks: pd.DataFrame,
    fewest: dict[str, int | None],
    percent: float,
) -> str:
    trials = {name: checks.attrs["trials"][name] for name in designs}
    settings = {"bits": bits, "escape_time": horizon, "percent": percent}
    choice, floor = choose(trials, percent), cost_floor(problem, bits)
    return Points(advise(problem, settings, trials, choice, fewest, floor)).markdown
