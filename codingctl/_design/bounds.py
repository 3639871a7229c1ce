"""Choose the quantizer bound for a required mean escape time."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any
from weakref import WeakSet

from codingctl._base.arguments.options import as_choice, as_flag, as_integer, as_number
from codingctl._base.errors import InfeasibleError, LimitError, NumericalError, warn
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.checks import require_detectable
from codingctl._codes.periodic.strategy import Strategy, require_strategy
from codingctl._design.calibration import calibrated_design
from codingctl._design.rule import rule_design
from codingctl._escape.exits import LONGEST_MEAN
from codingctl._floor.mismatch import can_stabilize
from codingctl._model.problem import Problem, require_problem
from codingctl._simulation.pool import Pool

RULES = ("paper", "calibrated")
# A search can fail hundreds of times, and Python forgets a warning whenever a solver mutes its own.
_warned_of: WeakSet[Problem] = WeakSet()


def design(
    problem: Problem,
    strategy: Strategy,
    escape_time: float = 1000,
    rule: str = "paper",
    *,
    shared_bound: bool = False,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Analysis:
    """Choose the saturation bound ζ for a requested mean escape time, and analyze the loop.

    Parameters
    ----------
    problem : Problem
    strategy : Strategy
    escape_time : float
        The requested mean number of steps until the quantizer first saturates. It must exceed 1.
    rule : {"paper", "calibrated"}
        The paper's rule chooses ζ so that the saturation probability β is 1 / `escape_time`. It is
        fast, but the actual mean escape time can be far from the request. The calibrated rule
        adjusts ζ by simulation until the actual mean is within 5% of the request.
    shared_bound : bool
        Use one ζ for all outputs, as the paper does. By default each output has its own ζ and an
        equal share of β, since outputs may have different units. Calibration scales them all by one
        factor.
    seed, workers, executor, progress
        As for `simulate`. Only the calibrated rule uses them.

    Returns
    -------
    Analysis

    Raises
    ------
    InfeasibleError
        If no ζ gives the requested escape time. The error gives the lowest feasible rate.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=100)
    >>> round(cc.design(problem, cc.strategy_i(3), escape_time=1000).zeta, 3)
    9.163
    """
    require_problem(problem)
    escape_time = as_escape_time(escape_time)
    shared, seed = as_flag("shared_bound", shared_bound), as_integer("seed", seed, 0)
    rule = as_choice("rule", rule, RULES)
    require_detectable(problem, require_strategy(strategy))
    request: dict[str, Any] = {"escape_time": escape_time, "shared": shared}
    if rule == "paper":
        return _solve(
            partial(rule_design, problem, **request), problem, strategy, escape_time, rule
        )
    with Pool(workers, executor, progress) as pool:
        solver = partial(calibrated_design, problem, **request, seed=seed, pool=pool)
        return _solve(solver, problem, strategy, escape_time, rule)


def as_escape_time(escape_time: Any, name: str = "escape_time") -> float:
    return as_number(name, escape_time, above=1, largest=LONGEST_MEAN)


def design_if_feasible(
    problem: Problem, strategy: Strategy, escape_time: float, shared: bool = False
) -> Analysis | None:
    """Design by the paper's rule, on arguments already checked. Return None if no bound will do.

    This serves tables and searches, which one code's numerical failure must not stop.
    """
    try:
        require_detectable(problem, strategy)
        return rule_design(problem, strategy, escape_time, shared)
    except InfeasibleError:
        return None
    except NumericalError:
        warn_of_skipped_codes(problem)
        return None


def warn_of_skipped_codes(problem: Problem) -> None:
    if problem not in _warned_of:
        _warned_of.add(problem)
        warn(
            "Some codes cannot be analyzed in double precision on this plant. They are counted as "
            "infeasible, in this and later results for it. The note column of compare gives the "
            "cause."
        )


def _solve(
    solver: Callable[[Strategy], Analysis | None],
    problem: Problem,
    strategy: Strategy,
    escape_time: float,
    rule: str,
) -> Analysis:
    if analysis := solver(strategy):
        return analysis
    refusal = (
        f"{strategy!r} is infeasible: by the {rule} rule, no saturation bound gives an escape_time "
        f"of {escape_time:g}. With {strategy.bits} bit(s) per sample, raising zeta adds so much "
        "quantization noise that saturation remains too frequent."
    )
    wider = strategy
    while True:
        try:
            wider = wider.with_another_bit()
        except LimitError:
            raise InfeasibleError(f"{refusal} No supported rate is feasible.") from None
        if _has_bound(solver, wider):
            advice = f"The lowest feasible rate is {wider.bits} bits, as in {wider!r}."
            if rule == "paper" and can_stabilize(problem, strategy.bits):
                advice += (
                    " That rule treats the dither as Gaussian, which overestimates saturation at "
                    "low rates, so rule='calibrated' may need fewer bits."
                )
            raise InfeasibleError(f"{refusal} {advice}", wider.bits)


def _has_bound(solver: Callable[[Strategy], Analysis | None], strategy: Strategy) -> bool:
    try:
        return solver(strategy) is not None
    except NumericalError:
        return False
