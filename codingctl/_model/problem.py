"""`Problem`: a plant, its noises and its cost, and the ways to build one."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array, Numbers, StaysFrozen, frozen
from codingctl._base.errors import InputError
from codingctl._base.inputs import as_vector
from codingctl._base.options import as_number, is_absent, require_instance
from codingctl._base.semidefinite import as_semidefinite
from codingctl._model.files import ModelFile, read_model_file
from codingctl._model.labels import Labels, aligned, aligned_terms
from codingctl._model.lqg import solve_lqg
from codingctl._model.names import MODEL_NAMES, require_known
from codingctl._model.sampling import warn_if_sampled, zero_order_hold
from codingctl._model.shapes import require_no_feedthrough
from codingctl._model.standard_form import StandardForm, standard_form
from codingctl._model.systems import is_state_space, read_system, system_labels
from codingctl._model.terms import CONTINUOUS_FLAGS, MATRICES, Terms, checked, explicit, is_letter


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem(StaysFrozen):
    r"""A linear plant with Gaussian noise and a quadratic cost.

    .. math::

        x_{t+1} &= A x_t + B u_t + w_t, \quad w_t \sim N(0, Q) \\
        y_t &= C x_t + v_t, \quad v_t \sim N(0, R) \\
        J &= \lim_{T\to\infty} \tfrac1T \textstyle\sum_t
             \mathrm{E}\,[x_t^\top Q_c x_t + u_t^\top R_c u_t + 2 x_t^\top N u_t]

    The arguments are copied and checked once. Each may be a number, a list, an array, or text
    such as ``"[1 0.1; 0 1]"``. A pandas Series or DataFrame is aligned by its labels.

    Parameters
    ----------
    A, B, C : array_like
        Shapes (n, n), (n, p) and (m, n). A 1-D `B` is a column and a 1-D `C` a row.
    Q, R : array_like
        Covariances of the process and measurement noise. A number means that multiple of the
        identity, and a vector the diagonal.
    Qc, Rc : array_like
        Weights on the state and the input, read the same way.
    G : array_like or "B", optional
        The noise enters as G·w, and `Q` is the covariance of w. ``"B"`` is noise at the input.
    H : array_like or "C", optional
        `Qc` weighs H·x. ``"C"`` weighs the outputs.
    N : array_like, optional
        The cross weight, of shape (n, p), as in ``dlqr``.
    delay : int
        The input acts this many steps late. The waiting inputs become states after x, the oldest
        first, with no noise and no weight. The u in the cost is the input just chosen.
    E : array_like, optional
        The descriptor form, E·x(t+1) = Ax + Bu. It must be invertible, and is read as `Q` is. A
        matrix `G` stands in that equation too. Without `G`, the noise is added to x itself.
    Nn : array_like, optional
        The noises' cross-covariance E[w vᵀ], as in MATLAB's ``kalman``. The measurement noise v
        then becomes the last m states, and the attribute `R` is zero.

    Attributes
    ----------
    A, B, C, Q, R, Qc, Rc, N : ndarray
        The matrices of the equations above, in full, with sampling and every other term folded in.
    K : ndarray, (p, n)
        The LQ gain, for :math:`u = -K\hat x`.
    P : ndarray, (n, n)
        The solution of the control Riccati equation.
    error_weight : ndarray, (n, n)
        :math:`\Gamma = K^\top (R_c + B^\top P B) K`, the price of an estimation error.
    lqg_cost : float
        The cost when the controller sees y itself.

    Examples
    --------
    >>> import codingctl as cc
    >>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1e5)
    >>> round(problem.lqg_cost, 2)
    307.45
    """

    A: Array
    B: Array
    C: Array
    Q: Array
    R: Array
    Qc: Array
    Rc: Array
    N: Array
    K: Array = field(init=False)
    P: Array = field(init=False)
    error_weight: Array = field(init=False)
    lqg_cost: float = field(init=False)
    _terms: dict[str, Any] = field(init=False)  # what the reader gave, for `replace`
    _labels: Labels = field(init=False)
    _unused: dict[str, str] = field(init=False)  # a workspace's other variables, and any warnings
    _scales: Array = field(init=False)  # units that balance the states, for the solvers
    _lqg_gain: Array = field(init=False)  # the unquantized filter's gain and covariances
    _lqg_predicted: Array = field(init=False)
    _lqg_filtered: Array = field(init=False)

    def __init__(
        self,
        A: Numbers,
        B: Numbers,
        C: Numbers,
        Q: Numbers,
        R: Numbers,
        Qc: Numbers,
        Rc: Numbers,
        *,
        G: Numbers | None = None,
        H: Numbers | None = None,
        N: Numbers | None = None,
        delay: int = 0,
        E: Numbers | None = None,
        Nn: Numbers | None = None,
    ) -> None:
        self._build(Terms(A, B, C, Q, R, Qc, Rc, G, H, N, delay, E=E, Nn=Nn), {})

    @classmethod
    def from_continuous(
        cls,
        A: Numbers,
        B: Numbers,
        C: Numbers,
        Q: Numbers,
        R: Numbers,
        Qc: Numbers,
        Rc: Numbers,
        dt: float,
        *,
        G: Numbers | None = None,
        H: Numbers | None = None,
        N: Numbers | None = None,
        delay: int = 0,
        continuous_noise: bool = False,
        continuous_cost: bool = False,
        E: Numbers | None = None,
        Nn: Numbers | None = None,
    ) -> Problem:
        """Sample dx/dt = Ax + Bu with a zero-order hold of `dt`.

        The noises and the cost are those of the *discrete* model, unless a flag says otherwise.
        An `A` that looks sampled already gets a warning.

        Parameters
        ----------
        A, B, C, Q, R, Qc, Rc, G, H, N, delay, E, Nn
            As for `Problem`. ``G="B"`` is the sampled B, and a matrix `G` is not sampled. With
            `E`, the plant is E·dx/dt = Ax + Bu.
        dt : float
            The sample time.
        continuous_noise : bool
            `Q`, `R` and `Nn` are spectral densities, and `G` belongs to the continuous plant. The
            process noise is integrated over a step, and `R` is divided by `dt`.
        continuous_cost : bool
            `Qc`, `Rc` and `N` are the weights of an integral, which is sampled exactly, as by
            MATLAB's ``lqrd``. Costs are still for one step: divide by `dt` for a unit of time.

        Examples
        --------
        >>> import codingctl as cc
        >>> problem = cc.Problem.from_continuous(0, 1, 1, 1, 1, 1, 1, 0.5, continuous_noise=True)
        >>> problem
        Problem(A=1, B=0.5, C=1, Q=0.5, R=2, Qc=1, Rc=1)
        """
        sampling = as_number("dt", dt, above=0), continuous_noise, continuous_cost
        return cls._from_terms(Terms(A, B, C, Q, R, Qc, Rc, G, H, N, delay, *sampling, E, Nn))

    @classmethod
    def from_system(
        cls,
        sys: Any,
        Q: Numbers,
        R: Numbers,
        Qc: Numbers,
        Rc: Numbers,
        dt: float | None = None,
        *,
        G: Numbers | None = None,
        H: Numbers | None = None,
        N: Numbers | None = None,
        delay: int = 0,
        continuous_noise: bool = False,
        continuous_cost: bool = False,
        E: Numbers | None = None,
        Nn: Numbers | None = None,
    ) -> Problem:
        """Build a problem from a python-control or SciPy system.

        A transfer function has no states of its own, so give it ``G="B", H="C"``. Then `Q` is noise
        at the input, `Qc` weighs the output, and no answer depends on the realization. Without
        `N`, a discrete one whose poles crowd together then gets better states than those below.

        Parameters
        ----------
        sys : state-space system or transfer function
            It must have D = 0 and a known timebase. A transfer function with one input and one
            denominator takes the states of ``scipy.signal.tf2ss``, for any number of outputs. Any
            other transfer matrix of python-control, or one whose outputs all cancel a pole, has
            its repeated and cancelled poles taken out.
        dt : float, optional
            The sample time of the zero-order hold. A continuous system needs it.
        Q, R, Qc, Rc, G, H, N, delay, continuous_noise, continuous_cost, E, Nn
            As for `from_continuous`.

        Raises
        ------
        NumericalError
            If the realization does not have the transfer function's frequency response.

        Examples
        --------
        >>> import codingctl as cc
        >>> from scipy import signal
        >>> integrator = signal.lti([1], [1, 0])
        >>> cc.Problem.from_system(integrator, Q=1, R=1, Qc=1, Rc=1, dt=0.5, G="B", H="C")
        Problem(A=1, B=0.5, C=1, Q=0.25, R=1, Qc=1, Rc=1)
        """
        A, B, C, dt = read_system(
            sys, dt, any_states=is_letter(G) and is_letter(H) and is_absent(N)
        )
        if not (is_absent(E) or is_state_space(sys)):
            raise InputError("E needs a state-space system. A transfer function has no states.")
        sampling = dt, continuous_noise, continuous_cost
        terms = Terms(A, B, C, Q, R, Qc, Rc, G, H, N, delay, *sampling, E, Nn)
        return cls._from_terms(terms, is_state_space(sys), system_labels(sys))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **terms: Any) -> Problem:
        """Read a problem from a YAML, JSON, ``.npz`` or MATLAB ``.mat`` file.

        The file names its values as `from_continuous` does, and its plant is continuous if it has
        `dt`. It may have ``D = 0``. A workspace's other variables are passed over, with a warning
        for any that looks like a term. A text file may also hold a notebook's parameters, such as
        ``bits``, and any other name in it is an error.

        Parameters
        ----------
        path : str or path-like
        **terms
            Values that add to the file's or override them. None takes an optional one away. A
            name picks a workspace's variable, as in ``Q="Qn", R="Rn", Qc="Q", Rc="R"``.

        Raises
        ------
        InputError
            If a matrix is missing, or the file cannot be read. Nothing in it is ever run.
        LimitError
            If the file is too large, or too deeply nested.
        """
        require_known(terms, MODEL_NAMES, "from_file")
        return cls._from_model_file(read_model_file(path, terms), terms)

    def replace(self, **changes: Any) -> Problem:
        """Return a problem with some terms changed, as in ``problem.replace(Rc=10)``.

        Each means what it did when the problem was built, and the others stay: after ``G="B"``, a
        new `Q` is still noise at the input. A new `A` or `B` is the *discrete* one, without the
        states that `delay` and `Nn` add. `dt` cannot be changed.
        """
        known = [name for name in Terms._fields if name != "dt"]
        if unknown := sorted(changes.keys() - set(known)):
            raise InputError(
                f"A problem has no {unknown[0]} to replace. It has {', '.join(known)}."
            )
        terms = Terms(**self._terms)
        if terms.dt is not None and changes.keys() & {"A", "B"}:
            if any(changes.get(flag, getattr(terms, flag)) for flag in CONTINUOUS_FLAGS):
                raise InputError(
                    "replace takes the discrete A and B, but continuous_noise and continuous_cost "
                    "need the continuous ones. Build the new plant with from_continuous."
                )
            terms = explicit(terms)
            A, B = zero_order_hold(terms.A, terms.B, terms.dt)
            terms = terms._replace(A=A, B=B, dt=None)
        changed = self._from_terms(terms._replace(**changes), False, self._labels)
        return changed._passing_over(self._unused)

    @property
    def delay(self) -> int:
        """The number of steps by which the input acts late."""
        return int(self._terms["delay"])

    @property
    def n_states(self) -> int:
        """The number of states, n."""
        return len(self.A)

    @property
    def n_inputs(self) -> int:
        """The number of inputs, p."""
        return self.B.shape[1]

    @property
    def n_outputs(self) -> int:
        """The number of outputs, m."""
        return len(self.C)

    def __repr__(self) -> str:
        if self.n_states == self.n_inputs == self.n_outputs == 1:
            names = [*MATRICES, "N"] if self.N.any() else MATRICES
            return f"Problem({', '.join(f'{k}={getattr(self, k).item():g}' for k in names)})"
        sizes = f"states={self.n_states}, inputs={self.n_inputs}, outputs={self.n_outputs}"
        return f"Problem({sizes}, delay={self.delay})" if self.delay else f"Problem({sizes})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "N" not in state:  # version 1.0 had the seven matrices and no other terms
            terms = Terms(*(state[name] for name in MATRICES))
            state = state | {"N": np.zeros_like(state["B"]), "_terms": terms._asdict()}
        super().__setstate__({"_labels": {}, "_unused": {}} | state)

    @classmethod
    def _from_model_file(cls, file: ModelFile, terms: dict[str, Any]) -> Problem:
        file.require_matrices(terms)
        values = {
            name: value for name, value in (terms | file.values).items() if name in MODEL_NAMES
        }
        with file.explaining():
            require_no_feedthrough(values.pop("D", None))
            return cls._from_terms(Terms(**values))._passing_over(file.unused)

    def _passing_over(self, unused: dict[str, str]) -> Problem:
        """Note a workspace's unused variables on a problem that has just been built."""
        object.__setattr__(self, "_unused", unused)
        return self

    @classmethod
    def _from_terms(
        cls, given: Terms, doubt_timebase: bool = True, labels: Labels | None = None
    ) -> Problem:
        problem = cls.__new__(cls)
        problem._build(given, labels or {}, doubt_timebase)
        return problem

    def _build(self, given: Terms, labels: Labels, doubt_timebase: bool = True) -> None:
        given, labels = aligned_terms(given, labels)
        terms = checked(given)
        with linalg.numerical_guard("Solving the unquantized problem"):
            if doubt_timebase and terms.dt is not None:
                warn_if_sampled(explicit(terms).A)
            plant = standard_form(terms)
            values = plant._asdict() | solve_lqg(plant)
        values |= {"_terms": terms._asdict(), "_labels": labels, "_unused": {}}
        for name, value in values.items():
            kept = frozen(value.copy()) if isinstance(value, np.ndarray) else value
            object.__setattr__(self, name, kept)

    def _in_order(self, name: str, value: Any, signals: str) -> Any:
        """Align an argument that has an entry for each of the "states" or "outputs"."""
        return aligned(name, value, [signals, signals], dict(self._labels))

    def _state_vector(self, name: str, value: Any) -> Array:
        return as_vector(name, self._in_order(name, value, "states"), self.n_states, "state(s)")

    def _state_covariance(self, name: str, value: Any) -> Array:
        value = self._in_order(name, value, "states")
        return as_semidefinite(name, value, self.n_states, "state(s)")

    @property
    def _standard_form(self) -> StandardForm:
        return StandardForm(*(getattr(self, name) for name in StandardForm._fields))


def require_problem(problem: Any) -> Problem:
    return require_instance("problem", problem, Problem, "Problem(A, B, C, Q, R, Qc, Rc)")
