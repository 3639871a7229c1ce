"""Several strategies on one channel, each at its own saturation bound."""

from __future__ import annotations

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from codingctl._base.arguments.options import as_bits
from codingctl._base.errors import InfeasibleError, InputError, NumericalError
from codingctl._base.runtime.lazy import pd
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.strategy import (
    Strategy,
    require_strategy,
    strategy_i,
    strategy_ii,
    strategy_iii,
)
from codingctl._design.bounds import design
from codingctl._design.families import FAMILIES
from codingctl._model.problem import Problem


def paper_strategies(bits: int, r: int = 1) -> list[Strategy]:
    """Return Strategies I, II and III. Where r is `bits`, III is II and is left out."""
    return list(dict.fromkeys([strategy_i(bits), strategy_ii(bits), strategy_iii(bits, r)]))


def compare(
    problem: Problem,
    bits: int,
    escape_time: float = 1000,
    rule: str = "paper",
    *,
    strategies: Iterable[Strategy] | None = None,
    shared_bound: bool = False,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Design each strategy for the same channel rate and escape time, and tabulate the results.

    Parameters
    ----------
    problem : Problem
    bits : int
        The channel rate, in bits per sample for each output.
    strategies : iterable of Strategy, optional
        The default is Strategies I, II and III (r = 1), and the predictive code.
    escape_time, rule, shared_bound, seed, workers, executor, progress
        As for `design`.

    Returns
    -------
    pandas.DataFrame
        One row per strategy, indexed by its name, with the columns ``zeta`` (the saturation bound,
        a tuple if there are several outputs), ``cost``, ``excess_cost``, ``feasible`` and ``note``.
        If a strategy is infeasible, its numbers are infinite and the note gives the lowest feasible
        rate. They are also infinite if ζ cannot be computed in double precision, and the note then
        says so.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1e5)
    >>> cc.compare(problem, bits=2, escape_time=1000)["excess_cost"].round(2).to_dict()
    {'I': 5.55, 'II': 2.22, 'III (r=1)': 7.95, 'predictive': 0.31}
    """
    bits = as_bits(bits)
    if strategies is None:
        strategies = dict.fromkeys(f.strategy(bits) for f in FAMILIES if f.strategy)
    if not isinstance(strategies, Iterable) or not (listed := list(strategies)):
        raise InputError(f"strategies must list at least one strategy, but it is {strategies!r}.")
    for strategy in listed:
        if require_strategy(strategy).bits != bits:
            raise InputError(f"bits is {bits}, but {strategy!r} needs {strategy.bits} per sample.")

    options: dict[str, Any] = {"shared_bound": shared_bound, "seed": seed, "progress": progress}
    options |= {"workers": workers, "executor": executor}
    rows = []
    for strategy in listed:
        try:
            rows.append(design_row(design(problem, strategy, escape_time, rule, **options)))
        except InfeasibleError as error:
            rows.append(infeasible_row(problem, str(error)))
        except NumericalError as error:
            rows.append(infeasible_row(problem, f"No saturation bound could be computed. {error}"))
    return comparison_table(listed, rows)


def bounds_of(analysis: Analysis) -> float | tuple[float, ...]:
    """Return the bounds as one cell of a table."""
    return analysis.zeta if isinstance(analysis.zeta, float) else tuple(analysis.zeta.tolist())


def design_row(analysis: Analysis) -> tuple[Any, ...]:
    return bounds_of(analysis), analysis.cost, analysis.excess_cost, True, ""


def infeasible_row(problem: Problem, note: str) -> tuple[Any, ...]:
    zeta = math.inf if problem.n_outputs == 1 else (math.inf,) * problem.n_outputs
    return zeta, math.inf, math.inf, False, note


def comparison_table(strategies: Iterable[Strategy], rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    index = pd.Index([strategy.name for strategy in strategies], name="strategy")
    return pd.DataFrame(rows, index, ["zeta", "cost", "excess_cost", "feasible", "note"])
