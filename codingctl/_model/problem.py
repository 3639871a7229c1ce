"""The plant, its noises and its cost, with the unquantized solution (Theorem 1)."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array, Numbers, frozen
from codingctl._base.equations import feedback_gain, measurement_update, riccati
from codingctl._base.errors import InputError
from codingctl._base.options import as_number, require_instance
from codingctl._base.semidefinite import as_semidefinite
from codingctl._model.sampling import zero_order_hold
from codingctl._model.shapes import plant_matrices
from codingctl._model.systems import read_system


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem:
    r"""A linear plant with Gaussian noise and a quadratic cost.

    .. math::

        x_{t+1} &= A x_t + B u_t + w_t, \quad w_t \sim N(0, Q) \\
        y_t &= C x_t + v_t, \quad v_t \sim N(0, R) \\
        J &= \lim_{T\to\infty} \tfrac1T \textstyle\sum_t
             \mathrm{E}\,[x_t^\top Q_c x_t + u_t^\top R_c u_t]

    The arguments are copied and checked once. Each may be a number, a list, an array, or text
    such as ``"[1 0.1; 0 1]"``.

    Parameters
    ----------
    A, B, C : array_like
        Shapes (n, n), (n, p) and (m, n). A 1-D `B` is a column and a 1-D `C` a row.
    Q, R : array_like
        Covariances of the process and measurement noise. A number means that multiple of the
        identity, and a vector the diagonal.
    Qc, Rc : array_like
        Weights on the state and the input, read the same way.

    Attributes
    ----------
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
    K: Array = field(init=False)
    P: Array = field(init=False)
    error_weight: Array = field(init=False)
    lqg_cost: float = field(init=False)
    _scales: Array = field(init=False)  # units that balance the states, for the solvers
    _lqg_gain: Array = field(init=False)  # the unquantized filter's gain and covariances
    _lqg_predicted: Array = field(init=False)
    _lqg_filtered: Array = field(init=False)

    def __init__(
        self, A: Numbers, B: Numbers, C: Numbers, Q: Numbers, R: Numbers, Qc: Numbers, Rc: Numbers
    ) -> None:
        A, B, C = plant_matrices(A, B, C)
        self._set(
            A=A,
            B=B,
            C=C,
            Q=as_semidefinite("Q", Q, len(A), "state"),
            R=as_semidefinite("R", R, len(C), "output"),
            Qc=as_semidefinite("Qc", Qc, len(A), "state"),
            Rc=as_semidefinite("Rc", Rc, B.shape[1], "input"),
        )
        with linalg.numerical_guard("Solving the unquantized problem"):
            self._set(_scales=_state_scales(self))
            _check_modes(self)
            self._set(**_solve_control(self), **_solve_unquantized_filter(self))
            cost = np.sum(self.P * self.Q) + np.sum(self.error_weight * self._lqg_filtered)
            self._set(lqg_cost=max(float(cost), 0.0))

    @classmethod
    def from_system(
        cls, sys: Any, Q: Numbers, R: Numbers, Qc: Numbers, Rc: Numbers, dt: float | None = None
    ) -> Problem:
        """Build a problem from a python-control or SciPy system.

        Parameters
        ----------
        sys : state-space system or transfer function
            It must have D = 0 and a known timebase. A transfer function with one input and one
            denominator takes the states of ``scipy.signal.tf2ss``, for any number of outputs. Any
            other transfer matrix of python-control, or one whose outputs all cancel a pole, takes a
            minimal realization.
        Q, R, Qc, Rc : array_like
            Covariances and weights of the *discrete* model.
        dt : float, optional
            The sample time of the zero-order hold. A continuous system needs it.

        Examples
        --------
        >>> import codingctl as cc
        >>> from scipy import signal
        >>> integrator = signal.lti([1], [1, 0])
        >>> cc.Problem.from_system(integrator, Q=1, R=1, Qc=1, Rc=1, dt=0.5).B
        array([[0.5]])
        """
        A, B, C, dt = read_system(sys, dt)
        if dt is not None:
            A, B = zero_order_hold(A, B, dt)
        return cls(A, B, C, Q, R, Qc, Rc)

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
    ) -> Problem:
        """Sample dx/dt = Ax + Bu with a zero-order hold of `dt`.

        The covariances and weights are those of the *discrete* model.
        """
        A, B, C = plant_matrices(A, B, C)
        return cls(*zero_order_hold(A, B, as_number("dt", dt, above=0)), C, Q, R, Qc, Rc)

    def replace(self, **changes: Numbers) -> Problem:
        """Return a problem with some matrices changed, as in ``problem.replace(Rc=10)``."""
        matrices = self._matrices()
        if unknown := sorted(changes.keys() - matrices.keys()):
            raise InputError(f"A problem has no {unknown[0]}. It has {', '.join(matrices)}.")
        return type(self)(**(matrices | changes))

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
            listed = (f"{name}={value.item():g}" for name, value in self._matrices().items())
            return f"Problem({', '.join(listed)})"
        return f"Problem(states={self.n_states}, inputs={self.n_inputs}, outputs={self.n_outputs})"

    def _matrices(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.init}

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            kept = frozen(value) if isinstance(value, np.ndarray) else value
            object.__setattr__(self, name, kept)


