"""Find the cheapest modulo code of one form, over the number of words in a message."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array, frozen
from codingctl._base.errors import NumericalError
from codingctl._base.limits import MAX_MODULO_BITS
from codingctl._base.linalg import deviations, numerical_guard
from codingctl._codes.modulo.calibration import calibrated
from codingctl._codes.modulo.code import ModuloCode
from codingctl._codes.modulo.directions import best_rows, costly_rows
from codingctl._codes.modulo.ends import moduli_of
from codingctl._codes.modulo.form import error_model, form_of, unknown_covariance
from codingctl._codes.modulo.outages import outages_of
from codingctl._codes.modulo.recovery import NO_PLAN, Plan, planned
from codingctl._floor.mismatch import reaches_the_control, total_bits
from codingctl._model.conditions import Losses
from codingctl._model.problem import Problem, output_variances

_WORTH_A_WORD = 0.995  # a further word must lower the excess cost by this factor


class _Layout(NamedTuple):
    word_bits: tuple[int, ...]
    rows: Array
    plan: Plan
    excess: float


class Search:
    """One form of the code, for one plant and one link."""

    def __init__(
        self, problem: Problem, escape_time: float, losses: Losses, plain: bool, recovers: bool
    ) -> None:
        self._problem, self._escape_time, self._losses = problem, escape_time, losses
        self._plain, self._recovers, self._form = plain, recovers, form_of(problem, plain)
        model = error_model(problem, self._form)
        outages, self._scales = outages_of(model, losses, escape_time), model.scales
        # The plain form's error includes that of the unquantized filter, which is no excess.
        included = plain * float(np.vdot(problem.error_weight, problem.filtered_covariance))
        self._outages = outages._replace(constant=outages.constant - included)
        self._unknown = (
            unknown_covariance(self._form, model.scales) if recovers else np.empty((0, 0))
        )

    def cheapest(self, bits: float, to_beat: float) -> ModuloCode | None:
        """Return the cheapest code at this rate, if its excess cost is below `to_beat`."""
        problem, m, best = self._problem, self._problem.n_outputs, None
        if self._plain and bits < 1:
            return None
        if self._plain:
            width = min(int(bits), MAX_MODULO_BITS)
            spread = deviations(np.diag(output_variances(problem, problem.predicted_covariance)))
            rows = self._form.output * self._scales * 2.0**width / (4 * spread[:, None])
            layouts = [self._fitted((width,) * m, rows, NO_PLAN, to_beat)]
        elif reaches_the_control(self._outages.model):
            layouts = self._layouts(total_bits(problem, bits))
        else:  # then the plant is stable, and nothing need be sent
            layouts = [_Layout((1,), np.zeros((1, problem.n_states)), NO_PLAN, 0.0)]
        for first in sorted(filter(None, layouts), key=_score):
            # Resynchronizations make wraps likelier. Allowing for that is slow, so it comes last.
            is_final = not first.plan.period or first.excess > to_beat
            layout = first if is_final else self._fitted(*first[:3], to_beat)
            if layout and layout.excess < to_beat:
                best, to_beat = layout, 0.9 * layout.excess
        return best and self._as_code(best)

    def _layouts(self, bits: int) -> list[_Layout | None]:
        """Each word pays for its own margin against wraps, so a message has few of them."""
        costly, tried = costly_rows(self._outages), dict[int, _Layout | None]()
        most = max(min(len(costly), bits // 2), 1)

        def score(count: int) -> float:
            if count <= most and count not in tried:
                shared, tried[count] = min(bits, count * MAX_MODULO_BITS), None
                widths = tuple(shared // count + (i < shared % count) for i in range(count))
                with suppress(NumericalError), numerical_guard("The search for directions"):
                    rows = best_rows(self._outages, costly, moduli_of(widths, self._recovers))
                    tried[count] = self._fitted(widths, rows, NO_PLAN, math.inf)
            return _score(tried.get(count))

        rank = min(self._problem.n_inputs, self._problem.n_outputs)
        count = start = max(min(rank, most, bits // 3), 1)
        while score(count + 1) < score(count):
            count += 1
        while 1 < count <= start and score(count - 1) <= score(count):
            count -= 1
        return list(tried.values())

    def _fitted(
        self, widths: tuple[int, ...], rows: Array, plan: Plan, to_beat: float
    ) -> _Layout | None:
        """Calibrate the ranges for a `plan`, and then make the plan that fits those ranges."""
        outages, moduli = self._outages, moduli_of(widths, self._recovers)
        if moduli[0] < 2:
            return None
        # A calibration that cannot succeed may overflow.
        with suppress(NumericalError), numerical_guard("The calibration"):
            zooms = plan.routine.tolist()
            if found := calibrated(outages, rows, moduli, zooms, plan.period, to_beat):
                rows, excess = found
                new: Plan | None = plan
                if self._recovers:
                    new = planned(outages, rows, moduli, self._unknown, excess)
                return new and _Layout(widths, rows, new, max(excess, 0) + new.excess)
        return None

    def _as_code(self, layout: _Layout) -> ModuloCode:
        """Go back to the problem's units, with directions of unit length."""
        widths, rows, plan, excess = layout
        directions = rows / self._scales
        if self._plain:
            directions = directions[:, -len(widths) :]
        sizes, units = deviations(directions @ directions.T), np.outer(self._scales, self._scales)
        losses = self._losses
        return ModuloCode(
            problem=self._problem,
            word_bits=widths,
            directions=frozen(directions / sizes[:, None]),
            ranges=frozen(math.sqrt(3) * moduli_of(widths, bool(plan.period)) / sizes),
            plain=self._plain,
            escape_time=self._escape_time,
            loss=losses.rate,
            burst=None if losses.are_independent else float(f"{1 / (1 - losses.after_loss):.9g}"),
            excess_cost=excess,
            covariance=frozen(self._outages.steady(rows) * units),
            zooms=frozen(plan.zooms.copy()),
            period=plan.period,
            usual_ranges=frozen(plan.usual_ranges / sizes if plan.period else np.empty(0)),
            signal_covariance=frozen(self._unknown * units if plan.period else np.empty((0, 0))),
        )


def _score(layout: _Layout | None) -> float:
    return layout.excess / _WORTH_A_WORD ** len(layout.word_bits) if layout else math.inf
