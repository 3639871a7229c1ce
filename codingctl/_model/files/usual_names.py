"""What engineers call each term of a model, and the shape that it has."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from codingctl._model.names import NOISE_THROUGH_G


class Usage(NamedTuple):
    meaning: str
    shape: str  # in states n, inputs p and outputs m; ? is any size, and = a square or a diagonal
    names: str  # a pattern, for a name in lower case with no underscores
    note: str = ""


# Any name may end in one of these, as in A_lin or Rc_new.
_REVISION = r"(new|old|alt|true|lin\w*|id|ident\w*|model)?"
_VERSION = r"(\d|c|d|p|cont\w*|disc\w*|nom\w*|plant)?"
_NOISE = r"(n|v|k|kf|kal\w*|lqe|est\w*|obs\w*|filt\w*|noise|cov\w*|proc\w*|meas\w*|sens\w*)\d?"
_VARIANCE = r"(q|r|s|v|sigma|cov|var)"
_COST = r"(c|x|u|y|lq[ri]?|ctrl|contr\w*|cost|weight\w*)\d?"
USAGES = {
    "A": Usage(
        "the state matrix",
        "nn",
        rf"a{_VERSION}|phi",
        " Then give its B too, and its dt, which is None for a discrete plant.",
    ),
    "B": Usage("the input matrix", "np", rf"b{_VERSION}|bu|gamma"),
    "C": Usage("the output matrix", "mn", rf"c{_VERSION}|cy"),
    "D": Usage("the feedthrough", "mp", r"d(c|d|p|cont\w*|disc\w*|plant)?"),
    "E": Usage("the descriptor matrix", "nn", r"e|m|(e|m|mass)mat\w*|mass|edesc\w*"),
    "G": Usage("the noise input matrix", "n?", r"[bg](1|d|n|w|noise|dist\w*)|g|gammaw"),
    "H": Usage("the matrix of the outputs in the cost", "?n", r"c(1|q|z|perf\w*)|hz"),
    "Q": Usage(
        "the process noise covariance",
        "=n",
        rf"q{_NOISE}|{_VARIANCE}ww?|[qv]d|r1|wcov|proc\w*(noise|cov)\w*",
        f" {NOISE_THROUGH_G}",
    ),
    "R": Usage(
        "the measurement noise covariance",
        "=m",
        rf"r{_NOISE}|{_VARIANCE}vv?|vn|sigman|r2|vcov|(meas|sens)\w*(noise|cov)\w*|noisevar\w*",
    ),
    "Qc": Usage("the cost weight on the state", "=n", rf"q{_COST}|wx|stateweight\w*"),
    "Rc": Usage("the cost weight on the input", "=p", rf"r{_COST}|wu|(input|control)weight\w*"),
    "N": Usage("the cross weight of the cost", "np", r"nc|nlq[ri]|[nq](xu|12)|s"),
    "Nn": Usage("the noise cross-covariance", "?m", r"nn|nkf|nkal\w*|[nqrs]wv|r12|s"),
    "delay": Usage("a delay in steps", "=p", r"\w*delay\w*|deadtime|td|lag"),
    "dt": Usage(
        "the sample time",
        "11",
        r"dt|deltat|tsamp\w*|sampl(e|ing)(time|period)",
        " Do so only if A and B are continuous.",
    ),
}
# Q1 may be either kind of Q. Ra, W and V mean much else, and count only beside their partners.
_PAIRS = {"Q": ("Q", ["Q", "Qc"]), "R": ("Q", ["R", "Rc"]), "W": ("V", ["Q"]), "V": ("W", ["R"])}


def likely_terms(
    name: str, shape: tuple[int, ...], sizes: Mapping[str, int], others: Collection[str]
) -> list[str]:
    """Return the terms that a matrix of this name and shape could be."""
    folded = name.replace("_", "").lower()
    terms = [
        term
        for term, usage in USAGES.items()
        if re.fullmatch(f"({usage.names}){_REVISION}", folded)
    ]
    partner, paired = _PAIRS.get(name[0], ("", []))
    if partner + name[1:] in others and (not terms or name[-1].isdigit()):
        terms = paired
    return [term for term in terms if _fits(shape, USAGES[term].shape, sizes)]


def _fits(shape: tuple[int, ...], wanted: str, sizes: Mapping[str, int]) -> bool:
    if wanted == "=n" and shape[0] == shape[1]:  # through G or H, Q and Qc may have any size
        return True
    if wanted[0] == "=":
        return min(shape) in (1, max(shape)) and max(shape) in (1, sizes[wanted[1]])
    shapes = [shape, shape[::-1]] if 1 in shape else [shape]  # a vector may be saved either way
    return any(
        all(sizes.get(w, s) == s for w, s in zip(wanted, each, strict=True)) for each in shapes
    )
