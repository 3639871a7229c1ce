"""The report on the reader's own plant."""

import contextlib
import math

import pandas as pd

from codingctl._analysis.floor import cost_floor
from codingctl._analysis.gap import can_stabilize
from codingctl._analysis.performance import Analysis
from codingctl._base.errors import InfeasibleError, LimitError, NumericalError
from codingctl._base.linalg import spectral_radius
from codingctl._book.loops import (
    Designs,
    by_name,
    control_pole,
    filter_pole,
    percent_of,
    run,
    true_escape_time,
)
from codingctl._design.bounds import design
from codingctl._design.candidates import check_search
from codingctl._design.comparison import bounds_of
from codingctl._design.rates import BEST, CODES, FLOOR, NAMES, designs_at
from codingctl._display.formats import count, listed, number
from codingctl._model.problem import Problem

_WORTH_HAVING = 0.1  # percent of the cost that a more complex code must save
_ESCAPE_RTOL = 0.05
_SLOWEST_POLE = 1 - 1 / 3000  # past this, a true escape time takes minutes
_LABELS = {name: f"Strategy {name}" for name in NAMES}
_LABELS |= {BEST: "the best schedule", "predictive": "the predictive code"}


def check_size(problem: Problem, max_bits: int, max_period: int) -> None:
    """Refuse now the search that would otherwise stop the report halfway through."""
    try:
        check_search(problem, max_bits, max_period)
    except LimitError as error:
        raise LimitError(f"{error} A lower max_bits also helps.") from None


def all_designs(
    problem: Problem, bits: int, horizon: float, max_period: int, rule: str, seed: int
) -> Designs:
    """Return the design of each code that has a bound. The paper's rule picks the best schedule."""
    by_rule = designs_at(problem, bits, horizon, max_period)
    designs = {name: loop for name, loop in by_rule.items() if loop}
    if rule == "paper":
        return designs
    strategies = {name: code(bits) for name, code in CODES.items()}
    strategies |= {name: loop.strategy for name, loop in designs.items()}
    calibrated = {}
    for strategy in set(strategies.values()):
        with contextlib.suppress(InfeasibleError, NumericalError):
            calibrated[strategy] = design(problem, strategy, horizon, rule, seed=seed)
    return {n: calibrated[strategies[n]] for n in NAMES if strategies.get(n) in calibrated}


def design_report(problem: Problem, bits: int, designs: Designs) -> pd.DataFrame:
    def costs(cost: float, excess: float) -> dict[str, float]:
        percent = percent_of(excess, problem.lqg_cost)
        return {"cost": cost, "excess_cost": excess, "excess_percent": percent}

    rows = {}
    for name in NAMES:
        loop = designs.get(name)
        numbers = costs(loop.cost, loop.excess_cost) if loop else costs(math.inf, math.inf)
        rows[name] = {"zeta": loop and bounds_of(loop)} | numbers
    floor = cost_floor(problem, bits)
    return by_name(rows | {FLOOR: {"zeta": None} | costs(floor, floor - problem.lqg_cost)})


def design_notes(problem: Problem, bits: int, horizon: float, rule: str, designs: Designs) -> str:
    notes = []
    if best := designs.get(BEST):
        alias = "" if best.strategy.period > 2 else f", which is Strategy {best.strategy.name}"
        notes.append(f"The best schedule is {best.strategy.allocation}{alias}.")
    missing = {code(bits) for name, code in CODES.items() if name not in designs}
    for strategy in sorted(missing, key=repr):
        try:
            design(problem, strategy, horizon, rule)
        except (InfeasibleError, NumericalError) as error:
            notes.append(str(error))
    return "\n\n".join(notes)


def bit_true_check(designs: Designs, runs: int, steps: int, seed: int) -> pd.DataFrame:
    def check(loop: Analysis) -> dict[str, object]:
        simulation = run(loop, runs=runs, steps=steps, seed=seed)
        quick = max(filter_pole(loop), control_pole(loop.problem)) < _SLOWEST_POLE
        return {
            "cost": simulation.cost,
            "excess before escape": simulation.excess_before_escape,
            "true escape time": true_escape_time(loop, seed, _ESCAPE_RTOL) if quick else None,
            "diverged": simulation.diverged,
        }

    distinct = {loop.strategy: loop for loop in designs.values()}
    checks = {strategy: check(loop) for strategy, loop in distinct.items()}
    return by_name({name: checks[loop.strategy] for name, loop in designs.items()})


