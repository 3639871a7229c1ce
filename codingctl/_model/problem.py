"""`Problem`: a plant, its noises and its cost, and the ways to build one."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arguments.durations import in_steps
from codingctl._base.arguments.matrices import as_vector
from codingctl._base.arguments.options import as_number, is_absent, require_instance
from codingctl._base.arguments.semidefinite import as_semidefinite
from codingctl._base.arrays import Array, Numbers, StaysFrozen, frozen
from codingctl._base.errors import InputError
from codingctl._model.files.model_file import ModelFile, read_model_file
from codingctl._model.labels import Labels, aligned, aligned_terms
from codingctl._model.lqg import solve_lqg
from codingctl._model.names import MODEL_NAMES, require_known
from codingctl._model.sampling import warn_if_sampled, zero_order_hold
from codingctl._model.shapes import require_no_feedthrough
from codingctl._model.standard_form import standard_form
from codingctl._model.systems.conversion import is_state_space, read_system, system_labels
from codingctl._model.terms import CONTINUOUS_FLAGS, MATRICES, Terms, checked, explicit, is_letter

# The private names under which older pickles hold these attributes.
_RENAMED = {"_lqg_gain": "L", "_lqg_predicted": "predicted_covariance"}
_RENAMED |= {"_lqg_filtered": "filtered_covariance", "_scales": "state_scales"}


class Source(NamedTuple):
    terms: Terms  # the arguments, checked but not yet sampled or absorbed
    labels: Labels
    unused: dict[str, str]  # a workspace's other variables, each with any warning about it


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem(StaysFrozen):
    r"""A discrete-time linear plant with Gaussian noise and a quadratic cost.

    .. math::

        x_{t+1} &= A x_t + B u_t + w_t, \quad w_t \sim N(0, Q) \\
        y_t &= C x_t + v_t, \quad v_t \sim N(0, R) \\
        J &= \lim_{T\to\infty} \tfrac1T \textstyle\sum_t
             \mathrm{E}\,[x_t^\top Q_c x_t + u_t^\top R_c u_t + 2 x_t^\top N u_t]

    The plant has n states, p inputs and m outputs. The arguments are copied and checked once, on
    construction. Each may be a number, a list, an array, or text such as ``"[1 0.1; 0 1]"``. A
    pandas Series or DataFrame is aligned by its labels.

    Parameters
    ----------
    A, B, C : array_like
        The state, input and output matrices, of shapes (n, n), (n, p) and (m, n). A 1-D `B` is a
        column, and a 1-D `C` is a row.
    Q, R : array_like
        The covariances of the process noise and the measurement noise. A number means that multiple
        of the identity, and a vector gives the diagonal.
    Qc, Rc : array_like
        The cost weights on the state and the input, in the same forms as `Q` and `R`.
    G : array_like or "B", optional
        The noise input matrix: the process noise enters as G·w, and `Q` is the covariance of w.
        ``"B"`` means that the noise enters with the control input.
    H : array_like or "C", optional
        The cost weights H·x by `Qc`, in place of x. ``"C"`` weights the outputs.
    N : array_like, optional
        The cross weight between the state and the input, of shape (n, p), as in ``dlqr``.
    delay : int
        The input delay, in whole steps. The delayed inputs are appended to the state, the oldest
        first, with no noise and no weight. The u in the cost is the input computed at that step.
    E : array_like, optional
        The descriptor matrix in E·x(t+1) = Ax + Bu, in the same forms as `Q`. It must be
        invertible. If `G` is a matrix, G·w is added to the right of that equation. Without `G`, the
        noise is added to x itself.
    Nn : array_like, optional
        The cross-covariance E[w vᵀ] of the two noises, as in MATLAB's ``kalman``. The measurement
        noise v is then appended as the last m states, and the attribute `R` is zero.

    Attributes
    ----------
    A, B, C, Q, R, Qc, Rc, N : ndarray
        The full matrices of the equations above, after sampling and after `G`, `H`, `delay`, `E`
        and `Nn` have been absorbed into them.
    K : ndarray, (p, n)
        The optimal (LQ) feedback gain, for :math:`u = -K\hat x`.
    P : ndarray, (n, n)
        The solution of the control Riccati equation.
    error_weight : ndarray, (n, n)
        :math:`\Gamma = K^\top (R_c + B^\top P B) K`, the weight on the estimation error: an error
        of covariance Σ adds tr(ΓΣ) to the cost.
    lqg_cost : float
        The optimal cost when the controller receives y without quantization.
    L : ndarray, (n, m)
        The *filter* gain of the unquantized Kalman filter. python-control's ``dlqe`` returns the
        predictor gain, A·L.
    predicted_covariance, filtered_covariance : ndarray, (n, n)
        That filter's error covariance before and after a measurement update.
    state_scales : ndarray, (n,)
        The units by which the library's solvers divide the states, to balance the problem.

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
    L: Array = field(init=False)
    predicted_covariance: Array = field(init=False)
    filtered_covariance: Array = field(init=False)
    state_scales: Array = field(init=False)
    _terms: dict[str, Any] = field(init=False)
    _labels: Labels = field(init=False)
    _unused: dict[str, str] = field(init=False)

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
        delay: float | str = 0,
        E: Numbers | None = None,
        Nn: Numbers | None = None,
    ) -> None:
        self.__setstate__(_solved(Terms(A, B, C, Q, R, Qc, Rc, G, H, N, delay, E=E, Nn=Nn)))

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
        delay: float | str = 0,
        continuous_noise: bool = False,
        continuous_cost: bool = False,
        E: Numbers | None = None,
        Nn: Numbers | None = None,
    ) -> Problem:
        """Discretize the plant dx/dt = Ax + Bu with a zero-order hold and sample time `dt`.

        The noise covariances and cost weights are those of the *discrete* model, unless
        `continuous_noise` or `continuous_cost` is set. There is a warning if the eigenvalues of `A`
        suggest that it is already discrete.

        Parameters
        ----------
        A, B, C, Q, R, Qc, Rc, G, H, N, E, Nn
            As for `Problem`. ``G="B"`` means the discretized B, whereas a matrix `G` is used as
            given. With `E`, the plant is E·dx/dt = Ax + Bu.
        dt : float
            The sample time.
        delay : float or str
            The input delay: a number of steps, or a time such as ``"37 ms"``, for which `dt` is
            taken to be in seconds. A fraction of a step is sampled exactly. It adds as many states
            as the next whole number of steps.
        continuous_noise : bool
            If true, `Q`, `R` and `Nn` are spectral densities, and `G` belongs to the continuous
            plant. The process noise is integrated over one step, and `R` is divided by `dt`.
        continuous_cost : bool
            If true, `Qc`, `Rc` and `N` are the weights of an integral cost, which is discretized
            exactly, as by MATLAB's ``lqrd``. Costs are still per step. They omit a constant, the
            cost of the noise that enters during the step, which `compare_payloads` includes.

        Examples
        --------
        >>> import codingctl as cc
        >>> problem = cc.Problem.from_continuous(0, 1, 1, 1, 1, 1, 1, 0.5, continuous_noise=True)
        >>> problem
        Problem(A=1, B=0.5, C=1, Q=0.5, R=2, Qc=1, Rc=1)
        """
        sampling = as_number("dt", dt, above=0), continuous_noise, continuous_cost
        return build(Terms(A, B, C, Q, R, Qc, Rc, G, H, N, delay, *sampling, E, Nn), kind=cls)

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
        delay: float | str = 0,
        continuous_noise: bool = False,
        continuous_cost: bool = False,
        E: Numbers | None = None,
        Nn: Numbers | None = None,
    ) -> Problem:
        """Build a problem from a python-control or SciPy system.

        A transfer function does not define its states, so give it ``G="B", H="C"``. Then `Q` is the
        covariance of noise at the input, `Qc` weights the output, and no result depends on the
        realization. In that case, and without `N`, a discrete transfer function with closely spaced
        poles is given a better-conditioned realization than the one described below.

        Parameters
        ----------
        sys : state-space system or transfer function
            It must have D = 0, and must specify whether it is continuous or discrete. A transfer
            function with one input and one denominator, and any number of outputs, is realized as
            by ``scipy.signal.tf2ss``. For any other python-control transfer matrix, or one in which
            every output cancels a pole, duplicated and cancelled poles are removed.
        dt : float, optional
            The sample time of the zero-order hold. It is required for a continuous system.
        Q, R, Qc, Rc, G, H, N, delay, continuous_noise, continuous_cost, E, Nn
            As for `from_continuous`. A discrete system's delay must be whole steps, and may be
            given as a time if the system has a sample time.

        Raises
        ------
        NumericalError
            If the realization does not reproduce the transfer function's frequency response.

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
            raise InputError(
                "E needs a state-space system, since a transfer function does not define its "
                "states."
            )
        if dt is None and isinstance(delay, str) and not is_absent(delay) and sys.dt is not True:
            delay = in_steps("delay", delay, sys.dt)
        sampling = dt, continuous_noise, continuous_cost
        terms = Terms(A, B, C, Q, R, Qc, Rc, G, H, N, delay, *sampling, E, Nn)
        return build(terms, system_labels(sys), check_timebase=is_state_space(sys), kind=cls)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **terms: Any) -> Problem:
        """Read a problem from a YAML, JSON, ``.npz`` or MATLAB ``.mat`` file.

        The file uses the argument names of `from_continuous`, and its plant is continuous if it
        gives `dt`. It may also give ``D = 0``. Other variables in a workspace (``.npz`` or
        ``.mat``) are ignored, with a warning for any whose name and shape suggest that it is part
        of the model. A YAML or JSON file may also hold notebook parameters, such as ``bits``; any
        other name in it is an error. Nothing in a file is ever executed.

        Parameters
        ----------
        path : str or path-like
        **terms
            Arguments that add to or override the file's values. None removes an optional value. A
            string may name a variable of the workspace, as in ``Q="Qn", R="Rn", Qc="Q", Rc="R"``.

        Raises
        ------
        InputError
            If a matrix is missing, or the file cannot be read.
        LimitError
            If the file is too large, or too deeply nested.
        """
        require_known(terms, MODEL_NAMES, "from_file")
        return problem_from_file(read_model_file(path, terms), terms, cls)

    def replace(self, **changes: Any) -> Problem:
        """Return a copy with some arguments changed, as in ``problem.replace(Rc=10)``.

        Each argument means what it did when the problem was built, and the others keep their
        values. For example, after ``G="B"`` a new `Q` is still the covariance of noise at the
        input. A new `A` or `B` is the *discrete* matrix, without the states that `delay` and `Nn`
        add. `dt` cannot be changed.
        """
        known = [name for name in Terms._fields if name != "dt"]
        if unknown := sorted(changes.keys() - set(known)):
            raise InputError(
                f"A problem has no {unknown[0]} to replace. It has {', '.join(known)}."
            )
        terms = Terms(**self._terms)
        if terms.dt is not None and changes.keys() & {"A", "B"}:
            delay = changes.get("delay", terms.delay)
            changes["delay"] = 0 if is_absent(delay) else terms._replace(delay=delay).delay_steps
            flags = (changes.get(flag, getattr(terms, flag)) for flag in CONTINUOUS_FLAGS)
            if any(flags) or changes["delay"] % 1:
                raise InputError(
                    "replace takes the discrete A and B, but a fractional delay, continuous_noise "
                    "and continuous_cost need the continuous ones. Build the new plant with "
                    "from_continuous."
                )
            terms = explicit(terms)
            A, B = zero_order_hold(terms.A, terms.B, terms.dt)
            terms = terms._replace(A=A, B=B, dt=None)
        terms = terms._replace(**changes)
        return build(terms, self._labels, self._unused, check_timebase=False, kind=type(self))

    @property
    def source(self) -> Source:
        """What the problem was built from. ``source.terms.dt``, for example, is the sample time."""
        return Source(Terms(**self._terms), dict(self._labels), dict(self._unused))

    @property
    def delay(self) -> float:
        """The input delay, in steps. It is an int if it is a whole number."""
        return Terms(**self._terms).delay_steps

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
        return f"Problem({sizes}, delay={self.delay:g})" if self.delay else f"Problem({sizes})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "N" not in state:  # version 1.0 had the seven matrices and no other terms
            terms = Terms(*(state[name] for name in MATRICES))
            state = state | {"N": np.zeros_like(state["B"]), "_terms": terms._asdict()}
        state = {_RENAMED.get(name, name): value for name, value in state.items()}
        super().__setstate__({"_labels": {}, "_unused": {}} | state)


def build(
    terms: Terms,
    labels: Labels | None = None,
    unused: dict[str, str] | None = None,
    check_timebase: bool = True,
    kind: type[Problem] = Problem,
) -> Problem:
    problem = kind.__new__(kind)
    problem.__setstate__(_solved(terms, labels, check_timebase) | {"_unused": unused or {}})
    return problem


def problem_from_file(
    file: ModelFile, terms: dict[str, Any], kind: type[Problem] = Problem
) -> Problem:
    file.require_matrices(terms)
    values = {name: value for name, value in (terms | file.values).items() if name in MODEL_NAMES}
    with file.explaining():
        require_no_feedthrough(values.pop("D", None))
        return build(Terms(**values), unused=file.unused, kind=kind)


def _solved(
    given: Terms, labels: Labels | None = None, check_timebase: bool = True
) -> dict[str, Any]:
    """Return a problem's attributes."""
    given, labels = aligned_terms(given, labels or {})
    terms = checked(given)
    with linalg.numerical_guard("Solving the unquantized problem"):
        if check_timebase and terms.dt is not None:
            warn_if_sampled(explicit(terms).A)
        plant = standard_form(terms)
        values = plant._asdict() | solve_lqg(plant)
    for term in terms:  # `source` hands them out
        if isinstance(term, np.ndarray):
            frozen(term)
    copies = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in values.items()}
    return copies | {"_terms": terms._asdict(), "_labels": labels}


def output_variances(problem: Problem, covariances: Array) -> Array:
    """Return the diagonal of C X Cᵀ + R for each covariance X."""
    seen = np.sum(problem.C @ covariances * problem.C, axis=-1)
    return np.maximum(seen, 0) + problem.R.diagonal()


def require_problem(problem: Any) -> Problem:
    return require_instance("problem", problem, Problem, "Problem(A, B, C, Q, R, Qc, Rc)")


def in_order(problem: Problem, name: str, value: Any, signals: str) -> Any:
    """Align by its labels an argument with entries for the "states", "inputs" or "outputs"."""
    return aligned(name, value, [signals, signals], problem.source.labels)


def as_state_vector(problem: Problem, name: str, value: Any) -> Array:
    return as_vector(name, in_order(problem, name, value, "states"), problem.n_states, "state(s)")


def as_state_covariance(problem: Problem, name: str, value: Any) -> Array:
    value = in_order(problem, name, value, "states")
    return as_semidefinite(name, value, problem.n_states, "state(s)")
