"""The tracking code's part of `to_dict`: its constants, and the steps that use them."""

from typing import Any

from codingctl._codes.tracking.kernel import Tables
from codingctl._model.problem import Problem

PROCEDURE = [
    "Both ends keep a prediction x, and for each of the `words` a zoom, a backlog, a streak and an "
    "echo, which is a vector like x. The sensor also keeps an estimate e, and a debt for each "
    "word. A zoom starts at 1, and all else at zero. A word's `scale = zoom * sqrt(1 + backlog)`. "
    "It is sent as an index of its `levels`, and `level` means the entry there, not yet scaled.",
    "To filter a vector w by a word, do `w -= passed * dot(direction, w) * gain`. A word of two "
    "bits or more is overloaded if its index is the first or the last. For a one-bit word, let w "
    "be a copy of its echo, filtered by each earlier word in order. Its overloaded index is 1 if "
    "`dot(direction, w) > 0`, and else 0.",
    "Sensor: `e += sensor_gain * (y - C * e)`, and `mismatch = e - x`. Then take the words in "
    "order. Let `z = dot(direction, mismatch)`, and let top be the last of the `levels`. Set "
    "`debt = max(debt, abs(z) / (far_out * top))`, and then zero it unless `debt > scale`.",
    "Sensor: while there is a debt, send the overloaded index, which for a wider word is the last "
    "if `z > 0` and else the first. Failing that, if a one-bit word has `streak >= patience` and "
    "`abs(z) < scale * top / 2`, send its other index. Otherwise send that of the level nearest to "
    "`z / scale`. Do `mismatch -= scale * level * gain`, and go on to the next word.",
    "Both ends: for each word, `x += scale * level * gain`. Then `u = -K * x`, and "
    "`x = A * x + B * u`. The sensor also does `e = A * e + B * u`.",
    "Both ends: a word's streak rises by 1 if it was overloaded, and else returns to 0. Let "
    "`k = streak - patience + 1`. Multiply the zoom by `max(radius, 1) * growth^k` if `k > 0`, and "
    "else by the index's entry in `zoom_factors`. Keep it from 1 to 1e100. Do `backlog *= kept`.",
    "Both ends: last, filter each one-bit word's echo by every word in order. Just after the "
    "filtering by its own word, do `echo += level * gain` with that word's. "
    "Then `echo = A * echo`.",
    "If a message is lost, the sensor must learn of it before its next step. Both ends then take "
    "each `level` as 0 in updating x and the echoes. In place of the step for the zoom, they leave "
    "each zoom and streak alone, and set `backlog = min(radius^2 * (1 + backlog) - kept, 1e100)`.",
]


def constants(problem: Problem, tables: Tables) -> dict[str, Any]:
    return {
        "sensor_gain": problem.L,
        "radius": tables.radius,
        "growth": tables.growth,
        "far_out": tables.far_out,
        "words": [
            {
                "direction": tables.directions[i],
                "gain": tables.gains[i],
                "patience": tables.patience[i],
                "passed": tables.passed[i],
                "kept": tables.kept[i],
                "levels": tables.levels[i, :count],
                "zoom_factors": tables.factors[i, :count],
            }
            for i, count in enumerate(tables.counts)
        ],
    }