def fewest_table(fewest: dict[str, int | None]) -> pd.DataFrame:
    return by_name({name: {"fewest bits": bits} for name, bits in fewest.items()})


def recommend(
    problem: Problem,
    bits: int,
    horizon: float,
    designs: Designs,
    checks: pd.DataFrame,
    fewest: dict[str, int | None],
    percent: float,
) -> str:
    choice = _simplest_of_the_cheapest(designs)
    lines = [_choice_advice(problem, bits, designs, choice)]
    if choice:
        lines[:0] = _divergence_warning(choice, checks)
        lines += _escape_advice(problem, horizon, checks.loc[choice])
    if choice and choice != "predictive" and (predictive := designs.get("predictive")):
        saving = percent_of(designs[choice].cost - predictive.cost, designs[choice].cost)
        if saving > _WORTH_HAVING:
            lines.append(
                f"If the sensor can run a copy of the filter, the predictive code costs "
                f"{number(predictive.cost, '5')}, which is {number(saving, '2')}% less."
            )
    lines.append(_rate_advice(fewest, percent))
    return "\n".join(f"- {line}" for line in lines)


def _simplest_of_the_cheapest(designs: Designs) -> str | None:
    """Prefer a code that needs no model at the sensor, and the simpler of two that nearly tie."""
    schedules = {name: loop.cost for name, loop in designs.items() if name != "predictive"}
    if not schedules:
        return next(iter(designs), None)
    good_enough = min(schedules.values()) * (1 + _WORTH_HAVING / 100)
    return next(name for name, cost in schedules.items() if cost <= good_enough)


def _choice_advice(problem: Problem, bits: int, designs: Designs, choice: str | None) -> str:
    rate = f"At {count(bits, 'bit')} a step"
    if choice is None:
        hopeless = not can_stabilize(problem, bits)
        reason = (
            "no code can stabilize this plant" if hopeless else "none of these codes has a bound"
        )
        return f"**Use more bits.** {rate}, {reason}."
    loop = designs[choice]
    label = f"the schedule {loop.strategy.allocation}" if choice == BEST else _LABELS[choice]
    return (
        f"{rate}, **use {label}** with $\\zeta$ = "
        f"{number(loop.zeta, '5')}. It costs {number(loop.cost, '5')}, which is "
        f"{number(percent_of(loop.excess_cost, problem.lqg_cost), '2')}% above unquantized LQG."
    )


def _divergence_warning(choice: str, checks: pd.DataFrame) -> list[str]:
    diverged = checks["diverged"]
    if not diverged[choice]:
        return []
    survivors = [_LABELS[name] for name in diverged.index if not diverged[name]]
    return [
        f"**Ask for a longer escape time first.** Under {_LABELS[choice]}, "
        f"{count(diverged[choice], 'run')} diverged after saturating, so the costs below hold only "
        "until then." + (f" None diverged under {listed(survivors)}." if survivors else "")
    ]


def _escape_advice(problem: Problem, horizon: float, check: pd.Series) -> list[str]:
    fragile = check["diverged"] or spectral_radius(problem.A) > 1 + 1e-6
    sentences = []
    if truth := check["true escape time"]:
        asked = f"against the {number(horizon, 'short')} asked for"
        sentences.append(f"That design first saturates after {truth} steps on average, {asked}.")
        if truth.value < 0.8 * horizon:
            sentences.append("Set `rule` to `calibrated` to meet the request.")
        elif truth.value > 1.25 * horizon and not fragile:
            sentences.append(
                "`rule=calibrated` would tighten the bound, and may raise the real cost."
            )
    if fragile:
        sentences.append(
            "A saturation can be fatal here: make that time far longer than the mission."
        )
    return [" ".join(sentences)] if sentences else []


def _rate_advice(fewest: dict[str, int | None], percent: float) -> str:
    goal = f"come within {number(percent, 'short')}% of unquantized LQG"
    needs = [f"{_LABELS[n]} needs {fewest[n]}" for n in ("I", BEST, "predictive") if fewest[n]]
    if not needs:
        return f"No rate within the limits can {goal}."
    limit = "" if fewest[FLOOR] == 1 else f" No code can do it with fewer than {fewest[FLOOR]}."
    return f"Bits a step to {goal}: {listed(needs)}.{limit}"
