"""What the report took its input to mean, in words. A misread model should show here."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from codingctl._base.arguments.durations import time_text
from codingctl._base.linalg import spectral_radius
from codingctl._base.phrases import MOST_ENTRIES, count, listed, matrix_text, rounded
from codingctl._display.formats import number
from codingctl._floor.mismatch import data_rate_limit
from codingctl._model.link import LINK
from codingctl._model.modes import ROUND_OFF
from codingctl._model.problem import Problem
from codingctl._model.sampling import looks_continuous, looks_sampled
from codingctl._model.terms import MATRICES, Terms, explicit
from codingctl._report.settings import CONDITIONS, SETTINGS

_MOST_POLES = 12  # in a line of text
_SHORT_DELAY = 0.25  # steps; a smaller number may well be a time that lacks its unit


def cautions(problem: Problem, defaults: Collection[str]) -> list[str]:
    """Return what the reader must know before believing the answer."""
    terms, found = problem.source.terms, []
    left = [name for name in MATRICES if name in defaults]
    values = listed(f"{name} = {_value(getattr(terms, name))}" for name in left) if left else ""
    if {"A", "B", "C"} <= set(left):
        found.append(
            f"**This is the paper's plant**, since no other was given. The defaults are {values}. "
            "If you meant your own, give it again: when papermill reruns an output notebook with "
            "a new parameter, it drops all those of the first run."
        )
    elif left:
        found.append(
            f"**Left at the paper's default: {values}.** Every figure here depends on "
            f"{'it' if len(left) == 1 else 'them'}, so give your own."
        )
    if {"Qc", "Rc"} & set(left) and {"Q", "R"} - set(left):
        found.append("**Q and R were taken as noise covariances.** LQR's weights are Qc and Rc.")
    if terms.dt is not None and looks_sampled(explicit(terms).A):
        found.append("**A looks sampled already**, yet `dt` was given, so it was sampled again.")
    if isinstance(terms.delay, float) and terms.delay < _SHORT_DELAY:
        found.append(
            f"**The delay was taken as {terms.delay:g} of one step.** If you meant seconds, give "
            f"it as `{terms.delay:g} s`."
        )
    if may_lack_dt(problem):
        found.append("**A looks continuous**, but with no `dt` it was taken as discrete.")
    return found


def may_lack_dt(problem: Problem) -> bool:
    terms = problem.source.terms
    return terms.dt is None and looks_continuous(explicit(terms).A)


def timebase(problem: Problem) -> str:
    if (dt := problem.source.terms.dt) is None:
        return (
            "The plant was taken as **discrete**: A and B carry the state from one step to the "
            "next. If they are continuous, give the sample time `dt`."
        )
    return (
        "The plant was taken as **continuous, and sampled** with a zero-order hold of "
        f"`dt` = {number(dt, 'short')}. If A and B are discrete already, leave `dt` out."
    )


def overview(problem: Problem) -> str:
    return f"{timebase(problem)} {sizes_and_cost(problem)}"


def sizes_and_cost(problem: Problem) -> str:
    closed = spectral_radius(problem.A - problem.B @ problem.K)
    terms = problem.source.terms
    delay = f"{rounded(problem.delay, 3)} step{'s' * (problem.delay != 1)}"
    if terms.dt and (problem.delay % 1 or isinstance(terms.delay, str)):
        delay += f", or {time_text(problem.delay * terms.dt)}"
    added = [f"{terms.waiting} for a delay of {delay}"] * bool(terms.waiting)
    if terms.Nn is not None:
        added.append(f"{problem.n_outputs} for the correlated measurement noise")
    extra = f" (with {listed(added)})" if added else ""
    return (
        f"This plant has {count(problem.n_states, 'state')}{extra}, "
        f"{count(problem.n_inputs, 'input')} "
        f"and {count(problem.n_outputs, 'output')}. Its largest pole has modulus "
        f"{_modulus(spectral_radius(problem.A))} in open loop and {_modulus(closed)} under "
        f"the LQ gain. Unquantized LQG costs **{number(problem.lqg_cost, '5')}**."
    )


def poles(problem: Problem) -> str:
    terms = explicit(problem.source.terms)
    own = problem.A[: len(terms.A), : len(terms.A)]  # without the states of a delay or of Nn
    discrete = np.linalg.eigvals(own)
    text = f"Its discrete {_poles(discrete[np.argsort(-np.abs(discrete))])}."
    if terms.dt is not None:
        continuous = np.sort_complex(np.linalg.eigvals(terms.A))[::-1]
        text = f"Its continuous {_poles(continuous)}. {text}"
    if outside := int((np.abs(discrete) > 1 + ROUND_OFF).sum()):
        return (
            f"{text} It is **unstable**, with {outside} outside the unit circle, and keeping up "
            f"with its growth takes {number(data_rate_limit(own))} bits a step."
        )
    return f"{text} No pole is outside the unit circle."


def term_meanings(problem: Problem, defaults: Collection[str]) -> list[str]:
    terms = problem.source.terms
    noise = "the spectral density" if terms.continuous_noise else "the covariance"
    when = "in an integral over time" if terms.continuous_cost else "at each step"
    enters = {None: "each state", "B": "the input"}.get(_letter(terms.G), "the state through G")
    weighed = {None: "the state", "C": "the output"}.get(_letter(terms.H), "H·x")
    each_step = "" if terms.continuous_noise else " at each step"
    meanings = {
        "A": f"the {'discrete' if terms.dt is None else 'continuous'} state matrix",
        "B": "the input matrix",
        "C": "the output matrix",
        "E": f"the descriptor matrix, in E·{'x(t+1)' if terms.dt is None else 'ẋ'} = Ax + Bu",
        "Q": f"{noise} of the **process noise**, which enters {enters}{each_step}",
        "R": f"{noise} of the **measurement noise**",
        "Qc": f"the **cost's weight** on {weighed} {when}",
        "Rc": f"the **cost's weight** on the input {when}",
        "Nn": f"{noise} **between the two noises**, E[w vᵀ]",
        "G": "where the process noise enters",
        "H": "what Qc weighs",
        "N": "the cost's cross weight, in 2·xᵀNu",
    }
    lines = []
    for name, meaning in meanings.items():
        if (value := getattr(terms, name)) is not None:
            size = problem.n_outputs if name == "R" else _size(name, terms)
            lines.append(_line(name, _value(value, size), meaning, defaults))
    return lines


def setting_meanings(settings: Mapping[str, Any], defaults: Collection[str]) -> list[str]:
    meanings = {name: setting.meaning for name, setting in SETTINGS.items()} | CONDITIONS | LINK
    return [
        _line(name, _setting(name, value), meanings[name], defaults)
        for name, value in settings.items()
    ]


def _setting(name: str, value: Any) -> str:
    return count(len(value), "plant") if name == "other_plants" else number(value, "short")


def _line(name: str, value: str, meaning: str, defaults: Collection[str]) -> str:
    return f"`{name}` = {value}{' **(default)**' * (name in defaults)}: {meaning}."


def _letter(port: Any) -> str | None:
    return port if port is None or isinstance(port, str) else "matrix"


def _size(name: str, terms: Terms) -> int:
    """Return how many signals Q, Qc, Rc or E refers to."""
    G = terms.B if isinstance(terms.G, str) else terms.A if terms.G is None else terms.G
    H = terms.C if isinstance(terms.H, str) else terms.A if terms.H is None else terms.H
    return {"Q": G.shape[1], "Qc": len(H), "Rc": terms.B.shape[1], "E": len(terms.A)}.get(name, 1)


def _value(value: Any, size: int = 1) -> str:
    if isinstance(value, str):
        return value
    if value.size == 1:
        return number(value, "short") + f" times the {size} × {size} identity" * (size > 1)
    if value.ndim == 2:
        return matrix_text(value)
    short = value.size <= MOST_ENTRIES
    return f"diag({number(value, 'short')})" if short else f"a diagonal of {value.size} entries"


def _modulus(radius: float) -> str:
    """Give digits enough to tell it from 1."""
    texts = [number(radius, digits) for digits in (4, 5, 6, 7)]
    return next((text for text in texts if float(text) != 1), texts[0])


def _poles(values: np.ndarray) -> str:
    """List poles in order, a complex pair as one."""
    texts, noise = [], 1e-12 * np.abs(values).max()
    for pole in values:
        real, imaginary = (
            part * (abs(part) > max(noise, ROUND_OFF * abs(pole))) + 0.0
            for part in (pole.real, pole.imag)
        )
        if imaginary >= 0:
            texts.append(f"{real:.6g}" + f" ± {imaginary:.4g}j" * bool(imaginary))
    shown = texts[:_MOST_POLES]
    rest = len(values) - len(shown) - sum("±" in text for text in shown)
    places = listed([*shown, f"{rest} more"] if rest else shown)
    return f"{'pole is' if len(values) == 1 else 'poles are'} at {places}"
