"""Notice a workspace's unused variable that looks, by name and shape, like a term of the model."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.errors import InputError
from codingctl._base.inputs import as_matrix
from codingctl._base.options import as_number, is_absent
from codingctl._model.names import DELAY_IN_SECONDS, NOISE_THROUGH_G
from codingctl._model.sampling import zero_order_hold
from codingctl._model.shapes import plant_matrices
from codingctl._model.terms import MATRICES
from codingctl._model.workspaces import Workspace


class _Term(NamedTuple):
    meaning: str
    shape: str  # in states n, inputs p and outputs m; ? is any size, and = a square or a diagonal
    names: str  # a pattern, for a name in lower case with no underscores
    note: str = ""


_MOST_WARNINGS = 30
_VERSION = r"(\d|c|d|cont\w*|disc\w*|nom\w*|plant)?"
_NOISE = r"(n|v|k|kf|kal\w*|lqe|est\w*|obs\w*|filt\w*|noise|cov\w*|proc\w*|meas\w*|sens\w*)"
_COST = r"(c|x|u|y|lq[ri]?|ctrl|contr\w*|cost|weight\w*)"
_TERMS = {
    "A": _Term("the state matrix", "nn", rf"a{_VERSION}|phi"),
    "B": _Term("the input matrix", "np", rf"b{_VERSION}|bu|gamma"),
    "C": _Term("the output matrix", "mn", rf"c{_VERSION}|cy"),
    "D": _Term("the feedthrough", "mp", r"d(c|d|cont\w*|disc\w*)"),
    "E": _Term("the descriptor matrix", "nn", r"e|m|(e|m|mass)mat\w*|mass|edesc\w*"),
    "G": _Term("the noise's input matrix", "n?", r"[bg](1|d|n|w|noise|dist\w*)|g|gammaw"),
    "H": _Term("the outputs that the cost weighs", "?n", r"c(1|q|z|perf\w*)|hz"),
    "Q": _Term(
        "the process noise's covariance",
        "=n",
        rf"q{_NOISE}|(q|v|sigma)[dw]|rww|wcov|proc\w*(noise|cov)\w*",
        f" {NOISE_THROUGH_G}",
    ),
    "R": _Term(
        "the measurement noise's covariance",
        "=m",
        rf"r{_NOISE}|vn|sigma[nv]|rvv|vcov|(meas|sens)\w*(noise|cov)\w*",
    ),
    "Qc": _Term("the cost's weight on the state", "=n", rf"q{_COST}|wx|stateweight\w*"),
    "Rc": _Term("the cost's weight on the input", "=p", rf"r{_COST}|wu|(input|control)weight\w*"),
    "N": _Term("the cost's cross weight", "np", r"nc|nlq[ri]|[nq](xu|12)|s"),
    "Nn": _Term("the noises' cross-covariance", "?m", r"nn|nkf|nkal\w*|[nqrs]wv|r12|s|k"),
    "delay": _Term("a delay", "11", r"\w*delay\w*|deadtime|td|lag", f" {DELAY_IN_SECONDS}"),
    "dt": _Term(
        "the sample time",
        "11",
        r"dt|deltat|tsamp\w*|sampl(e|ing)(time|period)",
        " Do so only if A and B are continuous.",
    ),
}
# Q1 may be either kind of Q. R1, W and V mean much else, and count only beside their partners.
_PAIRS = {"Q": ("Q", ["Q", "Qc"]), "R": ("Q", ["R", "Rc"]), "W": ("V", ["Q"]), "V": ("W", ["R"])}


def lookalikes(
    workspace: Workspace, unused: Collection[str], model: Mapping[str, Any], given: Collection[str]
) -> dict[str, str]:
    """Return a warning for each such variable. A term that the reader has `given` is settled."""
    try:
        A, B, C = plant_matrices(*(model.get(name) for name in "ABC"))
    except InputError:  # building the problem will report that
        return {}
    sizes = {"n": len(A), "p": B.shape[1], "m": len(C), "1": 1}
    in_use = {name: [model.get(name, 0)] for name in _TERMS}
    with suppress(InputError):  # a copy of the sampled plant is no rival to it
        sampled = zero_order_hold(A, B, as_number("dt", model.get("dt"), above=0))
        in_use |= {"A": [A, sampled[0]], "B": [B, sampled[1]]}

    if not is_absent(model.get("Nn")):
        given = {*given, "K"}  # the innovation form's gain is accounted for
    suspects = {}
    for name in filter(workspace.is_matrix, unused):
        shape = (1, 1, *workspace.variables[name].shape)[-2:]
        terms = [t for t in _meanings(name, workspace.variables) if _fits(shape, _TERMS[t], sizes)]
        if set(terms) - set(given) and not (name in given or _is_usual(name, shape, sizes, unused)):
            suspects[name] = terms
    return {
        name: f"{workspace.path} has {name}, which is not used. "
        + _advice(name, [term for term in terms if term not in given], model)
        for name, terms in islice(suspects.items(), _MOST_WARNINGS)
        if not _is_copy(workspace, name, [value for term in terms for value in in_use[term]])
    }


def _meanings(name: str, variables: Collection[str]) -> list[str]:
    folded = name.replace("_", "").lower()
    if terms := [term for term in _TERMS if re.fullmatch(_TERMS[term].names, folded)]:
        return terms
    partner, terms = _PAIRS.get(name[0], ("", []))
    return terms if partner + name[1:] in variables else []


def _is_usual(
    name: str, shape: tuple[int, ...], sizes: dict[str, int], unused: Collection[str]
) -> bool:
    """Tell lqr's results, and a constant such as m or g, by their shapes."""
    n, p = sizes["n"], sizes["p"]
    usual = {"K": shape != (n, sizes["m"]) or shape == (p, n), "S": shape in [(n, n), (1, 1)]}
    usual |= {"E": "K" in unused, "k": True, "s": True}
    return usual.get(name, len(name) == 1 and name.islower() and shape == (1, 1))


