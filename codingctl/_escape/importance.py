"""Mean escape times by importance sampling, as under "Escape times" on the book's page on methods.

Each run draws a target (a route, a period and a sign), and its noise is tilted towards saturating
there. The run is weighted by its likelihood ratio against the mixture over all targets. These
runs estimate P(τ > t) during the transient, and the constant hazard rate after it.
"""

import math
from functools import partial

import numpy as np

from codingctl._base.arrays import Array
from codingctl._codes.periodic.analysis import Analysis
from codingctl._escape.tilting import Tilting
from codingctl._simulation.compiled import kernel
from codingctl._simulation.compiled.batch import Batch, escape_steps, slices
from codingctl._simulation.compiled.loop import Feed, Loop, Noise
from codingctl._simulation.compiled.preparation import Model
from codingctl._simulation.compiled.program import Writer
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.pool import Pool

_CHUNK = 2**16  # normal numbers tilted at a time, enough to hide the cost of calls from Python
_FEWEST_STEPS = 8  # in a chunk, to hide the cost of a large plant's long lags
_CHANCES_TO_STOP = 48  # in a run; a slow signal moves little between two


def tilted_model(analysis: Analysis, start: Array) -> Model:
    """Return the loop that draws errors in place of dither, and logs the linearized samples.

    The weights depend on the noise through those. The two loops differ only if a sample is split.
    """
    writer = Writer()
    noise = Noise(writer, analysis)
    linear = Loop(writer, analysis, noise, Feed.LINEARIZED)
    is_split = analysis.partial_gains.any()
    real = Loop(writer, analysis, noise, Feed.ERROR_DRAWN) if is_split else linear
    loops = [real, linear] if is_split else [linear]
    for phase in range(analysis.strategy.period):
        noise.draw()
        for loop in loops:
            loop.measure()
            if loop is not linear:
                loop.retire_diverged()
            loop.quantize(phase, tallied=loop is real)
            loop.filter(phase)
            loop.move(phase)
        writer.record(linear.dithered[phase])
        writer.end_step()
    model = Model.of(analysis, start, writer, loops)
    return model._replace(program=model.program._replace(uses_blas=True))  # the tilts do


class _TiltedBatch(Batch):
    def __init__(self, model: Model, index: int, lanes: int, seed: int, plan: Tilting) -> None:
        super().__init__(model, index, lanes, seed, plan.steps)
        self.plan = plan

    def begin(self, white: Array) -> None:
        mixture, rng = self.plan.mixture, self.noise
        self.routes = rng.choice(len(mixture.shares), self.lanes, p=mixture.shares)
        self.targets = rng.integers(mixture.periods, size=self.lanes)
        self.signs = rng.choice([-1.0, 1.0], self.lanes)
        if mixture.focus:
            late = rng.integers(mixture.settling, mixture.periods, self.lanes)
            self.targets = np.where(rng.random(self.lanes) < mixture.focus, late, self.targets)
        super().begin(white + self.signs * self.plan.start_shifts(self.routes, self.targets))
        self.density, self.open = np.zeros(self.lanes), np.full(self.lanes, True)

    def run_slice(self) -> None:
        plan, end = self.plan, self.slice_end()
        fitting = _CHUNK // (self.lanes * self.model.normals)
        if plan.mixture.stopped:
            fitting = min(fitting, plan.steps // _CHANCES_TO_STOP)
        length = min(math.ceil(max(fitting, _FEWEST_STEPS) / plan.period), plan.most_periods)
        while self.time < end:
            periods = range(self.time // plan.period, plan.mixture.periods)[:length]
            tilts = plan.tilts(self.routes, self.targets, self.signs, periods)
            samples = np.empty((len(tilts), tilts.shape[1] - self.model.normals, self.lanes))
            self.run_to(self.time + len(tilts), tilts=tilts, log=samples)
            self.density = self.density + np.where(self.open, plan.density(periods, samples), 0)
            if plan.mixture.stopped:
                self._stop_escaped(periods.stop)

    def _stop_escaped(self, period: int) -> None:
        """After an escape, replace the remaining terms of the mixture by their expectation.

        That adds no bias, and removes the variance due to how far a slow signal then overshoots.
        """
        inside, linear = self.rows[kernel.INSIDE] > 0, self.model.states[-1]
        lifted = linear[: 2 * len(linear) // 3]
        for lane in np.flatnonzero(self.open & ~inside):
            self.density[lane] += self.plan.expected_rest(period, self.rows[lifted, lane])
        self.open = inside


def weighted_escapes(model: Model, plan: Tilting, sizes: list[int], seed: int, pool: Pool) -> Array:
    """Return three rows: each tilted run's escape step, the mixture's density, and its route."""
    batches = slices(partial(_TiltedBatch, seed=seed, plan=plan), model, sizes, pool)
    found = {
        batch.index: np.array([escape_steps(batch.tally), batch.density, batch.routes])
        for batch in batches
        if batch.done
    }
    return np.hstack([found[index] for index in sorted(found)])


def log_chances(plan: Tilting, samples: Array) -> Array:
    """Return each route's log probability, plus two standard errors, or inf if no run took it."""
    steps, density, routes = samples
    weights = np.divide(1, density, out=np.zeros_like(steps), where=np.isfinite(steps))
    by_route = weights * (routes == np.arange(len(plan.mixture.shares))[:, None])
    high = by_route.mean(axis=1) + 2 * by_route.std(axis=1) / math.sqrt(len(steps))
    return np.log(np.where(high > 0, high, np.inf)) - plan.log_scale


def mean_from_weighted(plan: Tilting, samples: Array) -> Estimate:
    """Return Σ P(τ > t): measured during the transient, and a geometric series after it."""
    steps, density, _ = samples
    settling, window = plan.settling_steps, plan.steps - plan.settling_steps
    escaped = np.isfinite(steps)
    weights = np.divide(math.exp(-plan.log_scale), density, out=np.zeros_like(steps), where=escaped)
    early, late = weights * (steps <= settling), weights * (steps > settling)
    cut_short = weights * np.maximum(settling - steps, 0)

    survival, escaping = 1 - float(early.mean()), float(late.mean())
    if not 0 < escaping < survival:
        return Estimate(math.inf, math.inf)  # too few runs to tell
    decay = -math.log1p(-escaping / survival)
    tail = survival / -math.expm1(-decay / window)
    mean = settling - float(cut_short.mean()) + tail

    # The delta method: each run's influence on the mean, relative to the tail.
    slope = 1 / (decay * (survival - escaping))
    influence = late * slope + early * (1 + escaping * slope) / survival + cut_short / tail
    return Estimate(mean, tail * float(influence.std(ddof=1)) / math.sqrt(len(steps)))
