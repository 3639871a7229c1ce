"""The columns of the paper's two tables, each judged over all 14 rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from codingctl._base.runtime.lazy import pd
from codingctl._codes.periodic.analysis import analyze
from codingctl._codes.periodic.strategy import strategy_i
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.monte_carlo import simulate
from codingctl.paper._claims import verdicts
from codingctl.paper._claims.verdicts import NEAR, NEAR_IN_TIME, Claim, near
from codingctl.paper._computed import computed_table
from codingctl.paper._printed import RUNS, STEPS, example_problem, printed_table
from codingctl.paper._reconstruction import reconstructed_table

_OUR_RUNS = RUNS // 5


def exact_column_claims(seed: int) -> Iterator[Claim]:
    printed, computed = printed_table(), computed_table()
    rebuilt = reconstructed_table(runs=1, steps=1, progress=False)
    yield Claim(
        "Column A-BK",
        "the closed-loop pole",
        _verdict(printed["A_BK"], computed["A_BK"], 1e-4),
        f"The largest difference is {(printed['A_BK'] - computed['A_BK']).abs().max():.5f}, and "
        "four decimals are printed.",
        "tables.ipynb#poles-and-saturation-bounds",
    )
    yield Claim(
        "Column ζ",
        "the saturation bound",
        _verdict(printed["zeta"], computed["zeta_I"], 0.01),
        f"{_ratios(printed['zeta'], computed['zeta_I'])} Strategy I's. They agree to "
        f"{_worst(printed['zeta'], rebuilt['zeta'])} if the output's variance omits the "
        "quantization noise.",
        "tables.ipynb#poles-and-saturation-bounds",
    )
    for name in ("I", "II"):
        theirs, ours = printed[f"J_{name}"], computed[f"J_{name}"]
        yield Claim(
            f"Column J_{name}",
            f"the cost of Strategy {name}",
            _verdict(theirs, ours, np.where(theirs > 100, 1, 0.01)),
            f"{_ratios(theirs, ours)} the theorem's. They agree to "
            f"{_worst(theirs, rebuilt[f'J_{name}'])} if the filter is computed from the Riccati "
            "solver's gain in place of its solution.",
            "tables.ipynb#the-costs-by-hand",
        )


def escape_column_claims(seed: int) -> Iterator[Claim]:
    printed, rows = printed_table(), []
    for (bits, Rc), zeta in printed["zeta"].items():
        loop = (example_problem(Rc), strategy_i(bits), zeta)
        escapes = simulate(*loop, STEPS, _OUR_RUNS, seed, progress=False).escape_steps
        mean = Estimate.from_samples(escapes[np.isfinite(escapes)])
        predicted = 1 / analyze(*loop).saturation_probability
        rows.append((predicted, mean.value, mean.stderr, np.isinf(escapes).mean()))
    ours = pd.DataFrame(rows, printed.index, ["tau_a", "tau_emp", "stderr", "dropped"])
    yield Claim(
        "Column τ_a",
        "the predicted mean escape time",
        _verdict(printed["tau_a"], ours["tau_a"], 1, NEAR_IN_TIME),
        f"At the printed ζ, Theorem 8 gives {ours['tau_a'].min():.0f} to "
        f"{ours['tau_a'].max():.0f} steps. The paper prints {printed['tau_a'].min():.0f} to "
        f"{printed['tau_a'].max():.0f}.",
        "tables.ipynb#escape-times",
    )
    allowed = verdicts.STANDARD_ERRORS * ours["stderr"]
    yield Claim(
        "Column τ_emp",
        "the simulated mean escape time",
        _verdict(printed["tau_emp"], ours["tau_emp"], allowed, NEAR_IN_TIME),
        f"{_ratios(printed['tau_emp'], ours['tau_emp'], 1)} our mean over the runs that escaped. "
        f"Up to {ours['dropped'].max():.0%} of our runs did not escape in the paper's {STEPS:,} "
        "steps, so such a mean understates the actual one.",
        "tables.ipynb#escape-times",
    )


def _verdict(printed: pd.Series, ours: pd.Series, allowed: object, ratio: float = NEAR) -> str:
    """`allowed` is a unit in the last printed digit, or the sampling error of a simulation."""
    if (printed - ours).abs().le(allowed).all():
        return verdicts.REPRODUCED
    return verdicts.NEARLY if near(printed, ours, ratio) else verdicts.NOT_REPRODUCED


def _ratios(printed: pd.Series, ours: pd.Series, decimals: int = 2) -> str:
    least, most = (printed / ours).agg(["min", "max"])
    return f"The printed values are {least:.{decimals}f} to {most:.{decimals}f} times"


def _worst(printed: pd.Series, ours: pd.Series) -> str:
    return f"{(printed / ours - 1).abs().max():.1%}"
