"""Know which of a notebook's variables are parameters, and which of those papermill set."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from codingctl._base.runtime.jupyter import is_attended, running_kernel
from codingctl._model.names import require_known
from codingctl._model.terms import Terms
from codingctl._notebook.readers import READERS

OWNER = "This notebook"
# Parameters only if both are there: a notebook from before them may use either name for its own.
PAIRED_TERMS = {"E", "Nn"}
_HEADER = "# Parameters"
_ASSIGNMENT = re.compile(r"(\S.*?) = ")


@dataclass
class Watch:
    names: tuple[str, ...] = tuple(READERS)
    injected: set[str] = field(default_factory=set)  # these override a parameter file
    expecting: bool = False  # papermill's cell may still come
    _defined: list[str] = field(default_factory=list)  # by the cell before this one

    def declared(self, namespace: Mapping[str, Any]) -> list[str]:
        names = set(self.names) - (set() if namespace.keys() >= PAIRED_TERMS else PAIRED_TERMS)
        return [name for name in namespace if name in names]

    def accepted(self, namespace: Mapping[str, Any]) -> list[str]:
        """Return the parameters, and D where there is a plant. It must be zero."""
        declared = self.declared(namespace)
        return declared + ["D"] * ("A" in declared)

    def __call__(self, lines: list[str]) -> list[str]:
        """Read a cell before it runs, so that a name that is not even Python gets a suggestion."""
        names = [found[1] for line in lines if (found := _ASSIGNMENT.match(line))]
        shell = running_kernel()
        if not lines or lines[0].strip() != _HEADER:
            if "parameter_file" in names and "A" in names:  # the defaults are back
                self.injected.clear()
        elif self._follows_the_defaults() and _is_papermills(shell):
            self.inject(names, shell.user_ns)
        else:
            self.injected.update(set(names) & set(self.names))
        self._defined = names
        return lines

    def inject(self, names: Iterable[str], namespace: Mapping[str, Any]) -> None:
        names = [name for name in names if not name.startswith("PAPERMILL_")]
        # A reader may have added parameters of their own to the cell of defaults.
        known = dict.fromkeys([*self.accepted(namespace), *self._defined])
        require_known(names, known, OWNER)
        self.injected.update(names)
        self.expecting = False  # only now: the kernel reads a cell again after an error

    def _follows_the_defaults(self) -> bool:
        return self.expecting and bool(set(self._defined) & set(self.names))


def _is_papermills(shell: Any) -> bool:
    """papermill runs unattended, and it ends its cell with a newline."""
    code = shell.parent_header.get("content", {}).get("code", "")
    return not is_attended(shell) and code.endswith("\n")


current = Watch()


def watch_parameters(*names: str, plant: bool = False) -> None:
    """Declare the notebook's parameters. Call it in a cell before the one that sets the defaults.

    `read_parameters` then checks those variables and no others. If papermill sets a parameter that
    the notebook does not have, the run stops and suggests the closest name, whereas papermill alone
    would only warn.

    Parameters
    ----------
    *names : str
        Any of the parameters that the book's chapters use, such as ``"bits"``. A parameter of your
        own need not be declared: add it to the cell of defaults, and papermill can set it.
    plant : bool
        Also declare ``parameter_file`` and the arguments of `Problem.from_continuous`. ``E`` and
        ``Nn`` may be left out of the cell of defaults, but only together.
    """
    require_known(names, READERS, "The book")
    current.names = (*names, *Terms._fields, "parameter_file") if plant else names
    current.expecting = True
    if (shell := running_kernel()) and current not in shell.input_transformers_cleanup:
        shell.input_transformers_cleanup.append(current)
