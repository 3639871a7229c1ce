"""`compare_payloads`: the best code for each payload of a link."""

from __future__ import annotations

import os
from collections.abc import Iterable

from codingctl._base.arguments.options import as_flag, is_absent
from codingctl._base.arrays import Numbers
from codingctl._base.errors import warn
from codingctl._base.runtime.lazy import pd
from codingctl._base.runtime.progress import live_bar
from codingctl._display.plain import plain
from codingctl._model.link import read_link
from codingctl._model.problem import Problem, require_problem
from codingctl._report.measure.link_search import LinkSearch
from codingctl._report.settings import read_settings, stated_conditions
from codingctl._report.text.link_words import no_payload


def compare_payloads(
    problem: Problem,
    bit_rate: float,
    header_bits: int = 0,
    latency: float | str = 0,
    *,
    max_bytes: int | None = None,
    min_dt: float | str | None = None,
    escape_time: float | None = None,
    mission: float | str | None = None,
    risk: float | None = None,
    loss: float | None = None,
    burst: float | None = None,
    acknowledged: bool | None = None,
    bit_errors: float | None = None,
    ranges: Numbers | None = None,
    input_limit: Numbers | None = None,
    output_limit: Numbers | None = None,
    initial_state: Numbers | None = None,
    other_plants: Iterable[Problem | str | os.PathLike[str]] | None = (),
    max_period: int | None = None,
    runs: int | None = None,
    steps: int | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Tabulate the best code and its cost per second for each payload that a link can carry.

    A packet with a payload of k bytes takes (`header_bits` + 8k) / `bit_rate` seconds on the link.
    That time is the sample period, and the input delay is that time plus `latency`. The two
    *replace* the problem's own `dt` and `delay`.

    With a mission, a row's code is the cheapest that meets `risk` in simulation under your
    conditions, which takes some seconds for each row. Without one, it has the lowest predicted
    cost. As in `report`, an unstable plant has the default mission unless `escape_time` is given.

    Parameters
    ----------
    problem : Problem
        A continuous plant with `continuous_noise` and `continuous_cost`, since only then do costs
        at different periods compare. That assumes a sensor that averages its noise over the period,
        so that a sample has the variance R/dt.
    bit_rate : float
        The link's speed, in bits per second, or this loop's share of it.
    header_bits : int
        The bits that each packet takes besides its payload, with any checksum and gap.
    latency : float or str
        All the other delay around the loop, in seconds or as a time such as ``"20 ms"``.
    max_bytes : int, optional
        The largest payload. The default is 8, or 2 for each output if that is more.
    min_dt : float or str, optional
        The shortest sample period. If a packet takes less time, the link is idle for the rest.
    escape_time, mission, risk, loss, burst, acknowledged, bit_errors, ranges : optional
        As for `report`. `loss` and `burst` count packets, whatever their length. Give `mission` as
        a time, so that it is as long at every period.
    input_limit, output_limit, initial_state, other_plants, max_period, runs, steps, seed : optional
        As for `report`.
    progress : bool
        Show a progress bar if the call takes more than two seconds.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``bytes``. The columns ``dt``, ``delay`` (in steps) and ``bits`` (for each
        output) are the arguments of those names. ``code`` is the best code, or ``"none"``, and
        ``cost_per_second`` is its cost, or infinity. ``floor_per_second`` is the rate-cost lower
        bound, and ``lqg_per_second`` is the cost with no quantizer and no loss. All three include
        ``intersample_per_second``, the cost of the noise that enters between two samples, which a
        design's cost for one step omits. If no row has a code, a warning gives a `bit_rate` that
        would do.

    Examples
    --------
    >>> import codingctl as cc
    >>> flags = {"continuous_noise": True, "continuous_cost": True}
    >>> problem = cc.Problem.from_continuous(-1, 1, 1, 1, 1e-4, 1, 1e-3, dt=0.1, **flags)
    >>> table = cc.compare_payloads(problem, bit_rate=400, header_bits=32, max_bytes=2)
    >>> table["dt"].to_dict(), int(table["cost_per_second"].idxmin())
    ({1: 0.1, 2: 0.12}, 1)
    """
    arguments = dict(locals())
    problem, progress = require_problem(problem), as_flag("progress", progress)
    link = read_link(problem, arguments)
    escape_time = None if is_absent(escape_time) else escape_time
    settings = read_settings(arguments | {"escape_time": escape_time})
    search = LinkSearch(problem, link, settings, stated_conditions(problem, arguments), progress)
    with live_bar(progress, desc="Comparing the payloads"):
        payloads = search.payloads()
        found = [search.cheapest([payload]) for payload in payloads.values()]
        if not any(found):
            warn(plain(" ".join(no_payload(problem, link, search.sufficient_rate()))))
    rows = [payload.row() for payload in payloads.values()]
    return pd.DataFrame(rows, pd.Index(list(payloads), name="bytes"))
