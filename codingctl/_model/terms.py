"""A model in the reader's own terms, checked."""

import math
from typing import Any, NamedTuple

import numpy as np

from codingctl._base.arguments.durations import in_steps, with_unit
from codingctl._base.arguments.matrices import as_matrix
from codingctl._base.arguments.options import as_flag, as_number, is_absent
from codingctl._base.arguments.semidefinite import (
    in_full,
    is_semidefinite,
    read_semidefinite,
    read_square,
    undo_rounding,
)
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError, LimitError
from codingctl._base.limits import MAX_DIMENSION
from codingctl._base.linalg import numerical_guard, square_root
from codingctl._model.descriptor import divided, read_descriptor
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
    delay: Any = 0  # in steps, or a time as text, which still holds if dt is changed
    dt: Any = None  # if given, A and B are continuous
    continuous_noise: Any = False
    continuous_cost: Any = False
    E: Any = None
    Nn: Any = None

    @property
    def delay_steps(self) -> float:
        """The delay in steps, as an int if it is whole. Round-off must not add a state."""
        steps = in_steps("delay", self.delay, self.dt)
        return round(steps) if math.isclose(steps, round(steps), abs_tol=1e-12) else steps

    @property
    def waiting(self) -> int:
        """The number of states that hold past inputs."""
        return math.ceil(self.delay_steps) * int(self.B.shape[1])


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
        delay=0 if is_absent(given.delay) else given.delay,
        dt=None if is_absent(given.dt) else as_number("dt", given.dt, above=0),
        E=read_descriptor(given.E, len(A)),
        Nn=_cross_covariance(given.Nn, *noises, len(C)),
    )
    terms = terms._replace(delay=_delay(terms))
    _require_few_states(terms)
    for name in CONTINUOUS_FLAGS:
        if not is_absent(flag := getattr(given, name)) and as_flag(name, flag):
            if terms.dt is None:
                raise InputError(
                    f"{name} is true, but the plant is discrete. Give the continuous plant and "
                    f"dt, or leave {name} out."
                )
            terms = terms._replace(**{name: True})
    with numerical_guard("Checking N and Nn"):
        terms = terms if terms.N is None else _with_sound_cost(terms, given)
        return terms if terms.Nn is None else _with_sound_noise(terms, given)


def explicit(terms: Terms) -> Terms:
    """Return the same model without E. A matrix G is solved for if it stands in E's equation."""
    if terms.E is None:
        return terms
    has_G = isinstance(terms.G, np.ndarray) and (terms.dt is None or terms.continuous_noise)
    names = ["A", "B", "G"] if has_G else ["A", "B"]
    return terms._replace(E=None, **{k: divided(terms.E, getattr(terms, k)) for k in names})


def is_letter(value: Any) -> bool:
    """Tell whether G or H is given as the name of one of the plant's matrices."""
    return isinstance(value, str) and value.strip().isalpha() and not is_absent(value)


def state_noise(terms: Terms, B: Array) -> Array:
    """Return G·Q·Gᵀ. `B` is what ``G="B"`` stands for."""
    return _through(_noise_input(terms, B), terms.Q, len(B))


def state_cross_covariance(terms: Terms, B: Array) -> Array:
    """Return G·Nn, as `state_noise` does."""
    G = _noise_input(terms, B)
    return np.asarray(terms.Nn if G is None else G @ terms.Nn)


def _noise_input(terms: Terms, B: Array) -> Any:
    return B if isinstance(terms.G, str) else terms.G


def stage_weight(terms: Terms) -> Array:
    """Return the matrix whose quadratic form in (x, u) is the cost."""
    (n, p), H = terms.B.shape, terms.C if isinstance(terms.H, str) else terms.H
    Qc = _through(None if H is None else H.T, terms.Qc, n)
    N = np.zeros((n, p)) if terms.N is None else terms.N
    return _joint(Qc, N, terms.Rc)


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
    if _is_zero("N", value):
        return None
    N = as_columns("N", value, A)
    if N.shape != B.shape:
        raise InputError(
            f"N has shape {N.shape}, but it needs the shape of B, {B.shape}, since it adds 2xᵀNu "
            "to the cost."
        )
    return N


