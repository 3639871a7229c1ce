"""Search all short schedules for the cheapest."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields

from codingctl._analysis.performance import Analysis
from codingctl._base.errors import InfeasibleError
from codingctl._base.lazy import pd
from codingctl._base.limits import MAX_BITS
from codingctl._base.options import as_flag
from codingctl._base.progress import progress_bar
from codingctl._coding.strategy import as_bits
from codingctl._design.bounds import as_escape_time, design_if_feasible
from codingctl._design.candidates import candidates, check_search, longest_period
from codingctl._design.comparison import design_row, design_table, infeasible_row
from codingctl._model.problem import Problem, require_problem

_TIE = 1e-12  # relative; a longer schedule must win by more than round-off


@dataclass(frozen=True, eq=False, repr=False)
class BestSchedule(Analysis):
    """The `Analysis` of the cheapest schedule, with the whole ranking.

    Attributes
    ----------
    ranking : pandas.DataFrame
        Every candidate, cheapest first, with the columns of `compare` and its ``allocation``.
    """

    ranking: pd.DataFrame


def best_schedule(
    problem: Problem,
    bits: int,
    escape_time: float = 1000,
    max_period: int = 4,
    *,
    shared_bound: bool = False,
    progress: bool = True,
) -> BestSchedule:
    """Design every schedule up to a period by the paper's rule, and return the cheapest.

    Schedules that only repeat or rotate another are tried once.

    Parameters
    ----------
    problem, bits, escape_time, shared_bound, progress
        As for `compare`.
    max_period : int
        The longest period to try. The number of schedules grows exponentially with it.

    Returns
    -------
    BestSchedule

    Raises
    ------
    LimitError
        If the search is too large. It gives the size.
    InfeasibleError
        If no schedule has a bound. It names the fewest bits at which one does.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1e5)
    >>> cc.best_schedule(problem, bits=2, escape_time=1000, max_period=3).strategy
    Schedule((6, 0, 0))
    """
    bits, escape_time = as_bits(bits), as_escape_time(escape_time)
    max_period = check_search(require_problem(problem), bits, max_period)
    shared = as_flag("shared_bound", shared_bound)

    schedules, rows, best = list(candidates(bits, max_period)), [], None
    for schedule in progress_bar(progress, schedules, unit="schedule"):
        found = design_if_feasible(problem, schedule, escape_time, shared)
        rows.append(design_row(found) if found else infeasible_row(problem, "No bound."))
        best = cheapest([best, found])
    if best is None:
        refusal = (
            f"No schedule of {bits} bit(s) a step and period up to {max_period} has a bound that "
            f"gives an escape_time of {escape_time:g}."
        )
        for wider in range(bits + 1, MAX_BITS + 1):
            period = longest_period(problem, wider, max_period)
            tried = candidates(wider, period)
            if any(design_if_feasible(problem, each, escape_time, shared) for each in tried):
                raise InfeasibleError(f"{refusal} The fewest that would do is {wider} bits.", wider)
        raise InfeasibleError(f"{refusal} No rate within the limits would do.")

    table = design_table(schedules, rows).assign(allocation=[s.allocation for s in schedules])
    passed_over = [schedule != best.strategy for schedule in schedules]
    order = sorted(range(len(table)), key=lambda row: (passed_over[row], rows[row][1]))
    parts = {entry.name: getattr(best, entry.name) for entry in fields(best)}
    return BestSchedule(**parts, ranking=table.iloc[order])


def cheapest(designs: Iterable[Analysis | None]) -> Analysis | None:
    """Return the cheapest design. Ties go to the earliest."""
    best = None
    for found in designs:
        if found and (best is None or found.cost < best.cost * (1 - _TIE)):
            best = found
    return best
