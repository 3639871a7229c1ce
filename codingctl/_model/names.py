"""The names that a model file or a notebook may set, and what to say of any other."""

import difflib
import re
from collections.abc import Collection, Iterable

from codingctl._base.errors import InputError
from codingctl._model.terms import Terms

MODEL_NAMES = (*Terms._fields, "D")
# The notebooks' other parameters, which a model's file may hold too.
PARAMETER_NAMES = (
    *("A_values", "Rc_values", "bits", "burst", "escape_time", "escape_times", "export"),
    *("initial_covariance", "loss", "max_bits", "max_period", "outputs", "percent", "r", "rtol"),
    *("rule", "runs", "samples", "seed", "steps", "zeta"),
    *("mission", "risk", "acknowledged", "bit_errors", "ranges", "input_limit", "output_limit"),
    *("initial_state", "other_plants", "name", "output_names", "output_units", "input_names"),
    *("input_units", "bit_rate", "header_bits", "latency", "max_bytes", "min_dt"),
)
WORKSPACE_SETTINGS = ("bits", "escape_time")  # a variable called r or steps could be anything
_BOTH_READINGS = (
    "If A and B are already discrete, leave it out, since their sample time is not needed. If "
    "they are continuous, call it dt, and they will be sampled."
)

DELAY_IN_SECONDS = (
    "delay counts steps. A continuous model's InputDelay is a time, so divide it by dt first, or "
    "give it with its unit, as in '37 ms'."
)
NOISE_THROUGH_G = "MATLAB's kalman passes Qn through the system's noise inputs: give those as G."

_MOST_LISTED = 100
_OTHER_NAMES = {"b": "bits", "tau": "escape_time", "qn": "Q", "rn": "R", "inputdelay": "delay"}
_OTHER_NAMES |= {"out": "export"}
_SAMPLE_TIMES = ("ts", "t", "h", "sampletime", "samplingtime", "sampleperiod", "samplingperiod")


def require_known(names: Iterable[str], known: Collection[str], owner: str) -> None:
    for name in names:
        if name in known:
            continue
        refusal = f"{owner} has no parameter {name[:40]!r}."
        if _folded(name) in _SAMPLE_TIMES and "dt" in known:
            raise InputError(
                f"{refusal} As a sample time, it can mean two things. {_BOTH_READINGS}"
            )
        guesses = " or ".join(_likely_meanings(name, known))
        hint = f" Did you mean {guesses}?" if guesses else ""
        if guesses == "delay":
            hint += f" {DELAY_IN_SECONDS}"
        elif guesses and _folded(name) == "qn":
            hint += f" {NOISE_THROUGH_G}"
        raise InputError(f"{refusal}{hint} Its parameters are {', '.join(known)}.")


def some_of(names: Collection[str]) -> str:
    """List a file's names on one line, quoting any that could pass for something else."""
    shown = [name[:63] if name.isidentifier() else ascii(name[:63]) for name in names]
    rest = f" and {len(shown) - _MOST_LISTED:,} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + rest


def _likely_meanings(name: str, known: Collection[str]) -> list[str]:
    typed = _folded(name[:40])
    exact = [word for word in known if _folded(word) == typed or word == _OTHER_NAMES.get(typed)]
    # One letter is no evidence. And a wrong guess of dt would have a plant sampled twice.
    candidates = [_folded(word) for word in known if len(typed) > 1 and word != "dt"]
    close = difflib.get_close_matches(typed, candidates, n=1, cutoff=0.55)
    return exact or [word for word in known if _folded(word) in close]


def _folded(word: str) -> str:
    return re.sub(r"[\W_]", "", word).lower()
