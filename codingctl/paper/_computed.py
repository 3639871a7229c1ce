"""The paper's tables as its theorems give them."""

from __future__ import annotations

from codingctl._base.runtime.lazy import pd
from codingctl._codes.periodic.analysis import analyze
from codingctl._design.bounds import design
from codingctl._design.comparison import paper_strategies
from codingctl.paper._printed import ESCAPE_TIME, example_problem, printed_table


def computed_table() -> pd.DataFrame:
    """Compute the paper's 14 rows, with Strategy III (r = 1) added.

    Returns
    -------
    pandas.DataFrame
        Indexed like `printed_table`. ``A_BK`` is the closed-loop pole, and ``J_LQG`` the cost
        without a quantizer. ``J_I``, ``J_II`` and ``J_III`` are the costs at the *printed*
        saturation bound. ``zeta_I``, ``zeta_II`` and ``zeta_III`` are each strategy's own
        saturation bound for a mean escape time of 1000 steps, by the paper's rule.

    Examples
    --------
    >>> import codingctl as cc
    >>> cc.paper.computed_table().loc[(2, 1e5), ["J_I", "J_II"]].round(1).tolist()
    [313.0, 310.0]
    """
    printed, rows = printed_table(), []
    for (bits, Rc), zeta in printed["zeta"].items():
        problem = example_problem(Rc)
        row = {"A_BK": (problem.A - problem.B @ problem.K).item(), "J_LQG": problem.lqg_cost}
        for numeral, strategy in zip(("I", "II", "III"), paper_strategies(bits), strict=True):
            row[f"J_{numeral}"] = analyze(problem, strategy, zeta).cost
            row[f"zeta_{numeral}"] = float(design(problem, strategy, ESCAPE_TIME).zeta)
        rows.append(row)
    return pd.DataFrame(rows, printed.index).sort_index(axis="columns")