def _fits(shape: tuple[int, ...], term: _Term, sizes: dict[str, int]) -> bool:
    if term.shape[0] == "=":  # through G or H, Q and Qc may have fewer rows than A
        size, largest = max(shape), sizes[term.shape[1]]
        return min(shape) in (1, size) and (size in (1, largest) or shape[0] == shape[1] < largest)
    shapes = [shape, shape[::-1]] if 1 in shape else [shape]  # a vector may be saved either way
    wanted = [sizes.get(letter) for letter in term.shape]
    return any(all(w in (None, s) for w, s in zip(wanted, each, strict=True)) for each in shapes)


def _is_copy(workspace: Workspace, name: str, in_use: list[Any]) -> bool:
    """Tell whether using the variable would change nothing. A term that is absent comes as 0."""
    for value in in_use:
        with suppress(InputError):
            found, used = (
                as_matrix(name, each).squeeze() for each in (workspace.load(name), value)
            )
            comparable = found.shape == used.shape or not (used.ndim or used)
            if comparable and np.allclose(found, used, 1e-9, 1e-14 * np.abs(used).max()):
                return True
    return False


def _advice(name: str, terms: list[str], model: Mapping[str, Any]) -> str:
    if name == "K":
        return (
            'If it is the gain of an innovation form, give G="K", and the innovation\'s covariance '
            "as Q, R and Nn. If not, Nn=None ends this warning."
        )
    ways = [
        f'If it is {_TERMS[term].meaning}, give {term}="{name}" beside the file (--{term} {name} '
        f"on the command line).{_TERMS[term].note}"
        for term in terms
    ]
    present = [term for term in terms if not is_absent(model.get(term))]
    keep = [f'{term}="{term}"' for term in present]
    keep += [f"{term}=None" for term in terms if term not in (*present, *MATRICES)]
    return " ".join(ways) + (f" If not, {' and '.join(keep)} ends this warning." if keep else "")