def _cross_covariance(value: Any, noises: int, counted: str, outputs: int) -> Array | None:
    if _is_zero("Nn", value):
        return None
    Nn, shape = as_matrix("Nn", value, length=noises), (noises, outputs)
    if Nn.ndim < 2 and 1 in shape and Nn.size == noises * outputs:
        Nn = Nn.reshape(shape)
    if Nn.shape != shape:
        raise InputError(
            f"Nn has shape {Nn.shape}, but it needs {shape}: it is E[w vᵀ], and the plant has "
            f"{noises} {counted} and {outputs} output(s)."
        )
    return Nn if Nn.any() else None


def _is_zero(name: str, value: Any) -> bool:
    return is_absent(value) or as_matrix(name, value).tolist() in (0, [0], [[0]])


def _delay(terms: Terms) -> float | str:
    steps = terms.delay_steps
    if steps % 1 and terms.dt is None:
        raise InputError(
            f"delay, which counts steps, must be a whole number for a discrete plant, but it is "
            f"{steps:.12g}. A discrete model does not say what an input does in part of a step. "
            "Round the delay, or give the continuous plant and dt."
        )
    return " ".join(terms.delay.split()) if with_unit("delay", terms.delay)[1] else steps


def _require_few_states(terms: Terms) -> None:
    states, causes = len(terms.A) + terms.waiting, []
    if terms.waiting:
        causes.append(f"delay is {round(terms.delay_steps, 2):,} steps")
    if terms.Nn is not None:
        states += len(terms.C)
        causes.append("Nn adds a state for each output")
    if states > MAX_DIMENSION:
        raise LimitError(
            f"{' and '.join(causes)}, which makes {states:,} states; the limit is {MAX_DIMENSION}."
        )


def _with_sound_cost(terms: Terms, given: Terms) -> Terms:
    """Refuse an N that lets the cost go negative."""
    if is_semidefinite(stage_weight(terms)):
        return terms
    if terms.H is None and (mended := _rounded_together(terms, given, "Qc", "N", "Rc")):
        return mended
    raise InputError(
        "N is too large for Qc and Rc: [Qc N; Nᵀ Rc] must be positive semidefinite, or the cost of "
        "some x and u is negative. Lower N, or raise Qc or Rc."
    )


def _with_sound_noise(terms: Terms, given: Terms) -> Terms:
    """Refuse an Nn that no pair of noises has."""
    if is_semidefinite(_joint(terms.Q, terms.Nn, terms.R)):
        return terms
    if mended := _rounded_together(terms, given, "Q", "Nn", "R"):
        return mended
    raise InputError(
        "Nn is too large for Q and R: [Q Nn; Nnᵀ R] is the covariance of both noises, so it must "
        "be positive semidefinite. Lower Nn, or raise Q or R."
    )


def _joint(first: Array, cross: Array, second: Array) -> Array:
    rows, columns = cross.shape
    return np.block([[in_full(first, rows), cross], [cross.T, in_full(second, columns)]])


def _rounded_together(terms: Terms, given: Terms, *names: str) -> Terms | None:
    """Return the terms with these three corrected, if rounding made their matrix indefinite."""
    first, cross, second = names
    typed = [getattr(given, name) for name in names]
    rows, columns = getattr(terms, cross).shape
    joint = _joint(
        read_square(first, typed[0], rows, "row(s)"),
        getattr(terms, cross),
        read_square(second, typed[2], columns, "row(s)"),
    )
    whole = undo_rounding(f"[{first} {cross}; {cross}ᵀ {second}]", joint, typed)
    if whole is None:
        return None
    blocks = whole[:rows, :rows], whole[:rows, rows:], whole[rows:, rows:]
    return terms._replace(**dict(zip(names, blocks, strict=True)))
