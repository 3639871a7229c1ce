"""Choose the length of the tilted runs and the mixture of their targets."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.limits import require_room
from codingctl._base.linalg import numerical_guard
from codingctl._base.random import derived_seed
from codingctl._codes.periodic.analysis import Analysis
from codingctl._escape.importance import log_chances, tilted_model, weighted_escapes
from codingctl._escape.lower_bound import what_is_known
from codingctl._escape.routes import Response, likely_routes
from codingctl._escape.run_length import Transient, safe_settling
from codingctl._escape.tilting import Mixture, Tilting
from codingctl._simulation.compiled.batch import FEWEST_LANES, batch_sizes
from codingctl._simulation.compiled.preparation import Model, start_factor
from codingctl._simulation.pool import Pool

# The shares of the requested error that are allowed for a hazard rate that is not yet constant.
_SAFE_BIAS, _SHORT_BIAS = 0.15, 0.25
_SHORTEST_SETTLING = 8  # steps
_SAFE_WORK = 1e5  # normal numbers in a run; up to here, saving on its length is not worth a pilot
_WINDOW, _MOST_FOCUS = 0.75, 0.9  # of a shortened plan; the window is a share of the settling
_FIRST_PILOT, _PILOT_GROWTH = 64, 4  # periods, and the ratio of one pilot's to the last's
_PILOT_RUNS, _RUNS_PER_ROUTE = 64, 16
_TASK = "Planning the rare-event simulation"


class Rounds(NamedTuple):
    """How runs are added."""

    first_direct: int = 256
    first_tilted: int = 2048
    unit: int = 256  # of the later rounds
    growth: float = 7  # the most that a round adds, over all those before it
    fewest_lanes: int = FEWEST_LANES


# Each run is expensive, so few are taken at a time, but in batches wide enough to be efficient.
_SMALL_ROUNDS = Rounds(first_direct=128, first_tilted=256, unit=128, growth=0.5, fewest_lanes=64)


class Outline(NamedTuple):
    """What is known of a plan before its tables are made."""

    mixture: Mixture
    steps: int
    rounds: Rounds
    break_even: int  # direct runs win while the mean is under this many steps
    shortest_horizon: float  # within which most direct runs might escape
    is_measured: bool = False  # whether that comes from pilots as long as it needs


class Planner:
    def __init__(self, analysis: Analysis, start: Array, seed: int, pool: Pool) -> None:
        self._analysis, self._start, self._seed, self._pool = analysis, start, seed, pool
        with numerical_guard(_TASK):
            self._response = Response(analysis)
            self._routes = likely_routes(analysis, self._response)
        self._log_chances = np.array([route.log_probability for route in self._routes])
        self._shortest = math.ceil(_SHORTEST_SETTLING / self._response.period)

    def outline(self, rtol: float, pilot_steps: float) -> Outline:
        """Return the runs for an error of `rtol`. No pilot takes over `pilot_steps` in all."""
        return self._conservative(rtol) or self._shortened(rtol, pilot_steps)

    def plan(self, mixture: Mixture) -> Tilting:
        remedy = f"The loop's correlation time is too long. {what_is_known(self._analysis)}"
        require_room("The importance weights", 4 * len(self._routes) * mixture.periods, remedy)
        with numerical_guard(_TASK):
            return Tilting(self._response, self._routes, self._start, mixture)

    def _conservative(self, rtol: float) -> Outline | None:
        """Return runs of a conservative length, if fast decay makes them cheap."""
        response, routes, period = self._response, self._routes, self._response.period
        if not all(route.is_complete for route in routes):
            return None
        bias, chances = _SAFE_BIAS * min(rtol, 0.02), scipy.special.softmax(self._log_chances)
        with numerical_guard(_TASK):
            settling = max(
                safe_settling(response, route, self._start, bias / (chance * len(routes)))
                for route, chance in zip(routes, chances, strict=True)
            )
        settling = max(settling, self._shortest)
        mixture = Mixture(_hedged(chances), settling, 2 * settling)
        steps = mixture.periods * period
        if steps * (response.n + response.m) > _SAFE_WORK:
            return None
        saturations = np.exp(self._log_chances).sum() / period
        return Outline(mixture, steps, Rounds(), 20 * steps, 0.5 / saturations)

    def _shortened(self, rtol: float, pilot_steps: float) -> Outline:
        """Return runs no longer than they must be, as judged by pilot runs of increasing length.

        A slow signal that leaves the range stays outside, so it escapes far less often than it
        saturates. From a stationary start, the probability of a first escape can only fall with
        time. So a pilot's rate bounds the rate at all times after its own length.
        """
        analysis, response, rtol = self._analysis, self._response, min(rtol, 0.1)
        # The linear model's covariance is only approximate where a sample is split.
        trusted = bool(self._start.any() and not analysis.partial_gains.any())
        with numerical_guard(_TASK):
            transient = Transient(response, self._routes, trusted, analysis.problem.state_scales)
        runs = max(_PILOT_RUNS, _RUNS_PER_ROUTE * len(self._routes))
        longest = pilot_steps / (runs * response.period)
        log_hazards, periods, shortest = self._log_chances, _FIRST_PILOT, 2 * self._shortest
        while True:
            with numerical_guard(_TASK):
                settling = transient.settling(log_hazards, _SHORT_BIAS * rtol, _WINDOW)
            if periods > min(settling / 2, longest):
                break
            found = self._pilot(periods, runs)
            if scipy.special.logsumexp(found[np.isfinite(found)]) > math.log(0.5):
                break  # so many runs end that their number says little of the rate
            log_hazards = np.minimum(log_hazards, found - math.log(periods))
            shortest, periods = periods, _PILOT_GROWTH * periods

        settling, is_measured = max(settling, shortest), settling / 2 < periods <= longest
        shares = _hedged(scipy.special.softmax(log_hazards))
        window, hazard = math.ceil(_WINDOW * settling), np.exp(log_hazards).sum() / response.period
        steps = (settling + window) * response.period
        # Escapes before the window matter only as far as they are likely.
        focus = max(_MOST_FOCUS - 2 * hazard * steps, 0.0)
        mixture = Mixture(shares, settling, window, focus, stopped=True)
        return Outline(mixture, steps, _SMALL_ROUNDS, 5 * steps, 1 / hazard, is_measured)

    @cached_property
    def _pilot_model(self) -> Model:
        return tilted_model(self._analysis, start_factor(self._analysis, "stationary"))

    def _pilot(self, periods: int, runs: int) -> Array:
        """Return a high estimate of each route's log probability of ending a run this long."""
        model, count = self._pilot_model, len(self._routes)
        with numerical_guard(_TASK):
            mixture = Mixture(np.full(count, 1 / count), 0, periods, stopped=True)
            plan = Tilting(self._response, self._routes, model.start, mixture)
        seed = derived_seed(self._seed, periods, 1)
        return log_chances(
            plan, weighted_escapes(model, plan, batch_sizes(runs, 32), seed, self._pool)
        )


def _hedged(chances: Array) -> Array:
    """Return shares that guard against errors in the routes' probabilities."""
    return 0.9 * chances + 0.1 / len(chances)
