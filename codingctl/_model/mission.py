"""What a design must withstand: a link, limits, other plants, and for how long."""

import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.durations import as_steps
from codingctl._base.arguments.matrices import as_vector
from codingctl._base.arguments.options import as_number, is_absent
from codingctl._base.arguments.text import as_words
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._model.conditions import Conditions, from_percent, read_conditions, read_loss_model
from codingctl._model.files.model_file import read_model_file
from codingctl._model.problem import Problem, in_order, problem_from_file
from codingctl._model.terms import MATRICES

DEFAULTS = {"mission": 1_000_000, "risk": 0.01, "loss": 0, "bit_errors": 0, "acknowledged": False}
_LEAST_PROBABILITY = 1e-30  # of failing at one step; the estimate's time grows with its logarithm


class Mission(NamedTuple):
    steps: float
    risk: float  # the acceptable probability of failing in those steps
    conditions: Conditions
    ranges: Array  # the least range of each output, or zeros
    other_plants: tuple[Problem, ...]

    @property
    def hazard(self) -> float:
        """The acceptable probability of failing at one step."""
        return self.risk / self.steps

    def conditions_for(self, plant: Problem) -> Conditions:
        """Fit the initial state to a plant that has another delay, or other added states."""
        start = np.pad(self.conditions.initial_state, (0, plant.n_states))[: plant.n_states]
        return self.conditions._replace(initial_state=start)


def read_mission(problem: Problem, given: Mapping[str, Any]) -> Mission:
    """Check the report's keywords for a mission. Any that is missing takes its default."""
    value = (DEFAULTS | {k: v for k, v in given.items() if not is_absent(v)}).get
    link = ("loss", "burst", "bit_errors", "acknowledged")
    limits = ("input_limit", "output_limit", "initial_state")
    losses = read_loss_model(value("loss"), value("burst"))
    conditions = read_conditions(problem, *map(value, link + limits))._replace(losses=losses)
    if losses.rate == 1:
        raise InputError("loss is 1, so no packet would arrive. For a loss of 1%, give 0.01.")
    if value("burst") is not None and is_absent(given.get("loss")):
        raise InputError("burst is given, but loss is not. Give the share of packets that is lost.")

    ranges = in_order(problem, "ranges", value("ranges", 0), "outputs")
    ranges = as_vector("ranges", ranges, problem.n_outputs, "output(s)")
    if ranges.min() < 0:
        raise InputError(
            f"ranges holds {ranges.min():g}. Ranges are symmetric, so give 2 for the range from -2 "
            "to 2, or 0 to leave an output's range to the report."
        )
    steps = as_steps("mission", value("mission"), problem.source.terms.dt)
    risk = as_number("risk", from_percent("risk", value("risk")))
    if not 0 < risk < 1:
        raise InputError(f"risk is {risk:g}. Give a probability between 0 and 1: 0.01 for 1%.")
    if risk / steps < _LEAST_PROBABILITY:
        raise InputError(
            f"A risk of {risk:g} in a mission of {steps:g} steps is too small to estimate. The "
            f"risk divided by the steps must be at least {_LEAST_PROBABILITY:g}."
        )
    others = _other_plants(problem, value("other_plants", ()), conditions.initial_state)
    return Mission(steps, risk, conditions, ranges, others)


def _other_plants(problem: Problem, given: Any, start: Array) -> tuple[Problem, ...]:
    if isinstance(given, str):
        given = as_words("other_plants", given)
    given = given.values() if isinstance(given, Mapping) else given
    entries = given if isinstance(given, Iterable) else [given]
    plants = tuple(_as_plant(problem, entry) for entry in entries)
    own = problem.source.terms
    for number, plant in enumerate(plants, 1):
        terms, subject = plant.source.terms, f"Plant {number} of other_plants"
        sizes = [(each.n_inputs, each.n_outputs) for each in (plant, problem)]
        if sizes[0] != sizes[1]:
            raise InputError(
                f"{subject} has (inputs, outputs) = {sizes[0]}, but the problem has {sizes[1]}. "
                "They must be the same."
            )
        if terms.dt and own.dt and not np.isclose(terms.dt, own.dt, atol=0):
            raise InputError(f"{subject} has dt = {terms.dt:g}, but the problem has {own.dt:g}.")
        if start.any() and len(terms.A) != len(own.A):
            raise InputError(
                f"{subject} has {len(terms.A)} states and the problem has {len(own.A)}, so one "
                "initial_state cannot apply to both."
            )
    return plants


def _as_plant(problem: Problem, entry: Any) -> Problem:
    """A file that lacks some of the seven matrices holds only what differs from `problem`."""
    if isinstance(entry, Problem):
        return entry
    if not isinstance(entry, str | os.PathLike):
        raise InputError(
            f"other_plants must list problems or their files, but it holds {reprlib.repr(entry)}."
        )
    file = read_model_file(entry, {})
    is_whole = file.values.keys() >= set(MATRICES)
    return problem_from_file(file, {} if is_whole else problem.source.terms._asdict())
