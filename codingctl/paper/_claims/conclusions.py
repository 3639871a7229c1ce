"""The paper's figures, its four conclusions, and its closing claim about other codes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from codingctl._base.runtime.lazy import pd
from codingctl._codes.periodic.quantizer import Quantizer
from codingctl._codes.periodic.strategy import strategy_i
from codingctl._codes.tracking.design import tracking
from codingctl._design.bounds import design
from codingctl._design.comparison import compare
from codingctl.paper._claims.verdicts import (
    FAILS,
    HOLDS,
    IN_PART,
    WHERE_TRIED,
    Claim,
    equal,
    judged,
)
from codingctl.paper._printed import ESCAPE_TIME, example_problem

_RATES, _PAPERS_RATES = (2, 3, 5, 8), (2, 3)
_WEIGHTS = (0.01, 0.1, 1, 10, 100, 1e3, 1e4, 1e5)
_NEARLY_WHITE = 0.3  # the largest lag-one correlation that counts as that
_LITTLE = 0.1  # the largest share of Strategy I's excess cost that counts as a small saving


def sweep() -> pd.DataFrame:
    """Return Strategy I's statistics, and each other code's saving over it, by rate and weight."""
    rows = {}
    for bits in _RATES:
        for Rc in _WEIGHTS:
            problem = example_problem(Rc)
            loop = design(problem, strategy_i(bits), ESCAPE_TIME)
            variance, lagged = loop.autocovariance(1).ravel()
            others = compare(problem, bits, ESCAPE_TIME)["excess_cost"][["II", "predictive"]]
            others["tracking"] = tracking(problem, bits, progress=False).excess_cost
            rows[bits, Rc] = {
                "variance": variance,
                "correlation": lagged / variance,
                "zeta": loop.zeta,
                "excess": loop.excess_cost,
                **(loop.excess_cost - others),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["bits", "Rc"])


def example_claims(seed: int) -> Iterator[Claim]:
    table = sweep()
    yield from figure_claims(table)
    yield from conclusion_claims(table)


def figure_claims(table: pd.DataFrame) -> Iterator[Claim]:
    quantizer, inputs = Quantizer(3, 4), np.linspace(-8, 8, 1000)
    levels = np.arange(-3.5, 4)
    nearest = levels[np.abs(inputs[:, None] - levels).argmin(axis=1)]
    composed = quantizer.saturate(quantizer.staircase(inputs))
    yield Claim(
        "Figure 1",
        "a quantizer is an infinite quantizer followed by a saturation",
        judged(equal(composed, nearest)),
        f"The two in turn give the nearest level for {np.sum(composed == nearest):,} of "
        f"{inputs.size:,} inputs.",
        "quantizer.ipynb#an-infinite-quantizer-and-a-saturation",
    )
    cheap, costly = table.loc[3, 0.01], table.loc[3, 100]
    captions = {
        "Figure 2": (
            "at b = 3 and Rc = 0.01 the output is nearly white, and coding saves little",
            cheap,
            [abs(cheap["correlation"]) < _NEARLY_WHITE, cheap["II"] < _LITTLE * cheap["excess"]],
        ),
        "Figure 3": (
            "at b = 3 and Rc = 100 the output is correlated, and coding lowers the cost",
            costly,
            [costly["correlation"] > _NEARLY_WHITE, costly["II"] > 0],
        ),
    }
    for name, (statement, row, parts) in captions.items():
        yield Claim(
            name,
            statement,
            _verdict(parts),
            f"The output's lag-one correlation is {row['correlation']:.2f}. Strategy II "
            f"{'lowers' if row['II'] > 0 else 'raises'} the excess cost, from {row['excess']:.2f} "
            f"under Strategy I to {row['excess'] - row['II']:.2f}.",
            "tables.ipynb#figures-2-and-3",
        )


def conclusion_claims(table: pd.DataFrame) -> Iterator[Claim]:
    section, best = "tables.ipynb#the-four-conclusions", table.groupby("bits").max()
    white, slow = table.loc[2, _WEIGHTS[0]], table.loc[2, _WEIGHTS[-1]]
    yield Claim(
        "Conclusion 1",
        "coding saves more when the output is more correlated",
        judged(_rises(table, "II", "correlation", _PAPERS_RATES)),
        f"At b = 2, going from Strategy I to II changes the cost by {-white['II']:+.2f} at a "
        f"correlation of {white['correlation']:.2f}, and by {-slow['II']:+.2f} at "
        f"{slow['correlation']:.2f}.",
        section,
    )
    cheap = table.xs(_WEIGHTS[0], level="Rc")
    correlation = cheap["correlation"].abs().max()
    yield Claim(
        "Conclusion 2",
        "minimum-variance control, with a delay of one step, benefits little from coding",
        _verdict([correlation < _NEARLY_WHITE, (cheap["II"] < _LITTLE * cheap["excess"]).all()]),
        f"At Rc = 0.01, from b = 2 to 8, the correlation is at most {correlation:.2f}, and "
        f"Strategy II changes the cost by {-cheap['II'].max():+.2f} to {-cheap['II'].min():+.2f}.",
        section,
    )
    yield Claim(
        "Conclusion 3",
        "coding has little benefit when there are many bits",
        judged(best["II"].is_monotonic_decreasing and best["II"].iloc[-1] <= 0),
        "For Rc up to the paper's largest value, 1e5, Strategy II at best changes the cost by "
        f"{-best['II'][2]:+.2f} at b = 2, {-best['II'][3]:+.2f} at b = 3 and {-best['II'][5]:+.2f} "
        "at b = 5.",
        section,
    )
    yield Claim(
        "Conclusion 4",
        "a better regulated output needs a smaller saturation bound",
        judged(_rises(table, "zeta", "variance", _RATES)),
        f"At b = 2, ζ falls from {slow['zeta']:.1f} to {white['zeta']:.1f} as the output's "
        f"variance falls from {slow['variance']:.0f} to {white['variance']:.1f}.",
        section,
    )
    codes = ("predictive", "tracking")
    trends = [_rises(table, code, "correlation", _PAPERS_RATES) for code in codes]
    trends += [best[code].is_monotonic_decreasing for code in codes]
    yield Claim(
        "Closing claim",
        "these trends carry over to more sophisticated codes",
        WHERE_TRIED if all(trends) else _verdict(trends),
        "We tried two such codes on the paper's plant. With predictive coding at b = 2, the saving "
        f"over Strategy I rises with the correlation from {white['predictive']:.2f} to "
        f"{slow['predictive']:.2f}. At b = 5 it is at most {best['predictive'][5]:.2f}.",
        "tables.ipynb#the-closing-claim-about-other-codes",
    )


def _rises(table: pd.DataFrame, effect: str, cause: str, rates: tuple[int, ...]) -> bool:
    return all(table.loc[bits].sort_values(cause)[effect].is_monotonic_increasing for bits in rates)


def _verdict(parts: list[bool]) -> str:
    return HOLDS if all(parts) else IN_PART if any(parts) else FAILS
