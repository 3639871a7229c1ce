"""Amini and Bitmead's example and their two tables, as data to compare with."""

from __future__ import annotations

from codingctl._base.runtime.lazy import pd
from codingctl._model.problem import Problem

A = 0.9999
ESCAPE_TIME = 1000
RUNS, STEPS = 20_000, 5000
BITS, RC, ZETA = 2, 1e5, 48.14  # the row in which the two strategies differ most

_COLUMNS = ["bits", "Rc", "A_BK", "zeta", "tau_a", "tau_emp", "J_I", "J_II"]
_ROWS = [
    (3, 1e5, 0.9968, 43.14, 1000, 2320, 325, 309),
    (3, 1e4, 0.9900, 24.67, 1000, 2194, 104, 101),
    (3, 1e3, 0.9689, 14.50, 1000, 1813, 34.136, 34.135),
    (3, 100, 0.9049, 9.15, 1000, 1317, 11.81, 12.43),
    (3, 10, 0.7298, 6.62, 1000, 1040, 4.78, 5.56),
    (3, 1, 0.3819, 5.68, 1000, 990, 2.64, 3.45),
    (3, 0.1, 0.0839, 5.49, 998, 977, 2.10, 2.92),
    (2, 1e5, 0.9968, 48.14, 1000, 2354, 474, 315),
    (2, 1e4, 0.9900, 27.74, 1000, 2159, 137, 103),
    (2, 1e3, 0.9689, 16.44, 1000, 1780, 42.22, 35.04),
    (2, 100, 0.9049, 10.43, 1000, 1413, 14.34, 12.97),
    (2, 10, 0.7298, 7.54, 1000, 1213, 5.94, 5.91),
    (2, 1, 0.3819, 6.40, 1000, 1164, 3.43, 3.73),
    (2, 0.1, 0.0839, 6.12, 998, 1146, 2.81, 3.18),
]


def example_problem(Rc: float) -> Problem:
    """Return the paper's plant, A = 0.9999 and B = C = Q = R = Qc = 1, with control weight `Rc`."""
    return Problem(A=A, B=1, C=1, Q=1, R=1, Qc=1, Rc=Rc)


def printed_table() -> pd.DataFrame:
    """Return the 14 rows that the paper prints, indexed by ``bits`` and ``Rc``.

    The columns are the closed-loop pole ``A_BK``, the saturation bound ``zeta``, the predicted and
    simulated mean escape times ``tau_a`` and ``tau_emp``, and the costs ``J_I`` and ``J_II``.

    Examples
    --------
    >>> import codingctl as cc
    >>> float(cc.paper.printed_table().loc[(2, 1e5), "J_I"])
    474.0
    """
    return pd.DataFrame(_ROWS, columns=_COLUMNS).set_index(["bits", "Rc"])
