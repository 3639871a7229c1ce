"""Escape times by importance sampling: short runs, each pushed towards the bound."""

import math
from functools import partial

import numpy as np

from codingctl._analysis.performance import Analysis
from codingctl._base.arrays import Array
from codingctl._escape.tilting import Plan
from codingctl._simulation.batch import Batch, escape_steps, slices
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.pool import Pool
from codingctl._simulation.preparation import Model
from codingctl._simulation.program import Writer
from codingctl._simulation.wiring import Feed, Loop, Noise

_CHUNK = 2**16  # numbers tilted at a time, enough to hide the cost of calls from Python


def tilted_model(analysis: Analysis, start: Array) -> Model:
    """Return the loop with its errors drawn. Its log has the samples of the linearized loop.

    The tilts depend on the noise through those. Only a split sample sets the two loops apart.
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
    return Model.of(analysis, start, writer, loops)


class _TiltedBatch(Batch):
    def __init__(self, model: Model, index: int, lanes: int, seed: int, plan: Plan) -> None:
        super().__init__(model, index, lanes, seed, plan.steps)
        self.plan = plan

    def begin(self, white: Array) -> None:
        plan, rng = self.plan, self.noise
        self.ways = rng.choice(len(plan.shares), self.lanes, p=plan.shares)
        self.aims = rng.integers(plan.start_shifts.shape[1], size=self.lanes)
        self.signs = rng.choice([-1, 1], self.lanes)
        super().begin(white + self.signs * plan.start_shifts[self.ways, self.aims].T)
        self.density = np.zeros(self.lanes)

    def run_slice(self) -> None:
        tilt, end = self.plan.tilt, self.slice_end()
        _, periods, period, width = tilt.shifts.shape
        while self.time < end:
            first = self.time // period
            cycles = np.arange(first, periods)[: max(_CHUNK // (self.lanes * period * width), 1)]
            lags = self.aims - cycles[:, None]
            shifts = tilt.shifts[self.ways, lags] * (self.signs * (lags >= 0))[..., None, None]
            tilts = shifts.transpose(0, 2, 3, 1).reshape(-1, width, self.lanes).copy()
            samples = np.empty((len(tilts), width - self.model.normals, self.lanes))
            self.run_to(self.time + len(tilts), tilts=tilts, log=samples)
            for way, (phase, output) in enumerate(zip(tilt.phases, tilt.outputs, strict=True)):
                push = tilt.strengths[way] * samples[phase::period, output]
                offset = tilt.log_weights[way, cycles, None]
                with np.errstate(over="ignore", under="ignore"):
                    terms = np.exp(offset + push) + np.exp(offset - push)
                    self.density = self.density + terms.sum(axis=0)


def weighted_escapes(model: Model, plan: Plan, runs: int, seed: int, pool: Pool) -> Array:
    """Return two rows: each tilted run's escape step, and the mixture's density on that run."""
    batches = slices(partial(_TiltedBatch, seed=seed, plan=plan), model, runs, pool)
    found = {
        batch.index: np.array([escape_steps(batch.tally), batch.density])
        for batch in batches
        if batch.done
    }
    return np.hstack([found[index] for index in sorted(found)])


def mean_from_weighted(plan: Plan, samples: Array) -> Estimate:
    """Return Σ P(τ > t): measured while the loop settles, geometric from then on."""
    steps, density = samples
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
