"""The rule by which both ends widen and narrow each word's quantizer."""

from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.linalg import spectral_radius
from codingctl._codes.tracking.kernel import Memory, Tables
from codingctl._codes.tracking.linear_model import Layout, distortions
from codingctl._codes.tracking.lloyd_max import lloyd_max

_SLACK = 1.2  # the mean square of the levels above which the zoom rises; normally it is under 1
_MOST_KEPT = 0.8  # a narrow word may owe its stability to the others, and its backlog must fade


class ZoomRule(NamedTuple):
    headroom: float  # the smallest scale of the Lloyd–Max levels
    agility: float  # the weight of the newest level in their running mean square
    patience: int  # the overloads in a row that start fast expansion; twice that for one bit
    growth: float  # the kth fast expansion multiplies the zoom by growth^k, and by A's radius
    far_out: float  # in outermost levels: a value after which the sensor forces overloads


def build_tables(A: Array, layout: Layout, rule: ZoomRule) -> Tables:
    radius, distortion = spectral_radius(A), distortions(layout.widths)
    counts = 2 ** np.array(layout.widths, dtype=np.int64)
    levels = np.zeros((len(counts), counts.max()))
    for row, bits in zip(levels, layout.widths, strict=True):
        row[: 2**bits] = lloyd_max(bits).levels
    return Tables(
        A_columns=A.T.copy(),
        directions=layout.directions.copy(),
        gains=layout.gains.copy(),
        passed=1 - distortion,
        counts=counts,
        levels=rule.headroom * levels,
        factors=np.sqrt(1 - rule.agility + rule.agility * levels**2 / _SLACK),
        # A one-bit word counts as overloaded half the time by chance, so it needs a longer streak.
        patience=np.where(counts == 2, 2 * rule.patience, rule.patience).astype(np.int64),
        growth=float(rule.growth),
        far_out=float(rule.far_out),
        radius=radius,
        kept=np.minimum(radius**2 * distortion, _MOST_KEPT),
    )


def fresh_memory(tables: Tables, runs: int) -> Memory:
    words, n = tables.gains.shape
    return Memory(
        zoom=np.ones((runs, words)),
        backlog=np.zeros((runs, words)),
        streak=np.zeros((runs, words), dtype=np.int64),
        echo=np.zeros((runs, words, n)),
        owed=np.zeros((runs, words)),
        scratch=np.zeros(n),
    )
