"""What a report takes besides the plant: each setting's default, its meaning and its check."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.options import (
    as_choice,
    as_escape_time,
    as_integer,
    as_number,
    as_pooled_bits,
    is_absent,
)
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_BITS, MAX_MAGNITUDE, MAX_PERIOD, MAX_RUNS, MAX_STEPS
from codingctl._design.bounds import RULES
from codingctl._model.link import RATE_GIVEN_TWICE
from codingctl._model.mission import read_mission
from codingctl._model.modes import is_unstable
from codingctl._model.problem import Problem


class Setting(NamedTuple):
    default: Any
    meaning: str
    read: Callable[[str, Any], Any]


_rate = partial(as_integer, lowest=1, limit=MAX_BITS)

PAPER_PLANT = {"A": 0.9999, "B": 1, "C": 1, "Q": 1, "R": 1, "Qc": 1, "Rc": 100}

SETTINGS = {
    "bits": Setting(3, "the channel rate, in bits per sample for each output", _rate),
    "escape_time": Setting(
        1000,
        "the requested mean number of steps until the quantizer first saturates; "
        "for a mission it gives only the narrowest ranges",
        lambda name, value: as_escape_time(value, name),
    ),
    "percent": Setting(
        5,
        "the acceptable excess cost, as a percentage of the unquantized loop's cost",
        partial(as_number, above=0),
    ),
    "rule": Setting(
        "paper",
        "how the saturation bound is chosen: paper for the paper's rule, or calibrated for "
        "simulation; it does not apply to a mission",
        partial(as_choice, choices=RULES),
    ),
    "max_bits": Setting(8, "the highest rate to plot, raised to bits if lower", _rate),
    "max_period": Setting(
        3,
        "the longest period of bit allocation to search",
        partial(as_integer, lowest=1, limit=MAX_PERIOD),
    ),
    "runs": Setting(
        500,
        "the number of runs in the bit-true simulation",
        partial(as_integer, lowest=2, limit=MAX_RUNS),
    ),
    "steps": Setting(
        5000, "the number of steps in each run", partial(as_integer, lowest=1, limit=MAX_STEPS)
    ),
    "seed": Setting(0, "the random seed", partial(as_integer, lowest=0)),
}

# With any of these, the report designs for a mission. `read_mission` checks them together.
CONDITIONS = {
    "mission": "how long the loop must run, in steps or as a time such as 5 min",
    "risk": "the acceptable probability of failing in the mission",
    "loss": "the probability that a packet is lost",
    "burst": "the mean length of an outage, in packets; without it, losses are independent",
    "acknowledged": "whether the sensor learns of each lost packet before its next step",
    "bit_errors": "the probability that each bit is inverted, undetected",
    "ranges": "the least half-range of each output that the code must cover",
    "input_limit": "the actuator clips each input to this size",
    "output_limit": "the loop has failed once a noise-free output exceeds this size",
    "initial_state": "the state at the start, or the opposite of a step in the set point",
    "other_plants": "other models, or their files, on which the same design must hold",
}
LABELS = {
    "name": "the plant's name, for the report's title",
    "output_names": "a name for each output",
    "output_units": "a unit for each output",
    "input_names": "a name for each input",
    "input_units": "a unit for each input",
}


def read_settings(given: Mapping[str, Any], outputs: int = 1) -> dict[str, Any]:
    """Return every setting, checked. One that is missing, or None, takes its default."""
    values = {k: it.default if given.get(k) is None else given[k] for k, it in SETTINGS.items()}
    bits = as_pooled_bits(values.pop("bits"), outputs)
    return at_rate({"bits": bits} | {k: SETTINGS[k].read(k, v) for k, v in values.items()}, bits)


def at_rate(settings: Mapping[str, Any], bits: float) -> dict[str, Any]:
    return {**settings, "bits": bits, "max_bits": max(settings["max_bits"], math.ceil(bits))}


def describes_a_link(link: Mapping[str, Any], bits: Any, is_default: bool, codes: Any) -> bool:
    """Tell a link from `bits`. Refuse arguments that give the rate twice, or not at all."""
    if is_absent(link["bit_rate"]):
        if stray := [name for name, value in link.items() if not is_absent(value)]:
            raise InputError(f"{stray[0]} describes a link, so give its bit_rate too.")
        if is_absent(bits):
            raise InputError("Give bits, the bits a step for each output, or a link's bit_rate.")
        return False
    if not (is_absent(bits) or is_default):
        raise InputError(RATE_GIVEN_TWICE)
    if codes:
        raise InputError(
            "Your own codes hold for one sample period, which a bit_rate leaves open. Choose a row "
            "of compare_payloads, and give its dt, delay and bits in place of bit_rate."
        )
    return True


def stated_conditions(
    problem: Problem, arguments: Mapping[str, Any], has_codes: bool = False
) -> dict[str, Any]:
    """Return the conditions among `arguments`, checked, or nothing if there is to be no mission.

    The reader's own codes need one, and so does an unstable plant that has no `escape_time`.
    """
    needed = has_codes or (is_absent(arguments.get("escape_time")) and is_unstable(problem.A))
    given = {name: arguments[name] for name in CONDITIONS if not is_absent(arguments.get(name))}
    mission = read_mission(problem, given)
    if not mission.other_plants:
        given.pop("other_plants", None)
    if not (given or needed):
        return {}
    values = mission._asdict() | mission.conditions._asdict()
    values["loss"], values["burst"] = mission.conditions.losses.rate, given.get("burst")
    values["burst"] = values["burst"] and as_number("burst", values["burst"])
    # A time stays a time, so that it still holds if `dt` is changed in the file of inputs.
    length = given.get("mission")
    values["mission"] = " ".join(length.split()) if isinstance(length, str) else mission.steps
    for name in given.keys() & {"input_limit", "output_limit"}:
        values[name] = np.where(values[name] < MAX_MAGNITUDE, values[name], np.inf)
    kept = {"mission", "risk", *given, *["acknowledged"] * bool(values["loss"])}
    return {name: values[name] for name in CONDITIONS if name in kept}
