"""Turn a notebook's parameters into checked values, and into a problem."""

import contextlib
import copy
from typing import Any

import numpy as np

from codingctl._base.arguments.options import is_absent
from codingctl._base.errors import InputError, recorded_warnings, warn
from codingctl._base.phrases import listed
from codingctl._display import export
from codingctl._display.formats import number
from codingctl._display.output import say
from codingctl._model.files.model_file import ModelFile, read_model_file
from codingctl._model.files.variables import names_a_variable
from codingctl._model.labels import aligned_terms
from codingctl._model.link import with_any_period
from codingctl._model.names import PARAMETER_NAMES, WORKSPACE_SETTINGS, require_known
from codingctl._model.problem import Problem, as_state_covariance, build
from codingctl._model.shapes import require_no_feedthrough
from codingctl._model.terms import MATRICES, Terms, checked
from codingctl._notebook import watch
from codingctl._notebook.readers import READERS, REPORT_READERS, as_path
from codingctl._report.export.inputs_file import marked_defaults
from codingctl._report.settings import PAPER_PLANT, SETTINGS

_DEFAULTS = PAPER_PLANT | {name: setting.default for name, setting in SETTINGS.items()}
_NEEDED_TERMS = [name for name in Terms._fields if name not in watch.PAIRED_TERMS]
_ORIGIN, _UNUSED, _LABELS = "_codingctl_origin", "_codingctl_unused", "_codingctl_labels"
_MEMORY = "_codingctl_given"  # for each parameter: its value as given, then what came of it


def read_parameters(namespace: dict[str, Any]) -> None:
    """Check the notebook's parameters, and replace each by its parsed value. Pass ``globals()``.

    Text such as ``"1e5"`` or ``"[1 10]"`` is converted to numbers, any ``parameter_file`` is read,
    and any ``export`` folder is created. The calling cell can be run again, with or without the
    cell that sets the defaults.

    Raises
    ------
    InputError
        If a value is malformed or out of range.
    """
    with recorded_warnings() as warned:
        origin = _read(namespace)
    namespace[_ORIGIN] = origin | {"warnings": warned}


def _read(namespace: dict[str, Any]) -> dict[str, Any]:
    watch.current.expecting = False
    declared, injected = watch.current.declared(namespace), watch.current.injected
    given = {name: _unread(namespace, name) for name in {*declared, *injected} & namespace.keys()}
    path = as_path("parameter_file", given.get("parameter_file"))
    # A file overrides the cell of defaults, but for a term there that names one of its variables.
    chosen = {k: v for k, v in given.items() if k in injected or names_a_variable(k, v)}
    file = read_model_file(path, chosen, WORKSPACE_SETTINGS) if path else None
    if file:
        _account_for(file, given, watch.current.accepted(namespace))
    namespace[_UNUSED] = file.unused if file else {}
    values = given | (file.values if file else {})
    values |= with_any_period(values) if "bit_rate" in declared else {}
    readers = REPORT_READERS if "mission" in declared else READERS
    read = {name: readers[name](name, values[name]) for name in declared}
    with file.explaining() if file else contextlib.nullcontext():
        require_no_feedthrough(values.get("D"))
        if set(_NEEDED_TERMS) <= set(declared):
            terms, namespace[_LABELS] = aligned_terms(_terms(values, declared), {})
            read |= {k: value for k, value in checked(terms)._asdict().items() if k in declared}
    if {"bits", "max_bits"} <= set(declared) and readers is READERS:  # else the report does it
        read["max_bits"] = max(read["max_bits"], read["bits"])
    export.choose_folder(read.get("export"))
    namespace.update(read)
    namespace[_MEMORY] = {name: [given[name], value] for name, value in read.items()}
    unset = given.keys() - injected - set(file.values if file else ())
    left = [name for name in _DEFAULTS if name in unset and np.isscalar(given[name])]
    defaults = [name for name in left if given[name] == _DEFAULTS[name]]
    defaults += sorted(marked_defaults(path) - injected) if path else []
    title = (path and path.name) if is_absent(values.get("name")) else values["name"]
    return {"name": title, "defaults": defaults}


def provenance(namespace: dict[str, Any]) -> dict[str, Any]:
    """Return where the parameters came from, as keyword arguments for `report`.

    Pass ``globals()``. In the result, ``name`` is the parameter of that name, or else the name of
    the parameter file, and ``warnings`` lists the warnings issued while the parameters were read.
    ``defaults`` lists the matrices and settings that still have the default values of the chapter
    ``your_plant``, unchanged by papermill, a file or an edit of the cell.
    """
    if _ORIGIN not in namespace:
        raise InputError("provenance needs read_parameters or read_problem to run first.")
    return copy.deepcopy(namespace[_ORIGIN])


