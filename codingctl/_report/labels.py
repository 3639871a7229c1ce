"""The names and units of a plant's outputs and inputs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from codingctl._base.arguments.options import is_absent
from codingctl._base.arguments.text import as_words
from codingctl._base.errors import InputError
from codingctl._base.phrases import count, rounded
from codingctl._display.escaping import as_label
from codingctl._model.problem import Problem


class Signal(NamedTuple):
    name: str
    unit: str

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def within(self, size: float) -> str:
        return f"±{rounded(size, 3)} {self.unit}".rstrip()


def read_labels(problem: Problem, given: Mapping[str, Any]) -> dict[str, list[str]]:
    """Check those of `output_names`, `output_units`, `input_names` and `input_units` given."""
    labels = {}
    for name, value in given.items():
        if not is_absent(value):
            kind = name.partition("_")[0]
            words, size = as_words(name, value), getattr(problem, f"n_{kind}s")
            if len(words) != size:
                raise InputError(
                    f"{name} has {count(len(words), 'item')}, but the plant has "
                    f"{count(size, kind)}. Give one for each, separated by commas."
                )
            labels[name] = list(map(as_label, words))
    return labels


def signals(problem: Problem, labels: Mapping[str, list[str]], kind: str) -> list[Signal]:
    """Return each "output" or "input". Its name may also come from the labels of the model."""
    size = getattr(problem, f"n_{kind}s")
    known = problem.source.labels.get(f"{kind}s", [[""] * size])[-1]
    names = labels.get(f"{kind}_names", list(map(as_label, known)))
    units = labels.get(f"{kind}_units", [""] * size)
    return [
        Signal(names[i] or (f"{kind} {i + 1}" if size > 1 else kind), units[i]) for i in range(size)
    ]
