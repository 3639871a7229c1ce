"""Every code with a fixed range, designed for one rate, and why any has no design."""

import contextlib

from codingctl._base.errors import InfeasibleError, LimitError, NumericalError
from codingctl._codes.periodic.analysis import Analysis
from codingctl._design.bounds import design
from codingctl._design.candidates import check_search
from codingctl._design.designer import BEST, CODES, NAMES, Sweep
from codingctl._floor.mismatch import can_stabilize
from codingctl._model.problem import Problem
from codingctl._report.text.names import LABELS

Designs = dict[str, Analysis]


def check_size(problem: Problem, max_bits: int, max_period: int) -> None:
    """Refuse now the search that would otherwise stop the report halfway through."""
    try:
        check_search(problem, max_bits, max_period)
    except LimitError as error:
        raise LimitError(f"{error} A lower max_bits also helps.") from None


def all_designs(
    problem: Problem,
    bits: int,
    horizon: float,
    max_period: int,
    rule: str,
    seed: int,
    progress: bool = True,
    sweep: Sweep | None = None,
) -> Designs:
    """Return the design of each code that has a bound. The paper's rule picks the best schedule."""
    by_rule = (sweep or Sweep(problem, horizon, max_period)).designs_at(bits)
    designs = {name: loop for name, loop in by_rule.items() if loop}
    if rule == "paper":
        return designs
    strategies = {name: code(bits) for name, code in CODES.items()}
    strategies |= {name: loop.strategy for name, loop in designs.items()}
    calibrated = {}
    for strategy in set(strategies.values()):
        with contextlib.suppress(InfeasibleError, NumericalError):
            calibrated[strategy] = design(
                problem, strategy, horizon, rule, seed=seed, progress=progress
            )
    return {n: calibrated[strategies[n]] for n in NAMES if strategies.get(n) in calibrated}


def design_notes(
    problem: Problem, bits: int, horizon: float, rule: str, designs: Designs, seed: int = 0
) -> str:
    """Say which schedule is the best, and why each missing code is missing."""
    notes, short_of_bits = [], False
    if best := designs.get(BEST):
        strategy = best.strategy
        notes.append(
            f"The best schedule is Strategy {strategy.name}."
            if strategy.period <= 2
            else f"The best schedule is {strategy.name}: those are its samples' bits, in turn."
        )
    # At one bit, Strategy III is Strategy II.
    missing = {code(bits): name for name, code in reversed(CODES.items()) if name not in designs}
    for strategy, name in reversed(missing.items()):
        try:
            design(problem, strategy, horizon, rule, seed=seed, progress=False)
        except (InfeasibleError, NumericalError) as error:
            fewest = getattr(error, "fewest_bits", None)
            remedy = f"The fewest that would do is {fewest} bits, at any cost."
            notes.append(f"There is no bound for {LABELS[name]}. {remedy if fewest else error}")
            short_of_bits |= bool(fewest)
    if short_of_bits and rule == "paper" and can_stabilize(problem, bits):
        notes.append("The paper's rule overrates coarse dither. The calibrated one may need fewer.")
    return " ".join(notes)
