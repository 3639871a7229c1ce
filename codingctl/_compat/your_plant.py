"""All that a saved `your_plant` of the first three formats calls, passed on to the report."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from codingctl import notebook, plots
from codingctl._codes.design import Design
from codingctl._design.designer import Designer
from codingctl._design.families import family_named
from codingctl._floor.bound import cost_floor
from codingctl._model.problem import Problem
from codingctl._model.terms import MATRICES
from codingctl._report.contents import Contents
from codingctl._report.figures import drawn
from codingctl._report.measure.choice import choose
from codingctl._report.measure.designs import check_size, design_all
from codingctl._report.measure.findings import Findings
from codingctl._report.measure.trials import try_designs
from codingctl._report.tables import check_table, design_table, fewest_table
from codingctl._report.text.advice import advise
from codingctl._report.text.blocks import Points
from codingctl._report.text.box import box
from codingctl._report.text.model_summary import sizes_and_cost as describe
from codingctl.notebook import glue, say, show

__all__ = ["check_size", "describe", "fewest_table", "glue", "plot_rates", "say", "show"]

_NAMES = ["I", "II", "III (r=1)", "best schedule", "predictive"]


class Designs(dict[str, Design]):
    notes: str


def watch_parameters() -> None:
    design = ("bits", "escape_time", "percent", "rule", "max_bits", "max_period")
    notebook.watch_parameters(*design, "runs", "steps", "seed", "export", plant=True)


def read_parameters(namespace: dict[str, Any]) -> None:
    notebook.read_parameters(namespace)
    if left := [name for name in MATRICES if name in notebook.provenance(namespace)["defaults"]]:
        say(
            f"**These have the values of the paper's plant: {', '.join(left)}.** A rerun does not "
            "keep the values given to an earlier run."
        )


def all_designs(
    problem: Problem, bits: int, horizon: float, max_period: int, rule: str, seed: int
) -> Designs:
    designer, families = Designer(problem, horizon, max_period), list(map(family_named, _NAMES))
    found, _, notes = design_all(designer, families, bits, rule, seed, progress=True)
    designs = Designs(found)
    designs.notes = notes
    return designs


def design_notes(problem: Problem, bits: int, horizon: float, rule: str, designs: Designs) -> str:
    return designs.notes


def design_report(problem: Problem, bits: int, designs: Designs) -> pd.DataFrame:
    return design_table(problem, cost_floor(problem, bits), _NAMES, designs)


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
    found = Findings(trials, cost_floor(problem, bits), "", {}, {}, fewest)
    report = Contents(
        problem, settings, frozenset(), found, choose(trials, percent), "", "", "", ()
    )
    return Points([*box(report), *advise(report)]).markdown


def plot_rates(table: pd.DataFrame, with_pyplot: bool = False) -> Figure:
    return drawn(lambda figure: plots.cost_against_bits(table, figure.subplots()), with_pyplot)
