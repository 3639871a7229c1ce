"""Importance sampling of the rare events that take only one step, which splitting cannot approach.

Each source here multiplies `weights`, in place, by the likelihood ratio of what it draws.
"""

import numpy as np
import scipy

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._codes.channel import Channel
from codingctl._codes.protocol import Flags, Words
from codingctl._model.problem import Problem
from codingctl._simulation.general.loop import Experiment

_WIDENING = 3.0
_LONG_OUTAGE = 2  # packets; so few runs are in such an outage that biasing them all does no harm


class BiasedNoise:
    """In a `share` of the runs, widen the noise that moves this innovation or the next one.

    It is widened along one output's axis, or else in the whole space of the outputs.
    """

    def __init__(
        self, problem: Problem, weights: Array, share: float, stream: np.random.Generator
    ) -> None:
        self._weights, self._share, self._stream = weights, share, stream
        of_w, of_v = problem.C @ linalg.square_root(problem.Q), linalg.square_root(problem.R)
        measured = np.hstack([0 * of_w, of_v])
        predicted = np.hstack([of_w, -problem.C @ problem.A @ problem.L @ of_v])
        self._spaces = [scipy.linalg.orth(rows.T).T for rows in (measured, predicted)]
        axes = np.vstack([measured, predicted, np.hstack([of_w, 0 * of_v])])
        sizes = np.linalg.norm(axes, axis=1, keepdims=True)
        self._axes = axes / np.where(sizes > 0, sizes, np.inf)

    def __call__(self, white: Array) -> None:
        stream, axes = self._stream, self._axes
        stream.standard_normal(out=white)
        runs = np.flatnonzero(stream.random(white.shape[1]) < self._share)
        drawn, axis = white[:, runs], axes[stream.integers(len(axes), size=len(runs))].T
        along = axis * (axis * drawn).sum(axis=0)
        parts = [along, along, *(space.T @ (space @ drawn) for space in self._spaces)]
        white[:, runs] += (_WIDENING - 1) * np.choose(stream.integers(4, size=len(runs)), parts)

        rate, ranks = (1 - _WIDENING**-2) / 2, axes.any(axis=1, keepdims=True)
        # Single precision is enough, and its exponential is quick.
        ratios = np.exp(rate * np.square(axes @ white, dtype=np.float32)) / _WIDENING**ranks
        ratio = ratios.mean(axis=0) / 2
        for space in self._spaces:
            ratio += (
                np.exp(rate * np.square(space @ white).sum(axis=0)) / _WIDENING ** len(space) / 4
            )
        self._weights /= 1 - self._share + self._share * ratio


class BiasedChannel(Channel):
    """Lose or corrupt at least a `share` of the packets, and prolong the long outages."""

    def __init__(self, experiment: Experiment, weights: Array, share: float) -> None:
        super().__init__(
            experiment.conditions, experiment.word_bits, len(weights), experiment.seed, 0
        )
        self._weights, self._share = weights, share
        self.outage = np.zeros(len(weights))  # the number of packets lost in a row
        # Flipped bits, fading with age. One can put the two ends out of step with no early sign.
        self.corrupted, self._fading = np.zeros(len(weights)), 1 - 1 / experiment.warm_up

    def _next_losses(self, runs: int, step: int) -> Flags:
        rate, after_delivery, after_loss, _ = self._conditions.losses
        true = np.where(self.outage, after_loss, after_delivery) if step else np.full(runs, rate)
        least = np.where(self.outage >= _LONG_OUTAGE, 0.5, self._share)
        biased = np.maximum(true, least * (true > 0))
        lost = self._losses.random(runs) < biased
        self._weights *= np.where(lost, true, 1 - true) / np.where(lost, biased, 1 - biased)
        self.outage = (self.outage + 1) * lost
        return lost

    def _flip(self, words: Words, probability: float) -> None:
        bits, before = sum(self._word_bits), words.copy()
        biased = max(probability, self._share / bits)
        super()._flip(words, biased)
        flips = np.bitwise_count(before ^ words).sum(axis=1)
        self.corrupted = self._fading * self.corrupted + flips
        if biased > probability:
            kept = (1 - probability) / (1 - biased)
            self._weights *= (probability / biased) ** flips * kept ** (bits - flips)
