"""Tune the zoom rule by simulating the quantized mismatch alone, with seeded noise.

The linear model ignores overload, which is what destabilizes a loop. So each rule is run with the
real quantizers in steady state and in three stress tests: periodic impulse disturbances, a lasting
thousandfold innovation, and a single one. See "Tuning by simulation" on the book's page on methods.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.roots import squared_norm
from codingctl._base.runtime.progress import tick
from codingctl._codes.tracking import kernel
from codingctl._codes.tracking.linear_model import Solved
from codingctl._codes.tracking.zoom import ZoomRule, build_tables, fresh_memory
from codingctl._floor.mismatch import Mismatch

_STARTS = (
    ZoomRule(1.0, 0.05, 4, 1.05, 1e3),
    ZoomRule(1.12, 0.15, 4, 1.05, 6.0),
    ZoomRule(1.25, 0.3, 2, 1.2, 1e3),
    ZoomRule(1.25, 0.6, 1, 1.5, 1e3),
)
_CHOICES: dict[str, tuple[Any, ...]] = {
    "headroom": (1.0, 1.12, 1.25, 1.5, 2.0),
    "agility": (0.05, 0.15, 0.3, 0.6),
    "patience": (1, 2, 3, 4, 6),
    "growth": (1.05, 1.2, 1.5, 2.5, 5.0),
    "far_out": (6.0, 1e3, 1e6),
}
_RUNS, _MOST_STEPS, _FEWEST_STEPS = 8, 6000, 1000  # of one trial in steady state
_WORK = 1e7  # the multiplications that such a trial may take
_FINAL_LENGTH = 8  # in trials
_SURGE, _IMPULSE, _IMPULSE_PERIOD = 1000.0, 10.0, 250
_STRESS_WEIGHT = 0.02  # a tenfold cost under one stress counts as 5% more in steady state
_GOOD_SCORE = 0.05  # a first rule that scores this is kept without a search
_OVERFIT = 0.2  # a rule whose score rises this much in the longer run is compared with others there
_WORST_STEADY = 4.0
_HIGH_STRESS, _WORST_STRESS = 1e4, 1e7  # a little past the second, the bench calls a run diverged


class Tuned(NamedTuple):
    rule: ZoomRule
    excess: float


class _Scenarios:
    """A layout, and the same noise for every rule that is tried on it."""

    def __init__(self, model: Mismatch, design: Solved, seed: int, length: int = 1) -> None:
        self.model, self.design = model, design
        n, widths = len(model.A), design.layout.widths
        work = (1 + widths.count(1)) * (n + 4) * (n + 4 + 2 * len(widths))  # 4 for a loop's start
        steps = int(np.clip(_WORK / work / _RUNS, _FEWEST_STEPS, _MOST_STEPS))
        steps -= steps % _FEWEST_STEPS
        random = np.random.default_rng(seed)
        self.starts = (
            random.standard_normal((length * _RUNS, design.after.shape[1])) @ design.after.T
        )
        self.noise = random.standard_normal((length * _RUNS, steps, model.innovation.shape[1]))
        self.ratios = functools.cache(self._ratios)

    def _ratios(self, rule: ZoomRule) -> list[float]:
        """Return the steady-state cost and those of the three stress tests, each as a ratio.

        The first is over the linear model's cost. An overload leaves much of the mismatch, at any
        rate, so the others are over the cost of the mismatch before a message.
        """
        prior = squared_norm(self.model.weight @ self.design.before)
        few = self.noise[: len(self.noise) // 4]
        impulses = np.where(np.arange(few.shape[1]) % _IMPULSE_PERIOD, 1.0, _IMPULSE)[:, None]
        pulses = few.reshape(-1, _FEWEST_STEPS, few.shape[2]).copy()
        pulses[:, 0] *= _SURGE
        with np.errstate(over="ignore"):
            # A geometric mean over time tells how long the recovery takes, whatever its peak.
            recoveries = np.exp(np.log1p(self._costs(rule, pulses) / prior).mean(axis=1))
            means = [
                self._costs(rule, self.noise).mean() / self.design.cost,
                self._costs(rule, impulses * few).mean() / (prior * np.mean(impulses**2)),
                self._costs(rule, _SURGE * few).mean() / (prior * _SURGE**2),
                recoveries.mean(),
            ]
        return [math.inf if math.isnan(mean) else float(mean) for mean in means]

    def score(self, rule: ZoomRule) -> float:
        steady, *stressed = self.ratios(rule)
        danger = math.log(max(*stressed, _HIGH_STRESS) / _HIGH_STRESS)
        return math.log(steady) + _STRESS_WEIGHT * sum(map(math.log, stressed)) + danger / 4

    def _costs(self, rule: ZoomRule, noise: Array) -> Array:
        tick()
        model, layout, runs = self.model, self.design.layout, len(noise)
        tables, costs = build_tables(model.A, layout, rule), np.empty(noise.shape[:2])
        memory, words = fresh_memory(tables, runs), np.zeros(len(layout.widths), dtype=np.int64)
        innovation, weight = model.innovation.T.copy(), model.weight.copy()
        starts = np.resize(self.starts, (runs, len(model.A)))
        kernel.simulate_mismatch(tables, memory, innovation, weight, starts, noise, words, costs)
        return costs


def tuned(model: Mismatch, design: Solved) -> Tuned | None:
    """Return the best rule found and its excess cost, or None if no rule keeps the loop stable."""
    if not design.cost:
        return Tuned(_STARTS[0], 0.0)
    # A longer run on fresh noise gives a cost free of selection bias.
    trial, final = _Scenarios(model, design, 0), _Scenarios(model, design, 1, _FINAL_LENGTH)
    rule = _STARTS[0] if trial.score(_STARTS[0]) <= _GOOD_SCORE else _best_rule(trial)
    if final.score(rule) > trial.score(rule) + _OVERFIT:  # a rare burst that the trial missed
        others = sorted((each for each in _STARTS if each != rule), key=trial.score)
        rule = min(rule, *others[:2], key=final.score)
    steady, *stressed = final.ratios(rule)
    if steady > _WORST_STEADY or max(stressed) > _WORST_STRESS:
        return None
    return Tuned(rule, steady * design.cost)


def _best_rule(scenarios: _Scenarios) -> ZoomRule:
    """Move one setting at a time to a neighbouring value, while that lowers the score."""
    best = min(_STARTS, key=scenarios.score)
    while True:
        neighbours = []
        for name, values in _CHOICES.items():
            at = values.index(getattr(best, name))
            neighbours += [best._replace(**{name: v}) for v in values[max(at - 1, 0) : at + 2]]
        better = min(neighbours, key=scenarios.score)
        if not scenarios.score(better) < scenarios.score(best) - 0.005:
            return best
        best = better
