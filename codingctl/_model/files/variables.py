"""Which of a workspace's variables give the terms of a model, and which are passed over."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.matrices import as_matrix
from codingctl._base.arguments.options import TRUTH_VALUES, as_number, is_absent
from codingctl._base.errors import InputError, warn
from codingctl._model.files.lookalikes import lookalikes
from codingctl._model.files.workspaces import Workspace, advise_on_holders
from codingctl._model.names import MODEL_NAMES, some_of
from codingctl._model.sampling import looks_sampled
from codingctl._model.terms import MATRICES

_SAMPLE_TIMES, _POSSIBLE_SAMPLE_TIMES = ("Ts", "ts", "TS", "T_s"), ("T", "h")
_LETTERS = {"G": "B", "H": "C"}


class Selection(NamedTuple):
    values: dict[str, Any]
    sources: dict[str, str]  # the variable that gave each value
    unused: dict[str, str]  # each other variable, with the warning that it got, if any


def select(workspace: Workspace, given: Mapping[str, Any], settings: Collection[str]) -> Selection:
    """Take each term from the variable that `given` names, or else from the one of its own name."""
    # G and H are often transfer functions.
    wanted = workspace.variables.keys() - {"E", *given, *workspace.systems()}
    sources = {name: name for name in (*MODEL_NAMES, *settings) if name in wanted}
    for term, value in given.items():
        if names_a_variable(term, value):
            sources[term] = _required(workspace, term, value.strip())
    if missing := {"A", "B", "C"} - {*sources, *given}:
        advise_on_holders(workspace, no_matrices=len(missing) == 3)
    values = {term: workspace.load(name) for term, name in sources.items()}
    if "E" not in given and _is_descriptor(workspace, {**given, **values}.get("A")):
        sources["E"], values["E"] = "E", workspace.load("E")

    _doubt_inherited_terms(workspace, sources, given)
    if "dt" not in given:
        _doubt_sample_time(workspace, values)
    unused = {name: "" for name in workspace.variables if name not in sources.values()}
    doubts = lookalikes(workspace, unused, {**given, **values}, given)
    for doubt in doubts.values():
        warn(doubt)
    return Selection(values, sources, unused | doubts)


def names_a_variable(term: str, value: Any) -> bool:
    """Tell ``Q="Qn"`` from text that is a value, such as ``G="B"``, ``"None"`` or ``"true"``."""
    if term not in MODEL_NAMES or not isinstance(value, str) or is_absent(value):
        return False
    word = value.strip()
    is_value = word.upper() == _LETTERS.get(term) or word.lower() in TRUTH_VALUES
    return word.isidentifier() and not is_value


def _is_descriptor(workspace: Workspace, A: Any) -> bool:
    """E is often a modulus, or eigenvalues: lqr's in a vector, or eig's of A on a diagonal."""
    if "E" not in workspace.variables or not workspace.is_matrix("E"):
        return False
    try:
        poles = np.sort(np.linalg.eigvals(as_matrix("A", A)))
    except ValueError:  # A is a number, or building the problem will report it
        return False
    if len(poles) == 1 or workspace.variables["E"].shape != (len(poles),) * 2:
        return False
    E = workspace.load("E")
    is_diagonal = np.array_equal(E, np.diag(E.diagonal()))
    return not (is_diagonal and np.allclose(np.sort(E.diagonal()), poles, 1e-12, 0))


def _doubt_inherited_terms(
    workspace: Workspace, sources: Mapping[str, str], given: Collection[str]
) -> None:
    """Once a term names another variable, those that are taken by their own names may not fit."""
    inherited = [name for name in sources if name not in given]
    for name in inherited:
        way_out = f"give {name} as an argument" if name in MATRICES else f"give {name}=None"
        confirm = f'{name}="{name}" silences this warning.'
        if others := [term for term in sources if sources[term] == name != term]:
            warn(
                f"The {name} in {workspace.path} is used for both {others[0]} and {name}. If it is "
                f"only {others[0]}, {way_out}. If it is both, {confirm}"
            )
        elif name in ("E", "dt") and sources.get("A", "A") != "A" and "A" in workspace.variables:
            warn(
                f"The {name} in {workspace.path} is applied to {sources['A']}. If it belongs only "
                f"to the file's A, {way_out}. If not, {confirm}"
            )


def _required(workspace: Workspace, term: str, name: str) -> str:
    if name not in workspace.variables:
        raise InputError(
            f"{term} is {name[:40]!r}, but {workspace.path} has no variable of that name. It has "
            f"{some_of(workspace.variables)}."
        )
    return name


def _doubt_sample_time(workspace: Workspace, values: Mapping[str, Any]) -> None:
    """Ts may be the period of a discrete A, or the one at which a continuous A is to be sampled."""
    path, numbers = workspace.path, {}
    for name in {"dt", *_SAMPLE_TIMES, *_POSSIBLE_SAMPLE_TIMES} & workspace.variables.keys():
        if workspace.is_matrix(name):
            with suppress(InputError):
                numbers[name] = as_number(name, workspace.load(name))
    names = [name for name in _SAMPLE_TIMES if name in numbers]
    if is_absent(values.get("dt")) and not _may_be_discrete(values.get("A")):
        names += [name for name in _POSSIBLE_SAMPLE_TIMES if numbers.get(name, 0) > 0]
    if not names:
        return
    time = numbers[names[0]]
    found = f"{path} has {names[0]} = {time:g}"
    if not is_absent(values.get("dt")):
        if time > 0 and not np.isclose(time, dt := numbers.get("dt", time), atol=0):
            warn(f"{found} and dt = {dt:g}, and dt is used. Give dt as an argument to choose.")
    elif time == 0:
        raise InputError(f"{found}, which marks a continuous plant. Give dt, its sample time.")
    elif time > 0:
        warn(
            f"{found} and no dt, so A and B are taken as discrete. If they are continuous, give "
            f"dt={time:g} to sample them. If they are already discrete, dt=None silences this "
            "warning."
        )


def _may_be_discrete(A: Any) -> bool:
    try:
        return looks_sampled(np.atleast_2d(as_matrix("A", A)))
    except (InputError, np.linalg.LinAlgError):  # reading the model reports that
        return True
