"""A model in the reader's own terms, checked."""

from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError, LimitError
from codingctl._base.inputs import as_matrix
from codingctl._base.limits import MAX_DIMENSION
from codingctl._base.linalg import numerical_guard, square_root
from codingctl._base.options import as_flag, as_integer, as_number, is_absent
from codingctl._base.semidefinite import (
    in_full,
    is_semidefinite,
    read_semidefinite,
    read_square,
    undo_rounding,
)
from codingctl._model.shapes import as_columns, as_rows, plant_matrices

MATRICES = ("A", "B", "C", "Q", "R", "Qc", "Rc")
CONTINUOUS_FLAGS = ("continuous_noise", "continuous_cost")


class Terms(NamedTuple):
    """`Problem`'s arguments. A number or vector stays one, so it fits whatever `replace` brings."""

    A: Any
    B: Any
    C: Any
    Q: Any
    R: Any
    Qc: Any
    Rc: Any
    G: Any = None
    H: Any = None
    N: Any = None
    delay: Any = 0
    dt: Any = None  # if given, A and B are continuous
    continuous_noise: Any = False
    continuous_cost: Any = False


def checked(given: Terms) -> Terms:
    """Read each term, and check that they fit together."""
    A, B, C = plant_matrices(given.A, given.B, given.C)
    G, noises = _port("G", given.G, "B", B, A)
    H, weighed = _port("H", given.H, "C", C, A)
    terms = Terms(
        A,
        B,
        C,
        Q=read_semidefinite("Q", given.Q, *noises),
        R=read_semidefinite("R", given.R, len(C), "output(s)"),
        Qc=read_semidefinite("Qc", given.Qc, *weighed),
        Rc=read_semidefinite("Rc", given.Rc, B.shape[1], "input(s)"),
        G=G,
        H=H,
        N=_cross_weight(given.N, A, B),
        delay=_delay(given.delay, B),
        dt=None if is_absent(given.dt) else as_number("dt", given.dt, above=0),
    )
    for name in CONTINUOUS_FLAGS:
        if not is_absent(flag := getattr(given, name)) and as_flag(name, flag):
            if terms.dt is None:
                raise InputError(
                    f"{name} is true, but the plant is discrete. Give the continuous plant and "
                    f"dt, or leave {name} out."
                )
            terms = terms._replace(**{name: True})
    with numerical_guard("Checking N"):
        return terms if terms.N is None else _with_sound_cost(terms, given)


def is_letter(value: Any) -> bool:
    """Tell whether G or H is given as the name of one of the plant's matrices."""
    return isinstance(value, str) and value.strip().isalpha() and not is_absent(value)


def state_noise(terms: Terms, B: Array) -> Array:
    """Return G·Q·Gᵀ. `B` is what ``G="B"`` stands for."""
    return _through(B if isinstance(terms.G, str) else terms.G, terms.Q, len(B))


def stage_weight(terms: Terms) -> Array:
    """Return the matrix whose quadratic form in (x, u) is the cost."""
    (n, p), H = terms.B.shape, terms.C if isinstance(terms.H, str) else terms.H
    Qc = _through(None if H is None else H.T, terms.Qc, n)
    N = np.zeros((n, p)) if terms.N is None else terms.N
    return np.block([[Qc, N], [N.T, in_full(terms.Rc, p)]])


def _through(port: Array | None, matrix: Array, states: int) -> Array:
    if port is None:
        return in_full(matrix, states)
    root = port @ square_root(in_full(matrix, port.shape[1]))
    return root @ root.T  # a sum of squares, which round-off cannot make indefinite


def _port(name: str, value: Any, word: str, named: Array, A: Array) -> tuple[Any, tuple[int, str]]:
    """Return G or H, and the number and kind of the signals that Q or Qc then refers to."""
    if is_absent(value):
        return None, (len(A), "state(s)")
    if is_letter(value):
        if value.strip().upper() != word:
            raise InputError(f"{name} must be a matrix or the letter {word}, but it is {value!r}.")
        port: Any = word
        matrix = named
    else:
        port = matrix = (as_columns if name == "G" else as_rows)(name, value, A)
    if name == "G":
        return port, (matrix.shape[1], "column(s) in G")
    return port, (len(matrix), "row(s) in H")


def _cross_weight(value: Any, A: Array, B: Array) -> Array | None:
    if is_absent(value) or as_matrix("N", value).tolist() in (0, [0], [[0]]):
        return None
    N = as_columns("N", value, A)
    if N.shape != B.shape:
        raise InputError(
            f"N has shape {N.shape}, but it needs B's, {B.shape}: the cost gains 2xᵀNu."
        )
    return N


def _delay(value: Any, B: Array) -> int:
    delay = 0 if is_absent(value) else as_integer("delay, which counts steps,", value, 0)
    if (states := len(B) + delay * B.shape[1]) > MAX_DIMENSION:
        raise LimitError(
            f"delay is {delay:,}, which makes {states:,} states; the limit is {MAX_DIMENSION}."
        )
    return delay


def _with_sound_cost(terms: Terms, given: Terms) -> Terms:
    """Refuse an N that lets the cost go negative."""
    if is_semidefinite(stage_weight(terms)):
        return terms
    if terms.H is None:  # the three may have been rounded together
        n, p = terms.B.shape
        typed = terms._replace(
            Qc=read_square("Qc", given.Qc, n, "state(s)"),
            Rc=read_square("Rc", given.Rc, p, "input(s)"),
        )
        whole = undo_rounding("[Qc N; Nᵀ Rc]", stage_weight(typed), [given.Qc, given.N, given.Rc])
        if whole is not None:
            return terms._replace(Qc=whole[:n, :n], N=whole[:n, n:], Rc=whole[n:, n:])
    raise InputError(
        "N is too large for Qc and Rc: [Qc N; Nᵀ Rc] must be positive semidefinite, or the cost of "
        "some x and u is negative. Lower N, or raise Qc or Rc."
    )
