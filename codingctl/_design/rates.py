"""Every code at many channel rates: what each bit buys, and how many are enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from codingctl._analysis.floor import cost_floor
from codingctl._analysis.performance import Analysis
from codingctl._base.arrays import Numbers
from codingctl._base.errors import InputError, NumericalError
from codingctl._base.inputs import as_array
from codingctl._base.lazy import pd
from codingctl._base.limits import MAX_BITS
from codingctl._base.options import as_flag, as_number
from codingctl._coding.predictive import predictive
from codingctl._coding.strategy import as_bits, strategy_i, strategy_ii, strategy_iii
from codingctl._design.bounds import as_escape_time, design_if_feasible, warn_of_skipped_codes
from codingctl._design.candidates import check_search
from codingctl._design.search import cheapest, design_candidates
from codingctl._design.tracking.code import TrackingCode
from codingctl._design.tracking.design import tracking_if_feasible
from codingctl._model.problem import Problem, require_problem

BEST, TRACKING, FLOOR = "best schedule", "tracking", "floor"
CODES = {"I": strategy_i, "II": strategy_ii, "III (r=1)": strategy_iii, "predictive": predictive}
NAMES = ("I", "II", "III (r=1)", BEST, "predictive")

TrackingAt = Callable[[int], TrackingCode | None]  # by rate; a caller may keep what it designs


def compare_rates(
    problem: Problem,
    bits: Numbers = (1, 2, 3, 4, 5, 6),
    escape_time: float = 1000,
    max_period: int = 3,
    *,
    tracking: bool = False,
) -> pd.DataFrame:
    """Tabulate every code's excess cost over unquantized LQG against the channel rate.

    Each code has its own bound, by the paper's rule.

    Parameters
    ----------
    problem : Problem
    bits : sequence of int
        The rates to try.
    escape_time, max_period
        As for `best_schedule`.
    tracking : bool
        Add a column for the code that `tracking` designs. It has no bound and no escape time.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``bits``, with the columns ``I``, ``II``, ``III (r=1)``, ``best schedule``,
        ``predictive`` and ``floor``. An entry is infinite where the code cannot be designed.

    Examples
    --------
    >>> import codingctl as cc
    >>> table = cc.compare_rates(cc.paper.example_problem(Rc=1e5), bits=[2, 3])
    >>> table["II"].round(2).to_dict()
    {2: 2.22, 3: 1.27}
    """
    rates = [as_bits(rate) for rate in as_array("bits", bits).ravel()]
    if not rates:
        raise InputError("bits is empty. List at least one rate, as in [2, 3].")
    max_period = check_search(require_problem(problem), max(rates), max_period)
    tracking_at, escape_time = _tracking_at(problem, tracking), as_escape_time(escape_time)
    rows = [excess_at(problem, rate, escape_time, max_period, tracking_at) for rate in rates]
    return pd.DataFrame(rows, pd.Index(rates, name="bits"))


def fewest_bits(
    problem: Problem,
    percent: float,
    escape_time: float = 1000,
    max_period: int = 3,
    *,
    tracking: bool = False,
) -> dict[str, int | None]:
    """Return the lowest rate at which each code costs at most `percent` more than unquantized LQG.

    The keys are the columns of `compare_rates`, so ``tracking=True`` adds the tracking code. A
    value is None if no rate will do, as when a strategy loses too much by skipping samples.

    Examples
    --------
    >>> import codingctl as cc
    >>> found = cc.fewest_bits(cc.paper.example_problem(Rc=100), percent=2)
    >>> found["I"], found["II"], found["predictive"]
    (3, None, 3)
    >>> cc.fewest_bits(cc.paper.example_problem(Rc=100), percent=2, tracking=True)["tracking"]
    2
    """
    percent, problem = as_number("percent", percent, above=0), require_problem(problem)
    escape_time, max_period = as_escape_time(escape_time), check_search(problem, 1, max_period)
    return lowest_rates(problem, percent, escape_time, max_period, _tracking_at(problem, tracking))


def excess_at(
    problem: Problem, bits: int, escape_time: float, max_period: int, tracking_at: TrackingAt | None
) -> dict[str, float]:
    """Return one row of `compare_rates`, from checked arguments."""
    designs = designs_at(problem, bits, escape_time, max_period)
    row = {name: _excess(found) for name, found in designs.items()}
    if tracking_at:
        row[TRACKING] = _excess(tracking_at(bits))
    return row | {FLOOR: cost_floor(problem, bits) - problem.lqg_cost}


def lowest_rates(
    problem: Problem,
    percent: float,
    escape_time: float,
    max_period: int,
    tracking_at: TrackingAt | None,
) -> dict[str, int | None]:
    """Do the search of `fewest_bits`, from checked arguments."""
    allowed = percent / 100 * problem.lqg_cost
    names = (*NAMES, TRACKING) if tracking_at else NAMES

    def excess_costs(name: str, bits: int) -> Iterator[float]:
        if name == FLOOR:
            yield cost_floor(problem, bits) - problem.lqg_cost
        elif name == TRACKING and tracking_at:
            yield _excess(tracking_at(bits))
        elif name == BEST:
            check_search(problem, bits, max_period)
            designs = design_candidates(problem, bits, escape_time, max_period)
            yield from (found.excess_cost for _, found in designs if found)
        elif found := design_if_feasible(problem, CODES[name](bits), escape_time):
            yield found.excess_cost

    def lowest_rate(name: str, start: int | None) -> int | None:
        def suffices(bits: int) -> bool:
            return any(excess <= allowed for excess in excess_costs(name, bits))

        # Strategy II's cost levels off, so its limit is looked at first.
        if start is None or (name == "II" and not suffices(MAX_BITS)):
            return None
        return next(filter(suffices, range(start, MAX_BITS + 1)), None)

    floor = lowest_rate(FLOOR, 1)
    return {name: lowest_rate(name, floor) for name in names} | {FLOOR: floor}


def designs_at(
    problem: Problem, bits: int, escape_time: float, max_period: int
) -> dict[str, Analysis | None]:
    """Return each code's design by the paper's rule, or None where it has no bound."""
    searched = dict(design_candidates(problem, bits, escape_time, max_period))
    designs = {BEST: cheapest(searched.values())}
    for name, code in CODES.items():
        strategy = code(bits)
        known = strategy in searched
        designs[name] = (
            searched[strategy] if known else design_if_feasible(problem, strategy, escape_time)
        )
    return {name: designs[name] for name in NAMES}


def tracking_or_none(problem: Problem, bits: int) -> TrackingCode | None:
    """Design the tracking code for a table, which a numerical failure must not stop."""
    try:
        return tracking_if_feasible(problem, bits)
    except NumericalError:
        warn_of_skipped_codes(problem)
        return None


def _tracking_at(problem: Problem, wanted: bool) -> TrackingAt | None:
    return partial(tracking_or_none, problem) if as_flag("tracking", wanted) else None


def _excess(code: Analysis | TrackingCode | None) -> float:
    return code.excess_cost if code else math.inf
