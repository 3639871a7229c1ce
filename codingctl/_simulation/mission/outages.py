"""Force one outage on a loop whose link is otherwise perfect."""

import math

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array, Integers
from codingctl._base.runtime.progress import tick
from codingctl._codes.channel import Channel
from codingctl._codes.protocol import Code, Flags
from codingctl._model.conditions import Conditions, Losses
from codingctl._model.problem import Problem
from codingctl._simulation.general.bench import prepare
from codingctl._simulation.general.loop import Experiment, Loop
from codingctl._simulation.mission.danger import Danger
from codingctl._simulation.settling import settling

LONGEST_OUTAGE = 1000  # packets
RUNS_PER_LENGTH = 100  # of which one may fail
_LONGEST_RECOVERY = 1200  # steps


class _OneOutage(Channel):
    """Each run loses its own number of packets, from the end of the warm-up."""

    def __init__(self, experiment: Experiment, lengths: Integers) -> None:
        faults = experiment.conditions._replace(losses=Losses(1, 1, 1), bit_errors=0)
        super().__init__(faults, experiment.word_bits, len(lengths), experiment.seed, 0)
        self._start, self._lengths = experiment.warm_up, lengths

    def _next_losses(self, runs: int, step: int) -> Flags:
        return (step >= self._start) & (step < self._start + self._lengths)


def longest_outage(plant: Problem, code: Code, conditions: Conditions, seed: int) -> int:
    """Return the most lost packets in a row that nearly every run survives, up to a limit."""
    growth = math.log(max(linalg.spectral_radius(plant.A), 1.001))
    longest = min(math.ceil(25 / growth), LONGEST_OUTAGE)  # beyond that, any run has diverged
    # One run of each length shows where failures begin, and then many runs look just below there.
    lengths = np.geomspace(1, longest, 2 * RUNS_PER_LENGTH).round().astype(int)
    failing = lengths[_failures(plant, code, conditions, lengths, seed)]
    longest = int(failing[1]) if len(failing) > 1 else longest
    while longest:
        lengths = np.unique(np.ceil(longest * np.linspace(0.68, 1, 5)).astype(int))
        failed = _failures(plant, code, conditions, np.repeat(lengths, RUNS_PER_LENGTH), seed)
        survived = np.cumprod(failed.reshape(len(lengths), -1).sum(axis=1) <= 1).sum()
        if survived:
            return int(lengths[survived - 1])
        longest = int(lengths[0]) - 1
    return 0


def one_run(plant: Problem, code: Code, conditions: Conditions, length: int, seed: int) -> Array:
    """Return the noise-free outputs and the inputs, with a row for each step until any failure.

    The rows start as many steps before the outage as it lasts.
    """
    experiment = _experiment(plant, code, conditions, length, seed)
    lead = experiment.warm_up
    channel = _OneOutage(experiment._replace(warm_up=lead + length), np.array([length]))
    # It is all a warm-up, since the plant squares its signals in place once they count.
    stop = lead + length + min(4 * length + 20, experiment.steps)
    loop, rows = Loop(experiment._replace(warm_up=stop), 0, 1, channel), []
    with np.errstate(all="ignore"):
        while loop.step < stop and np.isinf(loop.failure_steps[0]):
            loop.run(seconds=0)
            rows.append(np.concatenate([loop.plant.output[:, 0], loop.plant.input[:, 0]]))
    return np.array(rows)[lead:]


def _experiment(
    plant: Problem, code: Code, conditions: Conditions, length: int, seed: int
) -> Experiment:
    at_rest = conditions._replace(initial_state=np.zeros(plant.n_states))
    # The code has no say in the times, so that two codes meet the same noise.
    recovery = min(settling(plant, at_rest.initial_state, None).warm_up, _LONGEST_RECOVERY)
    return prepare(plant, code, at_rest, recovery // 2, length + recovery, seed)


def _failures(
    plant: Problem, code: Code, conditions: Conditions, lengths: Integers, seed: int
) -> Flags:
    """A run also fails if it ends astray, and is not coming back."""
    experiment = _experiment(plant, code, conditions, int(lengths.max()), seed)
    loop = Loop(experiment, 0, len(lengths), _OneOutage(experiment, lengths))
    danger, sizes = Danger(plant, experiment), []
    with np.errstate(all="ignore"):
        for stop in (experiment.warm_up, loop.stop - experiment.warm_up, loop.stop):
            while loop.step < stop:
                loop.run(seconds=0)
                tick()
            sizes.append(danger.size(loop.plant.state))
    before, midway, last = sizes
    is_lost = danger.is_astray(last, before) & (last > 0.7 * midway)
    return np.asarray(np.isfinite(loop.failure_steps) | is_lost)
