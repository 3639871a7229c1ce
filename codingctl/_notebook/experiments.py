"""The steps that every chapter's experiments share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from codingctl._base.book_files import book_root
from codingctl._base.errors import InfeasibleError, InputError, NumericalError
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.strategy import Strategy, require_strategy
from codingctl._design.bounds import design
from codingctl._display.output import say
from codingctl._floor.bound import cost_floor
from codingctl._model.problem import Problem

Result = TypeVar("Result")


def assert_close(ours: ArrayLike, library: ArrayLike, rtol: float = 1e-6, atol: float = 0) -> None:
    """Check that two results agree within `atol` plus `rtol` times the second's largest entry.

    The tolerance is relative to the largest entry because an entry that is zero apart from
    round-off would fail an entrywise relative test. If the second result is all zeros, the first
    must be below 1e-12.

    Raises
    ------
    AssertionError
        If they differ in value or in shape, or if either is not finite.

    Examples
    --------
    >>> from codingctl.notebook import assert_close
    >>> assert_close([1 + 1e-9, 1e-17], [1, 0])
    """
    first, second = (np.real_if_close(each).astype(float).squeeze() for each in (ours, library))
    if first.shape != second.shape or not first.size:
        raise AssertionError(f"The shapes are {np.shape(ours)} and {np.shape(library)}.")
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise AssertionError(f"A result is not finite: {first} against {second}.")
    tolerance = (atol + rtol * np.abs(second).max()) or 1e-12
    np.testing.assert_allclose(first, second, rtol=0, atol=tolerance)


def design_each(
    problem: Problem, strategies: Iterable[Strategy], escape_time: float
) -> dict[str, Analysis]:
    """Call `design` for each strategy, and display a note for any that is infeasible.

    Returns
    -------
    dict
        The feasible designs, by strategy name. If two strategies have the same name, the first is
        kept.

    Raises
    ------
    InfeasibleError, NumericalError
        The first strategy's error, if no strategy can be designed.
    """
    named: dict[str, Strategy] = {}
    for strategy in strategies:
        named.setdefault(require_strategy(strategy).name, strategy)
    if not named:
        raise InputError("strategies is empty. List at least one, such as strategy_i(3).")
    designs, refusals = {}, {}
    for name, strategy in named.items():
        try:
            designs[name] = design(problem, strategy, escape_time)
        except (InfeasibleError, NumericalError) as error:
            refusals[name] = error
    if not designs:
        raise next(iter(refusals.values()))
    if refusals:
        say(*(f"**{name}:** {error} It is left out below." for name, error in refusals.items()))
    return designs


def at_feasible_rate(
    problem: Problem, bits: int, designs: Callable[[int], Result]
) -> tuple[int, Result]:
    """Return a rate and the result of `designs` at it, so that a chapter always has a design.

    The rate is `bits`, unless ``designs(bits)`` raises `InfeasibleError`. A note then explains why,
    and the rate is the error's ``fewest_bits``. If no rate is feasible, the error is raised again.
    """
    try:
        return bits, designs(bits)
    except InfeasibleError as error:
        if (fewest := error.fewest_bits) is None:
            raise
        reason = f"None of the codes studied here is feasible at $b$ = {bits}. {error}"
    if np.isinf(cost_floor(problem, bits)):
        reason = (
            f"No code can stabilize this chapter's plant at $b$ = {bits}, because that rate does "
            "not exceed the plant's [data-rate limit](field.ipynb#the-data-rate-theorem)."
        )
    say(f"{reason} **The results below for this plant are therefore for $b$ = {fewest}.**")
    return fewest, designs(fewest)


def book_folder() -> Path:
    """Return the folder that holds the chapters and ``plants/``.

    It looks in the working directory, then in its ``book/``, then in the copy installed with the
    library. This is needed because papermill and scripts run in their caller's directory, which may
    not be the chapter's.
    """
    for folder in (Path.cwd(), Path.cwd() / "book", book_root() / "book"):
        if (folder / "your_plant.ipynb").is_file() and (folder / "plants").is_dir():
            return folder
    raise InputError("The example plants are missing from this install. Install codingctl again.")
