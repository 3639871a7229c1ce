"""The probability of failing at each step, by splitting: Huber and Kim's weighted ensemble.

Each run carries a probability, its weight. Runs that head for failure are cloned and share their
weight, and others are dropped at random, so that the expected weight that fails is unchanged. The
book's page on methods has the details.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array, Integers
from codingctl._base.limits import MAX_STEPS
from codingctl._base.random import splitting_stream
from codingctl._base.runtime.progress import tick
from codingctl._model.problem import Problem
from codingctl._simulation.general.loop import Experiment, Loop
from codingctl._simulation.mission.biasing import BiasedChannel, BiasedNoise
from codingctl._simulation.mission.cloning import clone
from codingctl._simulation.mission.danger import Danger

_FADING = 0.6  # from one resampling to the next
_BIASED_SHARE = 0.1  # of the runs, between one resampling and the next


def failure_flux(
    problem: Problem, experiment: Experiment, runs: int, resolution: float
) -> Iterator[float]:
    """Yield the probability that a run fails at each step, given that it has not failed before.

    Probabilities down to about `resolution` are sought out. A run also counts as failed if it
    stays astray for as long as the warm-up, since it may be diverging too slowly to be seen.
    """
    interval, danger = _interval(problem, experiment), Danger(problem, experiment)
    weights, stream = np.full(runs, 1 / runs), splitting_stream(experiment.seed)
    channel = BiasedChannel(experiment, weights, _BIASED_SHARE / interval)
    noise = BiasedNoise(problem, weights, _BIASED_SHARE / interval, stream)
    # It is all a warm-up, since no cost is wanted.
    loop = Loop(experiment._replace(warm_up=MAX_STEPS), 0, runs, channel, noise)
    plant, (astray, importance), recent = loop.plant, np.zeros((2, runs)), 0.0
    while weights.any():
        before = plant.state.copy() if loop.step % interval == 0 else None
        loop.run(seconds=0)
        if before is not None:
            size = danger.size(plant.state)
            astray[:] = (astray + interval) * danger.is_astray(size, size, weights)
        failed = np.isfinite(loop.failure_steps) | (astray > experiment.warm_up)
        flux, weights[failed] = weights[failed].sum() / weights.sum(), 0
        recent += (flux - recent) / (2 * experiment.warm_up)
        yield flux
        if before is None or not weights.any():
            continue

        measures = [size, *danger.measures(before, plant)]
        measures += [record for record in (channel.outage, channel.corrupted) if record.any()]
        weights /= weights.sum()
        # Once failures are seen, much rarer events no longer matter.
        latest = _importance(measures, weights, max(resolution, recent / 10))
        # An oscillation passes through zero, so a run's importance fades and does not vanish.
        np.maximum(_FADING * importance, latest, out=importance)
        faults = channel.delivered, channel.outage, channel.corrupted
        everything = loop.ends, plant.error, plant.state, faults, astray, importance, weights
        clone(everything, runs, *_resample(weights, importance, stream))
        loop.revive()
        tick()
    yield from itertools.repeat(1.0)


def _interval(problem: Problem, experiment: Experiment) -> int:
    """Return the steps between resamplings: few beside the loop's settling, and its growth."""
    growth = math.log(max(linalg.spectral_radius(problem.A), 1.02))
    return max(min(experiment.warm_up // 40, int(0.5 / growth)), 1)


def _importance(measures: list[Array], weights: Array, floor: float) -> Array:
    """Sum the reciprocals of each measure's tail probability, down to `floor`.

    Every factor of ten in probability then gets as many runs, whatever the measures' units.
    """
    importance = np.zeros(len(weights))
    for measure in measures:
        order = np.argsort(-measure)
        importance[order] += 1 / (np.cumsum(weights[order]) + floor)
    return importance


def _resample(
    weights: Array, importance: Array, stream: np.random.Generator
) -> tuple[Integers, Integers]:
    """Resample systematically, and reweight. Return the runs to copy, and where to put them."""
    runs, shares = len(weights), weights * importance
    shares *= runs / shares.sum()
    edges = np.minimum(np.floor(np.cumsum(shares) + stream.random()), runs)
    copies = np.diff(edges, prepend=0).astype(int)
    weights[:] = np.divide(weights, shares, out=np.zeros(runs), where=copies > 0)
    parents = np.repeat(np.arange(runs), np.maximum(copies - 1, 0))
    return parents, np.flatnonzero(copies == 0)[: len(parents)]
