"""Each family's design at the reader's rate, and why any has none."""

import math

from codingctl._base.errors import LimitError
from codingctl._base.phrases import capitalized
from codingctl._codes.design import Design
from codingctl._design.bounds import Refusal
from codingctl._design.candidates import check_search
from codingctl._design.designer import Designer
from codingctl._design.families import Family
from codingctl._floor.mismatch import can_stabilize
from codingctl._model.problem import Problem
from codingctl._simulation.pool import Pool


def check_size(problem: Problem, max_bits: int, max_period: int) -> None:
    """Refuse now the search that would otherwise stop the report halfway through."""
    try:
        check_search(problem, max_bits, max_period)
    except LimitError as error:
        raise LimitError(f"{error} A lower max_bits also helps.") from None


def design_all(
    designer: Designer,
    families: list[Family],
    bits: float,
    rule: str | None,
    seed: int,
    progress: bool,
) -> tuple[dict[str, Design], dict[str, str], str]:
    """Return the designs, the reason for each missing one, and notes on the default families.

    The `rule` is None for a mission, which sets the ranges itself.
    """
    designs, reasons, notes, refusals = {}, {}, [], set[Refusal]()
    with Pool(None, None, progress and rule == "calibrated") as pool:
        if rule == "calibrated":
            designer = designer.calibrated(seed, pool)
        for family in families:
            if not isinstance(found := designer.of_family(family, bits), Refusal):
                designs[family.name] = found
                if found.name != family.name:
                    _, label, _, method, *_ = found.profile
                    notes.append(f"{capitalized(family.label)} is {label}, which {method}.")
                continue
            fewest = found.needs_more_bits and family.lowest_rate(designer, int(bits) + 1, math.inf)
            remedy = f"The fewest that would do is {fewest} bits, at any cost."
            reasons[family.name] = remedy if fewest else found.reason
            # At one bit, Strategy III is Strategy II, and has the same refusal.
            if family.is_default and found not in refusals:
                notes.append(f"There is no design for {family.label}. {reasons[family.name]}")
            refusals.add(found)
    is_short = any(refusal.needs_more_bits for refusal in refusals)
    if is_short and rule == "paper" and can_stabilize(designer.problem, bits):
        notes.append("The paper's rule overrates coarse dither. The calibrated one may need fewer.")
    return designs, reasons, " ".join(notes)
