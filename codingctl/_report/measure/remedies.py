"""What would let the unquantized loop meet the risk, when it does not."""

import math
from collections.abc import Iterator

from codingctl._base.runtime.progress import tick
from codingctl._model.conditions import read_losses
from codingctl._model.mission import Mission
from codingctl._report.measure.examiner import Examiner
from codingctl._simulation.mission.risk import by_splitting, upper_bound

_FACTORS = (1.5, 2.5, 4, 16)


def remedies(examiner: Examiner) -> dict[str, float]:
    """Change one condition at a time. Return each new value, or factor, that is enough."""
    hazards = [upper_bound(hazard) for hazard in examiner.hazards(examiner.unquantized)]
    plant, mission = examiner.plants[hazards.index(max(hazards))], examiner.mission
    found: dict[str, float] = {}
    flawless = mission._replace(conditions=mission.conditions._replace(bit_errors=0))
    for name, value, easier in _easier(flawless, max(hazards)):
        if name not in found:
            tick(f"another {name}")
            hazard = by_splitting(plant, examiner.unquantized, easier, examiner.seed)
            if hazard and upper_bound(hazard) <= mission.risk:
                found[name] = value
    return found


def _easier(mission: Mission, hazard: float) -> Iterator[tuple[str, float, Mission]]:
    conditions, losses = mission.conditions, mission.conditions.losses

    def changed(**values: object) -> Mission:
        return mission._replace(conditions=conditions._replace(**values))  # type: ignore[arg-type]

    for factor in _FACTORS:
        if losses.are_independent and losses.rate:
            loss = float(f"{losses.rate / factor**2:.2g}")
            yield "loss", loss, changed(losses=read_losses(loss, None))
        elif 0 < losses.rate <= 0.5 and losses.after_loss:
            burst = 1 + float(f"{losses.after_loss / (1 - losses.after_loss) / factor:.2g}")
            yield "burst", burst, changed(losses=read_losses(losses.rate, burst))
        for name in ("input_limit", "output_limit"):
            if (limit := getattr(conditions, name)) is not None:
                yield name, factor, changed(**{name: factor * limit})
        if conditions.initial_state.any():
            yield (
                "initial_state",
                1 / factor,
                changed(initial_state=conditions.initial_state / factor),
            )
    if (steps := mission.steps * mission.risk / hazard / 2) >= 100:
        steps = math.floor(steps / (unit := 10 ** math.floor(math.log10(steps)))) * unit
        yield "mission", steps, mission._replace(steps=steps)
