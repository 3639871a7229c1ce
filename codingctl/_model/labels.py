"""Put pandas' Series and DataFrames in the order of the plant's states, inputs and outputs."""

import reprlib
from typing import Any

from codingctl._base.arguments.options import is_absent
from codingctl._base.errors import InputError, warn
from codingctl._model.terms import Terms, is_letter

# For each kind of signal, its labels in order. A's rows may give the states a second set.
Labels = dict[str, list[list[str]]]

_AXES = {
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "C": ("outputs", "states"),
    "G": ("states", "noises"),
    "H": ("weighted signals", "states"),
    "E": ("states", "states"),
    "Q": ("noises", "noises"),
    "R": ("outputs", "outputs"),
    "Qc": ("weighted signals", "weighted signals"),
    "Rc": ("inputs", "inputs"),
    "N": ("states", "inputs"),
    "Nn": ("noises", "outputs"),
}
_NAMED_BY = {"states": "A", "inputs": "B", "outputs": "C", "noises": "G", "weighted signals": "H"}


def aligned_terms(terms: Terms, known: Labels) -> tuple[Terms, Labels]:
    """Return the terms with their labels in order, and those labels with the ones `known`."""
    labels, same = dict(known), {}
    ports = [("noises", terms.G, "inputs"), ("weighted signals", terms.H, "outputs")]
    for axis, port, letter in ports:
        if is_absent(port) or is_letter(port):
            same[axis] = letter if is_letter(port) else "states"
    changes = {
        name: aligned(name, getattr(terms, name), [same.get(each, each) for each in axes], labels)
        for name, axes in _AXES.items()
    }
    return terms._replace(**changes), labels


def aligned(name: str, value: Any, axes: list[str], labels: Labels) -> Any:
    """Return `value` with its rows and columns in the order of `axes`. New labels are added."""
    if not (hasattr(value, "iloc") and hasattr(value, "axes")):
        return value
    sides = [_labels_of(index) for index in value.axes]
    known = labels.get(axes[0], [[]])[-1]
    if value.size == 1 and str(value.index[0]) in known:  # as a number, it would apply to them all
        raise InputError(
            f"{name} has an entry only for {value.index[0]!r}, but the {axes[0]} are "
            f"{reprlib.repr(known)}. Give one for each."
        )
    if len(sides) == 1:  # a vector is a row if its labels say so, and C and H are rows anyway
        is_row = name in ("C", "H") or _match(sides[0], labels.get(axes[1], []))
        axes = axes[1:] if is_row else axes[:1]
    elif axes[0] == axes[1] and value.shape[0] == value.shape[1]:
        sides = [sides[0] or sides[1], sides[1] or sides[0]]
    for side, (axis, written) in enumerate(zip(axes, sides, strict=True)):
        # Positions count as labels where the plant's are those numbers in another order.
        found = written or _positions(value.shape[side])
        if not (order := _match(found, labels.get(axis, []))):
            if not written or (name != _NAMED_BY[axis] and _are_row_numbers(found)):
                continue
            labels[axis] = _new_labels(name, axis, sides if name == "A" else [found], labels)
            order = _match(found, labels[axis])
        if order != found:
            value = value.take([found.index(label) for label in order], axis=side)
    return value


def _labels_of(index: Any) -> list[str]:
    """Return none for the positions 0, 1, ..., and for a lone label, which orders nothing."""
    found = list(map(str, index))
    return [] if len(found) < 2 or found == _positions(len(found)) else found


def _positions(count: int) -> list[str]:
    return list(map(str, range(count)))


def _are_row_numbers(found: list[str]) -> bool:
    """Tell the index of a block that was cut from a spreadsheet."""
    numbers = [int(label) for label in found if label.isdecimal()]
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(found)))


def _match(found: list[str], orders: list[list[str]]) -> list[str]:
    """Return the order that has these labels, if any. Repeated labels cannot be put in order."""
    if len(set(found)) < len(found):
        return found if found in orders else []
    return next((order for order in orders if sorted(order) == sorted(found)), [])


def _new_labels(name: str, axis: str, sides: list[list[str]], labels: Labels) -> list[list[str]]:
    """Accept labels that the plant does not have, if there are none that they contradict."""
    found, owner = reprlib.repr(sides[0]), _NAMED_BY[axis]
    if name == owner:
        if set(sides[0]) & set(old := labels.get(axis, [[]])[-1]):
            warn(
                f"The {axis} were {reprlib.repr(old)}, and the new {name} makes them {found}. The "
                "matrices that are not replaced keep their entries in the same positions."
            )
        if sides[0] != sides[-1] and sorted(sides[0]) == sorted(sides[-1]):
            raise InputError(
                f"A's rows are labelled {found} and its columns {reprlib.repr(sides[-1])}. Put "
                "them in one order, which is that of the states."
            )
    elif axis in labels:
        raise InputError(
            f"{name} is labelled {found}, but the {axis} are {reprlib.repr(labels[axis][-1])}. Use "
            "each of those labels once, or give to_numpy() to match the entries by position."
        )
    else:
        warn(
            f"{name} is labelled {found}, but {owner} has no labels for the {axis}, so they are "
            f"assumed to be in that order. Label {owner} too, or give to_numpy() to silence this "
            "warning."
        )
    return [each for each in sides if each]
