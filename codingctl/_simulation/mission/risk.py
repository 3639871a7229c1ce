"""The probability that a loop fails in a mission, from splitting or from ordinary runs.

Both methods give the cumulative hazard H, which grows in proportion to a long mission's length. The
probability of failing is 1 − exp(−H).
"""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.linalg import spectral_radius
from codingctl._base.random import derived_seed
from codingctl._codes.design import Design
from codingctl._codes.protocol import Code
from codingctl._model.mission import Mission
from codingctl._model.modes import is_unstable
from codingctl._model.problem import Problem
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.general.bench import check_code, prepare
from codingctl._simulation.general.result import CodeSimulation
from codingctl._simulation.mission.cloning import can_clone, unambiguous_runs
from codingctl._simulation.mission.splitting import failure_flux

RESOLUTION = 100  # a probability this many times below the risk is not told from zero
LONGEST_SETTLING = 4000  # steps
_RUNS_PER_DECADE, _FEWEST_RUNS = 90, 600
_THOROUGH = 3  # times the runs, or fewer if they are long
_LONGEST_RUN = 5000  # steps
_BLOCKS = 6
_MOST_ERROR = 0.3
_LEAST_ERROR = 0.2  # relative; blocks of one ensemble are correlated, and understate its error


def upper_bound(estimate: Estimate) -> float:
    return estimate.value + 2 * estimate.stderr


def as_probability(hazard: Estimate) -> Estimate:
    value, high = -math.expm1(-hazard.value), -math.expm1(-upper_bound(hazard))
    return Estimate(value, (high - value) / 2)


def settling_steps(plant: Problem, code: Code, mission: Mission) -> float:
    """Return the time in which the loop forgets its start, and in which a lost run goes astray."""
    expected = check_code(plant, code, mission.conditions_for(plant).initial_state)[1]
    recovery = (2 + math.log(expected.widening)) * expected.time_constant
    return max(recovery, 2 * _growth_time(plant), 100)


def by_splitting(
    plant: Problem, code: Code, mission: Mission, seed: int, thorough: bool = False
) -> Estimate | None:
    """Return the cumulative hazard, or None if the code's runs cannot be cloned.

    A `thorough` estimate has its own random numbers and more runs, and it goes on for as long as
    the rate of failure is still rising or is noisy.
    """
    settling = math.ceil(min(settling_steps(plant, code, mission), LONGEST_SETTLING))
    if not thorough:  # a first look at a slow loop
        settling = max(settling // 3, min(settling, 300))
    seed, steps = derived_seed(seed, 6, thorough), max((3 + thorough) * settling, 800)
    experiment = prepare(plant, code, mission.conditions_for(plant), settling, steps, seed)
    least = mission.hazard / RESOLUTION / 10
    with np.errstate(all="ignore"):  # a failed run may overflow inside the code
        runs = max(round(-_RUNS_PER_DECADE * math.log10(least)), _FEWEST_RUNS)
        more = max(_THOROUGH * min(2000 / steps, 1), 1) if thorough else 1
        runs = unambiguous_runs(experiment, round(more * runs))
        if not (isinstance(code, Design) or can_clone(experiment, runs)):
            return None
        fluxes = failure_flux(plant, experiment, runs, least)
        if thorough:  # long enough for an uncontrolled run to diverge twice over
            steps = max(steps, 1600, round(min(30 * _growth_time(plant), _LONGEST_RUN)))
        flux = np.fromiter(fluxes, float, steps)
        while thorough and len(flux) < _LONGEST_RUN and _is_unsettled(flux, mission.hazard):
            flux = np.append(flux, np.fromiter(fluxes, float, len(flux)))

    # A run that goes astray is counted a settling time later.
    start = flux[: int(min(mission.steps, settling)) + settling]
    rate, error = _rate(flux[max(2 * settling, len(flux) // 4) :])
    hazard = _hazard(start) + rate * max(mission.steps - settling, 0)
    return Estimate(hazard, hazard * error + mission.risk / RESOLUTION / 2)


def by_counting(run: CodeSimulation, mission: Mission) -> Estimate:
    """Return the cumulative hazard of ordinary runs, whose rate is constant after the warm-up."""
    steps, start = run.failure_steps, min(run.warm_up, mission.steps)
    early, late = np.sum(steps <= start), np.sum(np.isfinite(steps) & (steps > run.warm_up))
    exposure = np.maximum(np.minimum(steps, run.warm_up + run.steps) - run.warm_up, 0).sum()
    each_late = (mission.steps - start) / max(exposure, 1)
    hazard = _hazard(np.array([early / run.runs])) + late * each_late
    # With no failure, two such errors are the usual 95% bound of three failures.
    error = math.sqrt((early + 2.25) / run.runs**2 + (late + 2.25) * each_late**2)
    return Estimate(float(hazard), error)


def _hazard(probabilities: Array) -> float:
    return float(-np.log1p(-np.minimum(probabilities, 1 - 1e-15)).sum())


def _rate(steady: Array) -> tuple[float, float]:
    """Return the mean flux, or that of its second half if higher, and its relative error."""
    blocks = Estimate.from_samples([block.mean() for block in np.array_split(steady, _BLOCKS)])
    error = blocks.stderr / blocks.value if blocks.value else 0
    return max(blocks.value, float(steady[len(steady) // 2 :].mean())), max(error, _LEAST_ERROR)


def _is_unsettled(flux: Array, acceptable: float) -> bool:
    """Tell whether the flux is still rising, or is large enough to matter and is too noisy."""
    _, earlier, *later = (quarter.mean() for quarter in np.array_split(flux, 4))
    rate, error = _rate(flux[len(flux) // 4 :])
    return bool(min(later) > 3 * earlier) or (error > _MOST_ERROR and rate > acceptable / 30)


def _growth_time(plant: Problem) -> float:
    """Return the steps in which an uncontrolled state grows by e, or 0 if it does not."""
    return 1 / math.log(spectral_radius(plant.A)) if is_unstable(plant.A) else 0
