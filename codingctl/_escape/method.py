"""Choose direct simulation or importance sampling, or refuse a loop that is too slow for both."""

import math

import numpy as np

from codingctl._base.limits import MAX_SLOWNESS
from codingctl._codes.periodic.analysis import Analysis
from codingctl._escape.direct import direct_escapes
from codingctl._escape.lower_bound import TooSlowError, slowness
from codingctl._escape.planning import Planner, Rounds
from codingctl._escape.tilting import Tilting
from codingctl._simulation.compiled.batch import batch_sizes
from codingctl._simulation.compiled.preparation import Model
from codingctl._simulation.pool import Pool
from codingctl._simulation.settling import time_constant

_ALWAYS_CHEAP = 5000  # steps; up to this mean, direct runs are used whatever the loop
_PILOT_RUNS = 32
# Past MAX_SLOWNESS, a loop is refused if states times a run's steps exceed the first. To find that
# out, a pilot may do the second in multiplications, which takes about a tenth of a second.
_LONGEST_RUN, _TRIAL_WORK = 2e6, 2e9


def choose_plan(
    analysis: Analysis, model: Model, method: str, rtol: float, seed: int, pool: Pool
) -> tuple[Tilting | None, Rounds]:
    """Return the plan for importance sampling, or None where direct runs are cheaper."""

    def usually_escapes_within(horizon: int) -> bool:
        steps = direct_escapes(model, batch_sizes(_PILOT_RUNS), seed, pool, horizon)
        return bool(np.isfinite(steps).mean() > 0.6)

    if method == "direct":
        return None, Rounds()
    is_free, states = method == "auto", analysis.problem.n_states
    may_refuse = is_free and states * time_constant(analysis) > MAX_SLOWNESS
    pilot_steps = _TRIAL_WORK / model.step_work if may_refuse else math.inf
    if is_free and usually_escapes_within(math.ceil(min(_ALWAYS_CHEAP, pilot_steps / _PILOT_RUNS))):
        return None, Rounds()
    planner = Planner(analysis, model.start, seed, pool)
    outline = planner.outline(rtol, pilot_steps)
    is_too_long = may_refuse and states * outline.steps > _LONGEST_RUN

    horizon = outline.break_even
    if is_too_long:
        horizon = min(horizon, int(pilot_steps / _PILOT_RUNS))
    might_be_short = is_free and horizon > max(_ALWAYS_CHEAP, outline.shortest_horizon)
    if might_be_short and (outline.is_measured or usually_escapes_within(horizon)):
        return None, outline.rounds
    if is_too_long:
        raise TooSlowError(
            f"{slowness(analysis)} To measure it anyway, give method='importance', which takes "
            "hundreds of runs that may each last several time constants."
        )
    return planner.plan(outline.mixture), outline.rounds
