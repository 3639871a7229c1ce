"""The choice of a link's payload in words, and what to say when there is none."""

from __future__ import annotations

import math

import numpy as np

from codingctl._base.arguments.durations import time_text
from codingctl._base.phrases import count, number_text, percentage, rounded
from codingctl._base.runtime.lazy import pd
from codingctl._design.families import family_named
from codingctl._model.link import Link, delay_time
from codingctl._model.problem import Problem
from codingctl._model.terms import explicit
from codingctl._report.measure.link_search import LinkFindings
from codingctl._report.tables import as_table
from codingctl._report.text.shown_tables import row_label

_NEAR_TIE = 1  # percent
NOISE = (
    "The comparison takes R as a spectral density, so that a sample has the variance R/dt. That "
    "holds for a sensor that averages over the period. If your sensor's noise is the same at every "
    "period, short periods are better than they appear here. These costs include that of the noise "
    "that enters between two samples. No code can change it, so the costs for one step omit it."
)


def verdict(found: LinkFindings) -> list[str]:
    """Return the first points of the box."""
    link = Link(**found.link)
    if found.payload is None:
        return no_payload(found.problem, link, found.sufficient_rate)
    row, size = found.rows[found.payload], count(found.payload, "byte")
    timing = (
        f"{size} every {time_text(row['dt'])}**. Each input then acts "
        f"{time_text(row['dt'] * row['delay'])} after its sample."
    )
    if math.isinf(row["cost_per_second"]):
        return [
            f"On {_link(link)}, no code passed the comparison of payloads, nor at any higher speed "
            f"that was tried. This report is for the payload with the lowest bound, **{timing}"
        ]
    return [
        f"On {_link(link)}, **send {timing} Of the payloads of up to "
        f"{count(link.max_bytes, 'byte')}, that one gives the lowest cost per second."
    ]


def no_payload(problem: Problem, link: Link, sufficient_rate: float | None) -> list[str]:
    poles = np.linalg.eigvals(explicit(problem.source.terms).A)
    needed = np.maximum(poles.real, 0).sum() / math.log(2)
    carried = 8 * link.max_bytes / link.timing(link.max_bytes)[0]
    reason = f"no code was found that is safe with up to {count(link.max_bytes, 'byte')} a packet"
    if carried <= needed:
        reason = (
            f"no code can stabilize this plant. That takes more than {rounded(needed, 3)} bit/s of "
            f"payload, and packets of {count(link.max_bytes, 'byte')} carry {rounded(carried, 3)}"
        )
    if sufficient_rate is None:
        return [
            f"**No payload will do.** On {_link(link)}, {reason}.",
            "**No higher speed that was tried is enough.** Check `latency`, `min_dt` and "
            "`max_bytes`, and the conditions of any mission.",
        ]
    return [
        f"**The link is too slow.** On {_link(link)}, {reason}.",
        f"**A speed of {rounded(sufficient_rate, 2)} bit/s would do**, with the same header and "
        "latency. It may only just do, so a faster link can have a far lower cost.",
    ]


def advice(found: LinkFindings) -> list[str]:
    if found.payload is None or math.isinf(least := found.rows[found.payload]["cost_per_second"]):
        return []
    row, link, points = found.rows[found.payload], Link(**found.link), []
    best = (
        f"The lowest cost is {rounded(least, 3)} a second, with {family_named(row['code']).label}."
    )
    if found.lqg_at_double_rate and found.lqg_at_double_rate < row["lqg_per_second"]:
        saving = 100 * (1 - found.lqg_at_double_rate / row["lqg_per_second"])
        best += f" On a link twice as fast, unquantized LQG would cost {percentage(saving)} less."
    simple = min(found.simple_costs, key=found.simple_costs.__getitem__)
    if simple != found.payload and math.isfinite(cost := found.simple_costs[simple]) and least:
        above = max(100 * (cost / least - 1), 0)
        hint = " That is so little that it may well be the better choice."
        points.append(
            "**Strategy I, which needs no model at the sensor,** is predicted to do best with "
            f"{count(simple, 'byte')} every {time_text(found.rows[simple]['dt'])}, at "
            f"{percentage(above)} above the lowest cost.{hint * (above < _NEAR_TIE)} To check "
            "it, replace the link by the `dt`, `delay` and `bits` in `payloads.csv`."
        )
    if found.payload == link.max_bytes:
        points.append("The largest payload won, so a higher `max_bytes` may do better still.")
    if found.problem.delay:
        points.append(
            f"The model's own delay of {time_text(delay_time(found.problem))} was **not** added to "
            "the link's. Any delay of the sensor, computer or actuator belongs in `latency`."
        )
    return [best, *points]


def table(found: LinkFindings) -> pd.DataFrame:
    rows = {
        size: {
            "period": time_text(row["dt"]),
            "delay": time_text(row["dt"] * row["delay"]),
            "lower bound": number_text(row["floor_per_second"], "5"),
            "best code": row_label(row["code"] or "screened out"),
            "cost": row["code"] and number_text(row["cost_per_second"], "5"),
        }
        for size, row in found.rows.items()
    }
    return as_table(rows, "bytes")


def _link(link: Link) -> str:
    header = f"{count(link.header_bits, 'bit')} of header" if link.header_bits else "no header"
    latency = f"a latency of {time_text(link.latency)}" if link.latency else "no latency"
    return f"a link of {rounded(link.bit_rate, 6)} bit/s with {header} and {latency}"
