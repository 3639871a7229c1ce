"""Notice a workspace's unused variable that looks, by name and shape, like a term of the model."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from codingctl._base.arguments.matrices import as_matrix
from codingctl._base.arguments.options import as_number, is_absent
from codingctl._base.arguments.semidefinite import in_full, read_square
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._model.descriptor import divided, read_descriptor
from codingctl._model.files.usual_names import USAGES, likely_terms
from codingctl._model.files.workspaces import Workspace
from codingctl._model.names import DELAY_IN_SECONDS
from codingctl._model.sampling import zero_order_hold
from codingctl._model.shapes import plant_matrices
from codingctl._model.terms import MATRICES

_MOST_SUSPECTS = 30  # each is loaded
_INNOVATION_FORM = (
    'If it is the gain of a model in innovation form, give G="K", and the innovation covariance '
    "as Q, R and Nn. If not, Nn=None silences this warning."
)


def lookalikes(
    workspace: Workspace, unused: Collection[str], model: Mapping[str, Any], given: Collection[str]
) -> dict[str, str]:
    """Return a warning for each such variable. A term that the reader has `given` is settled."""
    try:
        A, B, C = plant_matrices(*(model.get(name) for name in "ABC"))
    except InputError:  # building the problem will report that
        return {}
    sizes = {"n": len(A), "p": B.shape[1], "m": len(C), "1": 1}
    in_use = {name: [model.get(name, 0)] for name in USAGES}
    for same_A, same_B in _other_forms(A, B, model):
        in_use["A"].append(same_A)
        in_use["B"].append(same_B)

    shapes = {name: (1, 1, *workspace.variables[name].shape)[-2:] for name in unused}
    suspects = {}
    for name in filter(workspace.is_matrix, unused):
        terms = likely_terms(name, shapes[name], sizes, workspace.variables)
        if set(terms) - set(given) and not (name in given or _is_ordinary(name, shapes, sizes)):
            suspects[name] = terms
    advice = {
        name: _advice(name, [term for term in terms if term not in given], model)
        for name, terms in islice(suspects.items(), _MOST_SUSPECTS)
        if not any(_is_copy(workspace, name, t, value) for t in terms for value in in_use[t])
    }
    if "K" in unused and "Nn" not in model and _is_innovation_gain(workspace, model, sizes):
        advice["K"] = _INNOVATION_FORM
    return {
        name: f"{workspace.path} has {name}, which is not used. {text}"
        for name, text in advice.items()
    }


def _other_forms(A: Array, B: Array, model: Mapping[str, Any]) -> Iterator[tuple[Array, Array]]:
    """Yield the same plant made explicit, and then sampled. Neither is a rival to it."""
    with suppress(InputError):
        if (E := read_descriptor(model.get("E"), len(A))) is not None:
            A, B = divided(E, A), divided(E, B)
            yield A, B
        yield zero_order_hold(A, B, as_number("dt", model.get("dt"), above=0))


def _is_ordinary(name: str, shapes: Mapping[str, tuple[int, ...]], sizes: dict[str, int]) -> bool:
    """Tell lqr's results, a PID's Td, resistors, and a constant such as m or g."""
    is_number = shapes[name] == (1, 1)
    resistors = shapes.get("R1", (1, 1)) == (1, 1) and f"Q{name[1:]}" not in shapes
    ordinary = {
        "E": "K" in shapes and not shapes.keys().isdisjoint("SPX"),
        "S": is_number or shapes[name] == (sizes["n"],) * 2,
        "s": True,
        "Td": not shapes.keys().isdisjoint(["Kp", "Ti"]),
        "R1": resistors,
        "R2": resistors,
    }
    return ordinary.get(name, is_number and len(name) == 1 and name.islower())


def _is_innovation_gain(
    workspace: Workspace, model: Mapping[str, Any], sizes: dict[str, int]
) -> bool:
    """Tell it from lqr's gain by its shape, or else by Q = K·R·Kᵀ, to the digits that are typed."""
    n, p, m = sizes["n"], sizes["p"], sizes["m"]
    if workspace.variables["K"].shape == (n, m) != (p, n):
        return True
    with suppress(ValueError):
        K = as_matrix("K", workspace.load("K")).reshape(n, m)
        R = in_full(read_square("R", model.get("R"), m, ""), m)
        return n > 1 and np.allclose(read_square("Q", model.get("Q"), n, ""), K @ R @ K.T, 1e-2, 0)
    return False


def _is_copy(workspace: Workspace, name: str, term: str, value: Any) -> bool:
    """Tell whether using the variable would change nothing. A term that is absent comes as 0."""
    with suppress(ValueError):
        found = as_matrix(name, workspace.load(name)).squeeze()
        used = as_matrix(term, value).squeeze()
        if USAGES[term].shape[0] == "=":
            size = max([1, *found.shape, *used.shape])
            found, used = in_full(found, size), in_full(used, size)
        return np.allclose(found, used, 1e-9, 1e-14 * np.abs(used).max())
    return False


def _advice(name: str, terms: list[str], model: Mapping[str, Any]) -> str:
    ways = [
        f'If it is {USAGES[term].meaning}, give {term}="{name}" as an argument (--{term} {name} '
        f"on the command line).{USAGES[term].note}"
        for term in terms
    ]
    if terms == ["delay"] and not is_absent(model.get("dt")):
        ways = [f"If it is a delay, give delay as an argument. {DELAY_IN_SECONDS}"]
    present = [term for term in terms if not is_absent(model.get(term))]
    keep = [f'{term}="{term}"' for term in present]
    keep += [f"{term}=None" for term in terms if term not in (*present, *MATRICES)]
    if keep:
        ways.append(f"If {name} is something else, {' and '.join(keep)} silences this warning.")
    return " ".join(ways)