def read_problem(namespace: dict[str, Any]) -> Problem:
    """Call `read_parameters`, and return the `Problem` that the parameters describe.

    The problem is built by `Problem.from_continuous` if ``dt`` is set, and by `Problem` otherwise.
    The notebook may afterwards assign ``A = problem.A``, and so on. A second call recognises those
    arrays and starts again from the original values, so that the plant is never sampled or delayed
    twice.

    ``initial_covariance`` is expanded to a full matrix. Any entry of ``Rc_values`` that would make
    the cost indefinite, given the cross weight N, is removed.
    """
    declared = watch.current.declared(namespace)
    if missing := [name for name in _NEEDED_TERMS if name not in declared]:
        raise InputError(
            f"read_problem finds no parameter {listed(missing)}. Call "
            "watch_parameters(..., plant=True), and run the cell of defaults first."
        )
    read_parameters(namespace)
    for name in sorted(watch.PAIRED_TERMS - set(declared)):
        if namespace.get(name) is not None:
            warn(f"{name} is not used as part of the model. If it should be, define both E and Nn.")
    problem = build(_terms(namespace, declared), namespace[_LABELS], namespace[_UNUSED])
    fitted: dict[str, Any] = {}
    if "Rc_values" in declared:
        fitted["Rc_values"] = _usable_weights(problem, namespace["Rc_values"])
    if (name := "initial_covariance") in declared:
        fitted[name] = as_state_covariance(problem, name, namespace[name])
    namespace.update(fitted)
    matrices = {name: getattr(problem, name) for name in (*MATRICES, "N")}
    for name, value in (fitted | matrices).items():
        namespace[_MEMORY][name].append(value)
    return problem


def _terms(values: dict[str, Any], declared: list[str]) -> Terms:
    return Terms(**{name: values[name] for name in Terms._fields if name in declared})


def _unread(namespace: dict[str, Any], name: str) -> Any:
    """Undo an earlier reading. A plain number may have been typed again, so it stays as it is."""
    value = namespace[name]
    given, *derived = namespace.get(_MEMORY, {}).get(name, [value])
    can_tell = isinstance(value, np.ndarray | list) or names_a_variable(name, given)
    return given if can_tell and any(value is each for each in derived) else value


def _account_for(file: ModelFile, given: dict[str, Any], accepted: list[str]) -> None:
    """Say what a file leaves to the notebook's defaults, and what the notebook has no use for."""
    if "A" in accepted and (later := (watch.PAIRED_TERMS - set(accepted)) & file.values.keys()):
        raise InputError(
            f"{file.path} has {listed(sorted(later))}, which this notebook does not take. Run the "
            "book's current chapter, or add E = None and Nn = None to the cell of parameters."
        )
    require_known(file.values.keys() - set(PARAMETER_NAMES), accepted, watch.OWNER)
    injected = watch.current.injected
    if file.workspace:
        file.require_matrices({name: given[name] for name in injected & given.keys()})
        notes = [file.describe_workspace()]
    else:
        # A text file may hold only what differs from the defaults, as with papermill's -f.
        left = [name for name in MATRICES if name in given.keys() - {*file.values, *injected}]
        defaults = ", ".join(f"{name} = {given[name]}" for name in left)
        notes = [f"**The file leaves these at the notebook's defaults: {defaults}.**"] * bool(left)
    if unused := [name for name in file.values if name not in accepted]:
        notes.append(f"This notebook does not use the file's {', '.join(unused)}.")
    if notes:
        say(*notes)


def _usable_weights(problem: Problem, Rc_values: list[float]) -> list[float]:
    """Leave out of a sweep the weights that are too small for the cross term, and say so."""
    refusals = {}
    for Rc in Rc_values if problem.N.any() else []:
        try:
            problem.replace(Rc=Rc)
        except InputError as error:
            refusals[Rc] = error
    if len(refusals) == len(Rc_values):
        raise InputError(f"No entry of Rc_values gives a valid problem. {refusals[Rc_values[-1]]}")
    if refusals:
        weights = listed(number(Rc, "short") for Rc in refusals)
        say(
            f"With this $N$, the cost could be negative at $R_c$ = {weights}, which the sweeps "
            "over $R_c$ therefore omit."
        )
    return [Rc for Rc in Rc_values if Rc not in refusals]