def require_problem(problem: Any) -> Problem:
    return require_instance("problem", problem, Problem, "Problem(A, B, C, Q, R, Qc, Rc)")


def _state_scales(problem: Problem) -> Array:
    driven = np.linalg.norm(problem.B / linalg.deviations(problem.Rc), axis=1)
    read = np.linalg.norm(problem.C.T / linalg.deviations(problem.R), axis=1)
    return linalg.state_scales(
        problem.A, driven + np.sqrt(problem.Q.diagonal()), read + np.sqrt(problem.Qc.diagonal())
    )


def _check_modes(problem: Problem) -> None:
    """Refuse a plant for which either Riccati equation lacks a stabilizing solution."""
    A, scales = problem.A, problem._scales
    for mode in linalg.unreached_modes(A, problem.B, scales):
        raise InputError(
            f"(A, B) is not stabilizable: B cannot move the mode of A with eigenvalue "
            f"{linalg.describe_mode(mode)}, which does not decay. Add an input that reaches it."
        )
    for mode in linalg.unreached_modes(A.T, problem.C.T, 1 / scales):
        raise InputError(
            f"(A, C) is not detectable: C cannot see the mode of A with eigenvalue "
            f"{linalg.describe_mode(mode)}, which does not decay. Add an output that shows it."
        )
    for name, verb, loop, modes in [
        ("Qc", "weight", "controller", unweighted_modes(problem)),
        ("Q", "excite", "filter", unexcited_modes(problem)),
    ]:
        for mode in modes:
            if abs(mode) <= 1 + linalg.UNIT_CIRCLE_MARGIN:
                raise InputError(
                    f"{name} does not {verb} the mode of A with eigenvalue "
                    f"{linalg.describe_mode(mode)}, on the unit circle, so the optimal {loop} "
                    f"leaves it undamped. Add a little to {name} in that direction."
                )


def unweighted_modes(problem: Problem) -> list[complex]:
    """Return the modes that do not decay and that the cost ignores."""
    return linalg.unreached_modes(problem.A.T, linalg.square_root(problem.Qc), 1 / problem._scales)


def unexcited_modes(problem: Problem) -> list[complex]:
    """Return the modes that do not decay and that the process noise misses."""
    return linalg.unreached_modes(problem.A, linalg.square_root(problem.Q), problem._scales)


def _solve_control(problem: Problem) -> dict[str, Array]:
    A, B, Rc = problem.A, problem.B, problem.Rc
    task = "The control Riccati equation of A, B, Qc and Rc"
    P = riccati(A, B, problem.Qc, Rc, problem._scales, task)
    K = feedback_gain(A, B, Rc, P)
    return {"P": P, "K": K, "error_weight": linalg.symmetric(K.T @ (Rc + B.T @ P @ B) @ K)}


def _solve_unquantized_filter(problem: Problem) -> dict[str, Array]:
    A, C, R = problem.A, problem.C, problem.R
    task = "The filter Riccati equation of A, C, Q and R"
    predicted = riccati(A.T, C.T, problem.Q, R, 1 / problem._scales, task)
    gain, filtered = measurement_update(C, R, predicted)
    return {"_lqg_gain": gain, "_lqg_predicted": predicted, "_lqg_filtered": filtered}
