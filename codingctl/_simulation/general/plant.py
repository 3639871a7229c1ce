"""The bench's plant: many runs of it, with their costs, under inputs that come from outside.

An unquantized filter watches the same y and u. It is carried as its prediction error e, which no
input affects. Each signal is a block of rows in one array, with a column for each run.
"""

from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._model.conditions import Conditions
from codingctl._model.problem import Problem

# Beyond this, multiplying by blocks of zeros costs more than NumPy's calls. A product of another
# shape rounds differently, which would change the released seeded runs of an unstable plant.
_MOST_MERGED_ROWS = 48

Noise = Callable[[Array], object]  # fills the rows of w and v, which are white


class Dynamics:
    """One step, as a linear map.

    It takes the rows (w, v, e, x, u), where w and v are white, to the next e and x, and to the
    *terms* whose squares add up to the step's cost and to its excess.
    """

    def __init__(self, problem: Problem) -> None:
        A, B, C, K, L = problem.A, problem.B, problem.C, problem.K, problem.L
        n, m, p = problem.n_states, problem.n_outputs, problem.n_inputs
        self.rows = 3 * n + m + p
        edges = pairwise(accumulate((n, m, n, n, p), initial=0))
        self.w, self.v, self.e, self.x, self.u = (slice(*pair) for pair in edges)
        self.cost_terms, self.terms = n + p, n + 2 * p

        root_R = linalg.square_root(problem.R)
        filtered_error = np.hstack([-L @ root_R, np.eye(n) - L @ C])  # from (v, e)
        deviation = np.hstack([-K @ filtered_error, K, np.eye(p)])  # u + K·x̂, from (v, e, x, u)
        weight = np.block([[problem.Qc, problem.N], [problem.N.T, problem.Rc]])
        self.root_start = linalg.square_root(problem.predicted_covariance)
        self.output = np.vstack([root_R.T, np.zeros((n, m)), C.T])  # yᵀ, from (v, e, x)ᵀ
        self.noise_free_output = C.copy()
        if problem.source.terms.Nn is not None:  # the last m states are the measurement noise
            self.noise_free_output[:, -m:] = 0
        self._root_Q = linalg.square_root(problem.Q)
        self._error, self._state = A @ filtered_error, np.hstack([A, B])
        self._cost = np.ascontiguousarray(linalg.square_root(weight).T)
        self._excess = linalg.square_root(problem.Rc + B.T @ problem.P @ B).T @ deviation

        self._merged: Array | None = None
        if self.rows <= _MOST_MERGED_ROWS:
            merged = np.empty((2 * n + self.terms, self.rows))
            self.apply(np.eye(self.rows), merged)
            self._merged = merged

    def apply(self, signals: Array, out: Array) -> None:
        """Fill the rows of `out` with the next e, the next x, and the terms."""
        if self._merged is not None:
            np.dot(self._merged, signals, out=out)
            return
        n, v, x = len(self._state), self.v.start, self.x.start
        error, state, terms = out[:n], out[n : 2 * n], out[2 * n :]
        np.dot(self._error, signals[v:x], out=error)
        np.dot(self._state, signals[x:], out=state)
        noise = np.dot(self._root_Q, signals[:v], out=terms[:n])
        error += noise
        state += noise
        np.dot(self._cost, signals[x:], out=terms[: self.cost_terms])
        np.dot(self._excess, signals[v:], out=terms[self.cost_terms :])


class Plant:
    """The runs of one batch. Call `measure`, `actuate` and `advance` in turn.

    Its `error`, `state`, `input` and `output`, which is noise-free, have a column for each run.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        conditions: Conditions,
        runs: int,
        stream: np.random.Generator,
        noise: Noise | None = None,
    ) -> None:
        self._dynamics, self._input_limit = dynamics, conditions.input_limit
        self._noise = noise or (lambda white: stream.standard_normal(out=white))
        rows = np.zeros((dynamics.rows + len(dynamics.noise_free_output), runs))
        self._signals, self.output = np.split(rows, [dynamics.rows])
        self.error, self.state, self.input = rows[dynamics.e], rows[dynamics.x], rows[dynamics.u]
        self._white = rows[: dynamics.v.stop]
        self._measured = rows[dynamics.v.start : dynamics.x.stop].T
        self._carried = rows[dynamics.e.start : dynamics.x.stop]
        self._watched = rows[dynamics.x.start :]  # the state, the input and the output
        self._out = np.empty((len(self._carried) + dynamics.terms, runs))
        self._next, self._terms = np.split(self._out, [len(self._carried)])
        self._cost_sums, self._watched_sums = map(np.zeros_like, (self._terms, self._watched))
        error = dynamics.root_start @ stream.standard_normal(self.state.shape)
        rows[dynamics.e] = rows[dynamics.x] = error + conditions.initial_state[:, None]

    def measure(self) -> Array:
        """Draw this step's noise, and return a new array of y with a row for each run."""
        self._noise(self._white)
        np.dot(self._dynamics.noise_free_output, self.state, out=self.output)
        return np.dot(self._measured, self._dynamics.output)

    def actuate(self, u: Array) -> None:
        """Take a row of inputs for each run, and clip them to their limit."""
        self.input[...] = u.T
        if (limit := self._input_limit) is not None:
            np.clip(self.input, -limit[:, None], limit[:, None], out=self.input)

    def advance(self, counted: bool) -> None:
        self._dynamics.apply(self._signals, self._out)
        if counted:
            self._cost_sums += np.square(self._terms, out=self._terms)
            self._watched_sums += np.square(self._watched, out=self._watched)
        self._carried[...] = self._next

    def hold(self, runs: NDArray[np.intp]) -> None:
        """Put some runs' states back to zero."""
        self._carried[:, runs] = 0.0

    def totals(self) -> tuple[Array, Array]:
        """Return each run's sums over the counted steps: of its two costs, and of its squares."""
        return np.add.reduceat(self._cost_sums, [0, self._dynamics.cost_terms]), self._watched_sums
