"""The conditions of a run: the channel's faults, and the plant's limits and initial state."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.matrices import as_array, as_vector
from codingctl._base.arguments.options import as_flag, as_number, is_absent
from codingctl._base.arguments.text import parse_numbers
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_MAGNITUDE
from codingctl._model.problem import Problem, in_order


class Losses(NamedTuple):
    """Packet loss as a two-state Markov chain (Gilbert's model), or as a recorded sequence."""

    rate: float
    after_delivery: float  # the probability of a loss, given the previous packet's fate
    after_loss: float
    recorded: np.ndarray | None = None

    @property
    def are_independent(self) -> bool:
        return self.after_loss == self.after_delivery

    def misses(self, start: int, steps: int) -> bool:
        """Tell whether losses were recorded, but none falls in the steps from `start` on."""
        if self.recorded is None or not self.rate:
            return False
        return not np.roll(self.recorded, -start)[:steps].any()


NO_LOSS = Losses(0.0, 0.0, 0.0)


class Conditions(NamedTuple):
    losses: Losses
    bit_errors: float
    acknowledged: bool
    input_limit: Array | None
    output_limit: Array | None
    initial_state: Array

    @property
    def are_reliable(self) -> bool:
        """Tell whether the sensor always knows what the controller received."""
        return not (self.bit_errors or (self.losses.rate and not self.acknowledged))


def read_conditions(
    problem: Problem,
    loss: Any,
    burst: Any,
    bit_errors: Any,
    acknowledged: Any,
    input_limit: Any,
    output_limit: Any,
    initial_state: Any,
) -> Conditions:
    return Conditions(
        read_losses(loss, burst),
        _as_probability("bit_errors", bit_errors),
        as_flag("acknowledged", acknowledged),
        _as_limit(problem, "input_limit", input_limit, "inputs", problem.n_inputs),
        _as_limit(problem, "output_limit", output_limit, "outputs", problem.n_outputs),
        read_initial_state(problem, initial_state),
    )


def read_initial_state(problem: Problem, value: Any) -> Array:
    """The states that `delay` and `Nn` add may be left out, and then start at zero."""
    value = in_order(problem, "initial_state", 0 if is_absent(value) else value, "states")
    given, own = as_array("initial_state", value), len(problem.source.terms.A)
    if given.ndim and given.size == own > 1 and own in given.shape:
        return np.pad(given.ravel(), (0, problem.n_states - own))
    return as_vector("initial_state", given, problem.n_states, "state(s)")


def read_losses(loss: Any, burst: Any) -> Losses:
    given = as_array("loss", _flags_as_numbers(from_percent("loss", loss)))
    if given.size != 1:
        return _recorded(given, burst)
    rate = _as_probability("loss", given)
    if is_absent(burst):
        return Losses(rate, rate, rate)
    burst = as_number("burst", burst)
    if rate == 1:
        raise InputError("loss is 1, so an outage never ends. Lower loss, or leave burst out.")
    # At least one packet arrives between two outages.
    if burst * (1 + 1e-9) < (shortest := max(rate / (1 - rate), 1)):
        raise InputError(
            f"burst is {burst:g}, but with a loss of {rate:g} the mean length of an outage is at "
            f"least {shortest:.10g} packet(s). Raise burst, or leave it out for independent losses."
        )
    return Losses(rate, rate / (1 - rate) / burst, 1 - 1 / burst)


def read_loss_model(loss: Any, burst: Any) -> Losses:
    """Read the losses for a formula, which needs their probabilities and cannot replay a record."""
    losses = read_losses(loss, burst)
    if (lost := losses.recorded) is not None:
        outages = max(np.count_nonzero(lost & ~np.roll(lost, 1)), 1)
        fitted = f" and burst={lost.sum() / outages:.4g}" if 0 < losses.rate < 1 else ""
        raise InputError(
            "Here loss must be a probability, but it is a recorded sequence. The values that fit "
            f"it are loss={losses.rate:.4g}{fitted}."
        )
    return losses._replace(after_delivery=min(losses.after_delivery, 1)) if losses.rate else NO_LOSS


def _recorded(sequence: Array, burst: Any) -> Losses:
    if not sequence.size or sequence.size not in sequence.shape:
        raise InputError(
            f"loss must be a probability or one sequence, but its shape is {sequence.shape}."
        )
    if (others := sequence[(sequence != 0) & (sequence != 1)]).size:
        raise InputError(
            "A recorded loss must hold 1 or True for each lost packet, and 0 or False for each "
            f"other, but it holds {others[0]:g}."
        )
    if not is_absent(burst):
        raise InputError("loss is a recorded sequence, which has its own bursts. Leave burst out.")
    rate = float(sequence.mean())
    return Losses(rate, rate, rate, sequence.ravel() > 0)


def _flags_as_numbers(value: Any) -> Any:
    """`as_array` refuses truth values, which are the natural entries of a recorded sequence."""
    if isinstance(value, list | tuple) and not any(isinstance(v, list | tuple) for v in value):
        return [int(each) if isinstance(each, bool | np.bool_) else each for each in value]
    with suppress(ValueError):  # `as_array` explains rows of different lengths
        if np.ndim(value) and np.asarray(value).dtype == bool:
            return np.asarray(value, float)
    return value


def from_percent(name: str, value: Any) -> Any:
    """Turn text such as "3%" into a probability, and leave any other value alone."""
    is_percent = isinstance(value, str) and value.rstrip().endswith("%")
    return as_number(name, value.rstrip()[:-1]) / 100 if is_percent else value


def _as_probability(name: str, value: Any) -> float:
    probability = as_number(name, from_percent(name, value))
    if not 0 <= probability <= 1:
        raise InputError(f"{name} must be a probability, from 0 to 1, but it is {probability:g}.")
    return probability


def _as_limit(problem: Problem, name: str, value: Any, signals: str, size: int) -> Array | None:
    if is_absent(value):
        return None
    # Infinity stands for no limit, but `as_vector` takes only finite numbers.
    value = in_order(problem, name, value, signals)
    entries = np.asarray(parse_numbers(name, value) if isinstance(value, str) else value, object)
    is_infinite = np.isin(np.char.lower(entries.astype(str)), ["inf", ".inf", "infinity"])
    finite = np.where(is_infinite, MAX_MAGNITUDE, entries).tolist()
    limits = as_array(name, finite)
    if (limits <= 0).any():
        raise InputError(
            f"{name} must be positive, but it holds {limits.min():g}. Limits are symmetric, so "
            "give 2 for the range from -2 to 2."
        )
    return as_vector(name, limits, size, f"{signals[:-1]}(s)")
