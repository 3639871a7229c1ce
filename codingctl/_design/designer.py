"""One plant's codes at many rates, each designed once."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

from codingctl._base.limits import MAX_BITS
from codingctl._base.runtime.progress import live_bar
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.predictive import predictive
from codingctl._codes.periodic.strategy import strategy_i, strategy_ii, strategy_iii
from codingctl._codes.tracking.code import TrackingCode
from codingctl._codes.tracking.design import TrackingDesigner
from codingctl._design.bounds import design_if_feasible, warn_of_skipped_codes
from codingctl._design.candidates import candidates, check_search
from codingctl._design.screening import Screen
from codingctl._design.search import cheapest
from codingctl._model.problem import Problem

BEST, TRACKING, FLOOR = "best schedule", "tracking", "floor"
CODES = {"I": strategy_i, "II": strategy_ii, "III (r=1)": strategy_iii, "predictive": predictive}
NAMES = ("I", "II", "III (r=1)", BEST, "predictive")

_KEPT_NUMBERS = 5_000_000  # in the designs that are remembered, but for a large plant's last few


class Sweep:
    """Designs by the paper's rule, from checked arguments.

    Attributes
    ----------
    names : tuple of str
        The codes that are compared.
    """

    def __init__(
        self, problem: Problem, escape_time: float, max_period: int, tracking: bool = False
    ) -> None:
        self._problem, self._max_period = problem, max_period
        self.names = (*NAMES, TRACKING) if tracking else NAMES
        kept = max(_KEPT_NUMBERS // (3 * max_period * problem.n_states**2), len(NAMES))
        self._design = lru_cache(kept)(
            partial(design_if_feasible, problem, escape_time=escape_time)
        )
        self._screen = Screen(problem, escape_time)
        self._tracking = TrackingDesigner(problem)

    def floor_at(self, bits: int) -> float:
        return self._problem.lqg_cost + self._tracking.floor_excess(bits)

    def tracking_at(self, bits: int) -> TrackingCode | None:
        """Return the tracking code, or None. A numerical failure must not stop a table."""
        code = self._tracking.best_up_to(bits)
        self._warn_of_failures()
        return code

    def designs_at(self, bits: int) -> dict[str, Analysis | None]:
        """Return each fixed-range code's design, or None where it has no bound."""
        designs = {name: self._design(code(bits)) for name, code in CODES.items()}
        best = None
        for schedule in candidates(bits, self._max_period):
            if best is None or not self._screen.rules_out(schedule, best.excess_cost):
                best = cheapest([best, self._design(schedule)])
        return {name: best if name == BEST else designs[name] for name in NAMES}

    def excess_at(self, bits: int) -> dict[str, float]:
        """Return one row of `compare_rates`."""
        row = {name: _excess(found) for name, found in self.designs_at(bits).items()}
        if TRACKING in self.names:
            row[TRACKING] = _excess(self.tracking_at(bits))
        return row | {FLOOR: self.floor_at(bits) - self._problem.lqg_cost}

    def lowest_rates(self, percent: float, progress: bool) -> dict[str, int | None]:
        """Do the search of `fewest_bits`."""
        allowed, found = percent / 100 * self._problem.lqg_cost, dict[str, int | None]()
        with live_bar(progress, total=len(self.names) + 1, unit="code") as bar:

            def suffices(name: str, bits: int) -> bool:
                bar.set_postfix_str(f"{name} at {bits} bits", refresh=False)
                for excess in self._excess_costs(name, bits, allowed):
                    bar.update(0)
                    if excess <= allowed:
                        return True
                return False

            for name in (FLOOR, *self.names):
                start = found.get(FLOOR, 1)
                # Strategy II's cost levels off, so its limit is looked at first.
                if start is None or (name == "II" and not suffices(name, MAX_BITS)):
                    found[name] = None
                elif name == TRACKING:
                    bar.set_postfix_str(name, refresh=False)
                    found[name] = self._tracking.lowest_rate(start, allowed)
                    self._warn_of_failures()
                else:
                    rates = range(start, MAX_BITS + 1)
                    found[name] = next(filter(partial(suffices, name), rates), None)
                bar.update()
        return {name: found[name] for name in (*self.names, FLOOR)}

    def _excess_costs(self, name: str, bits: int, allowed: float) -> Iterator[float]:
        """Yield that of each design under this name, or infinity if it is surely too high."""
        if name == FLOOR:
            yield self.floor_at(bits) - self._problem.lqg_cost
        elif name == BEST:
            check_search(self._problem, bits, self._max_period)
            for schedule in candidates(bits, self._max_period):
                hopeless = self._screen.rules_out(schedule, allowed)
                yield math.inf if hopeless else _excess(self._design(schedule))
        else:
            yield _excess(self._design(CODES[name](bits)))

    def _warn_of_failures(self) -> None:
        if self._tracking.failures:
            warn_of_skipped_codes(self._problem)


def _excess(code: Analysis | TrackingCode | None) -> float:
    return code.excess_cost if code else math.inf
