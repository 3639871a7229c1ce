"""All the verdicts, in one table."""

from __future__ import annotations

from codingctl._base.arguments.options import as_integer
from codingctl._base.runtime.lazy import pd
from codingctl._base.runtime.progress import progress_bar
from codingctl.paper._claims import columns, conclusions, filters, theorems

_CHECKS = (
    theorems.separation_claims,
    theorems.dither_claims,
    filters.filter_claims,
    theorems.cost_claims,
    theorems.assumption_claims,
    theorems.ergodicity_claims,
    theorems.escape_claims,
    columns.exact_column_claims,
    columns.escape_column_claims,
    conclusions.example_claims,
)


def claims(seed: int = 0, *, progress: bool = True) -> pd.DataFrame:
    """Check each of the paper's claims by computation, and return the verdicts.

    There is a row for each theorem, lemma and corollary, Assumption 1, each column of the two
    tables, each figure, the four conclusions, and the closing claim about other codes. The checks
    use the paper's plant, at b = 2 and Rc = 1e5 unless a row says otherwise. Those of the theory
    and the tables use the printed ζ. Those of the figures and conclusions give each strategy its
    own ζ, and *coding* there means Strategy II in place of I. The book's opening page defines the
    verdicts.

    Parameters
    ----------
    seed : int
        Fixes the simulations. It changes the last digits of the evidence, but not the verdicts.
    progress : bool
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``claim``, such as "Theorem 4". The columns hold text: the ``statement``, the
        ``verdict``, the computed ``evidence`` for it, and the ``section`` of the book that shows
        the working.
    """
    seed = as_integer("seed", seed, 0)
    checks = progress_bar(progress, _CHECKS, desc="Checking the paper's claims")
    return pd.DataFrame([claim for check in checks for claim in check(seed)]).set_index("claim")
