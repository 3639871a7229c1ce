"""Choosing the zoom rule, by running the quantized gap alone on seeded noise.

The linear model knows nothing of overload, which is what sinks a loop. So each rule is tried on
the true quantizers: on the news as modelled, and under three stresses. The news is kicked now and
then. It turns a thousand times louder, so that the zoom must catch up and then set the scale alone.
Or one step's news is that loud, so that the zoom must catch the plant's own motion, and come back.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.roots import squared_norm
from codingctl._base.runtime.progress import tick
from codingctl._codes.tracking import kernel
from codingctl._codes.tracking.linear_model import Priced
from codingctl._codes.tracking.zoom import ZoomRule, build_tables, fresh_memory
from codingctl._floor.mismatch import GapModel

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
_RUNS, _MOST_STEPS, _FEWEST_STEPS = 8, 6000, 1000  # of one trial on the news as modelled
_WORK = 1e7  # the multiplications that such a trial may take
_FINAL_LENGTH = 8  # in trials
_LOUD, _KICK, _KICK_PERIOD = 1000.0, 10.0, 250
_STRESS_WEIGHT = 0.02  # a tenfold cost under one stress counts as 5% more in calm
_GOOD_SCORE = 0.05  # a first rule that scores this is kept without a search
_SURPRISE = 0.2  # a rule whose score rises this much in the longer run must face rivals there
_WORST_CALM = 4.0
_HIGH_STRESS, _WORST_STRESS = 1e4, 1e7  # a little past the second, the bench calls a run diverged


class Rehearsed(NamedTuple):
    rule: ZoomRule
    excess: float


class _Stage:
    """A plan, and the same noise for every rule that is tried on it."""

    def __init__(self, model: GapModel, design: Priced, seed: int, length: int = 1) -> None:
        self.model, self.design = model, design
        n, widths = len(model.A), design.plan.widths
        work = (1 + widths.count(1)) * (n + 4) * (n + 4 + 2 * len(widths))  # 4 for a loop's start
        steps = int(np.clip(_WORK / work / _RUNS, _FEWEST_STEPS, _MOST_STEPS))
        steps -= steps % _FEWEST_STEPS
        random = np.random.default_rng(seed)
        self.gaps = random.standard_normal((length * _RUNS, design.after.shape[1])) @ design.after.T
        self.noise = random.standard_normal((length * _RUNS, steps, model.news.shape[1]))
        self.ratios = functools.cache(self._ratios)

    def _ratios(self, rule: ZoomRule) -> list[float]:
        """Return the calm cost and the three stressed ones, each over what it is measured against.

        The first is over the linear model's cost. However fine the words are, an overload leaves
        much of the gap, so the others are over the cost of the gap before a message.
        """
        unsent = squared_norm(self.model.price @ self.design.before)
        few = self.noise[: len(self.noise) // 4]
        kicks = np.where(np.arange(few.shape[1]) % _KICK_PERIOD, 1.0, _KICK)[:, None]
        jolts = few.reshape(-1, _FEWEST_STEPS, few.shape[2]).copy()
        jolts[:, 0] *= _LOUD
        with np.errstate(over="ignore"):
            # A geometric mean over time tells how long the recovery takes, whatever its peak.
            recoveries = np.exp(np.log1p(self._costs(rule, jolts) / unsent).mean(axis=1))
            means = [
                self._costs(rule, self.noise).mean() / self.design.cost,
                self._costs(rule, kicks * few).mean() / (unsent * np.mean(kicks**2)),
                self._costs(rule, _LOUD * few).mean() / (unsent * _LOUD**2),
                recoveries.mean(),
            ]
        return [math.inf if math.isnan(mean) else float(mean) for mean in means]

    def score(self, rule: ZoomRule) -> float:
        calm, *stressed = self.ratios(rule)
        danger = math.log(max(*stressed, _HIGH_STRESS) / _HIGH_STRESS)
        return math.log(calm) + _STRESS_WEIGHT * sum(map(math.log, stressed)) + danger / 4

    def _costs(self, rule: ZoomRule, noise: Array) -> Array:
        tick()
        model, plan, runs = self.model, self.design.plan, len(noise)
        tables, costs = build_tables(model.A, plan, rule), np.empty(noise.shape[:2])
        memory, words = fresh_memory(tables, runs), np.zeros(len(plan.widths), dtype=np.int64)
        news, price = model.news.T.copy(), model.price.copy()
        gaps = np.resize(self.gaps, (runs, len(model.A)))
        kernel.rehearse(tables, memory, news, price, gaps, noise, words, costs)
        return costs


def rehearsed(model: GapModel, design: Priced) -> Rehearsed | None:
    """Return the best rule found and its excess cost, or None if no rule holds the loop."""
    if not design.cost:
        return Rehearsed(_STARTS[0], 0.0)
    # A longer run on fresh noise gives a cost that the choice has not flattered.
    trial, final = _Stage(model, design, 0), _Stage(model, design, 1, _FINAL_LENGTH)
    rule = _STARTS[0] if trial.score(_STARTS[0]) <= _GOOD_SCORE else _best_rule(trial)
    if final.score(rule) > trial.score(rule) + _SURPRISE:  # a rare burst that the trial missed
        others = sorted((each for each in _STARTS if each != rule), key=trial.score)
        rule = min(rule, *others[:2], key=final.score)
    calm, *stressed = final.ratios(rule)
    if calm > _WORST_CALM or max(stressed) > _WORST_STRESS:
        return None
    return Rehearsed(rule, calm * design.cost)


def _best_rule(stage: _Stage) -> ZoomRule:
    """Move one setting at a time to a neighbouring value, while that lowers the score."""
    best = min(_STARTS, key=stage.score)
    while True:
        neighbours = []
        for name, values in _CHOICES.items():
            at = values.index(getattr(best, name))
            neighbours += [best._replace(**{name: v}) for v in values[max(at - 1, 0) : at + 2]]
        better = min(neighbours, key=stage.score)
        if not stage.score(better) < stage.score(best) - 0.005:
            return best
        best = better
