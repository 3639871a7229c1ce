"""Escape times by importance sampling: short runs, each pushed towards the bound."""

import math

import numpy as np

from codingctl._base.arrays import Array
from codingctl._escape.tilt_kernel import add_densities, apply_tilt
from codingctl._escape.tilting import Plan
from codingctl._simulation import kernel
from codingctl._simulation.batch import NO_LOG, Batch, batch_sizes, copy_state, escape_steps
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.pool import Pool
from codingctl._simulation.preparation import Model, uniform_layout

_CHUNK = 2**16  # normal numbers drawn at a time, enough to hide the cost of calls from Python


class _TiltedBatch(Batch):
    def __init__(self, model: Model, seed: int, index: int, lanes: int, plan: Plan) -> None:
        super().__init__(
            model.with_loop(channel=kernel.ERROR_DRAWN), seed, index, lanes, plan.steps
        )
        self.plan = plan

    def begin(self, white: Array) -> None:
        plan, rng = self.plan, self.noise
        ways = rng.choice(len(plan.shares), self.lanes, p=plan.shares)
        periods = rng.integers(plan.start_shifts.shape[1], size=self.lanes)
        signs = rng.choice([-1, 1], self.lanes)
        super().begin(white + signs * plan.start_shifts[ways, periods].T)
        self.aims, self.density = np.array([ways, periods, signs]), np.zeros(self.lanes)
        self.linear_state = self.state

    def run_slice(self) -> None:
        """Each tilt depends on the noise through the linearized loop, which runs alongside."""
        loop, end = self.model.loop, self.slice_end()
        linear = loop._replace(
            channel=kernel.LINEARIZED, runaway=np.full_like(loop.runaway, np.inf)
        )
        tilt, aims = uniform_layout(self.plan.tilt), self.aims.copy()
        self.linear_state, self.density = copy_state(self.linear_state), self.density.copy()
        work, all_normals, all_uniforms = kernel.buffers(self.state, _CHUNK)
        for time in range(self.time, end, len(all_normals)):
            normals = self.noise.standard_normal(out=all_normals[: end - time])
            signals = self.dither.random(out=all_uniforms[: end - time])
            apply_tilt(tilt, aims, time, normals, signals)
            kernel.advance(loop, self.state, work, time, normals, signals.copy(), NO_LOG)
            kernel.advance(linear, self.linear_state, work, time, normals, signals, NO_LOG)
            add_densities(tilt, time, signals, self.density)
        self.slice_steps, self.time = (end - self.time) * self.lanes, end


def weighted_escapes(model: Model, plan: Plan, runs: int, seed: int, pool: Pool) -> Array:
    """Return two rows: each tilted run's escape step, and the mixture's density on that run."""
    sizes = batch_sizes(runs)
    batches = (_TiltedBatch(model, seed, i, size, plan) for i, size in enumerate(sizes))
    found = {
        batch.index: np.array([escape_steps(batch.state.tally), batch.density])
        for batch in pool.slices(batches)
        if batch.done
    }
    return np.hstack([found[index] for index in range(len(sizes))])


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
