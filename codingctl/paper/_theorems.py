"""Theorems 3-5 in the paper's own block matrices, with the misprints corrected.

These call SciPy directly and share no solver with `analyze`, so that each checks the other. The
paper's cost has no cross term, so they refuse a problem with N.
"""

import numpy as np
import scipy

from codingctl._base.arguments.options import as_flag
from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError, NumericalError
from codingctl._base.linalg import numerical_guard, spectral_radius, symmetric
from codingctl._codes.periodic.checks import check_loop, require_detectable
from codingctl._codes.periodic.strategy import Strategy, strategy_i, strategy_ii, strategy_iii
from codingctl._model.problem import Problem


def theorem_3(problem: Problem, bits: int, zeta: Numbers) -> float:
    """Return the cost of Strategy I from the covariance of the state and its estimate."""
    strategy = strategy_i(bits)
    V = noise_covariance(problem, _bounds(problem, strategy, zeta), strategy.bits)
    with numerical_guard("Theorem 3"):
        Sigma = scipy.linalg.solve_discrete_are(problem.A.T, problem.C.T, problem.Q, V)
        return block_cost(problem, psi_i(problem, filter_gain(problem, Sigma, V), V))


def theorem_4(problem: Problem, bits: int, zeta: Numbers, *, as_printed: bool = False) -> float:
    """Return the cost of Strategy II from the covariance of two steps' states and estimates.

    With `as_printed`, the noise input matrix N₂ is the one in the theorem's statement, and not the
    one in the paper's appendix. Its dimensions are then consistent only if the plant has as many
    outputs as states.
    """
    strategy = strategy_ii(bits)
    bounds = _bounds(problem, strategy, zeta)
    require_detectable(problem, strategy)
    coarse, fine = (noise_covariance(problem, bounds, k * strategy.bits) for k in (1, 2))
    with numerical_guard("Theorem 4"):
        Sigma = two_step_prediction(problem, fine)
        gains = filter_gain(problem, Sigma, coarse), filter_gain(problem, Sigma, fine)
        Psi = psi_ii(problem, *gains, coarse, fine, as_flag("as_printed", as_printed))
        return block_cost(problem, Psi)


def theorem_5(
    problem: Problem, bits: int, zeta: Numbers, r: int = 1, *, as_printed: bool = False
) -> float:
    """Return the cost of Strategy III, for `r` below `bits`.

    With `as_printed`, the odd sample's gain comes from the even step's prediction covariance, as
    in the statement, and not from its own, as in Lemma 3.
    """
    strategy = strategy_iii(bits, r)
    if not strategy.allocation[1]:
        raise InputError(
            f"r is {r}, which leaves the odd sample no bits. That is Strategy II: use theorem_4."
        )
    bounds = _bounds(problem, strategy, zeta)
    coarse, fine, odd = (
        noise_covariance(problem, bounds, size) for size in (strategy.bits, *strategy.allocation)
    )
    A, C, Q = problem.A, problem.C, problem.Q
    with numerical_guard("Theorem 5"):
        Sigma = scipy.linalg.solve_discrete_are(
            (A @ A).T,
            np.hstack([C.T, A.T @ C.T]),
            symmetric(A @ Q @ A.T + Q),
            symmetric(scipy.linalg.block_diag(fine, C @ Q @ C.T + odd)),
            s=np.hstack([np.zeros_like(C.T), A @ Q @ C.T]),
        )
        L_even, L_odd1 = filter_gain(problem, Sigma, coarse), filter_gain(problem, Sigma, fine)
        Sigma_odd = A @ (Sigma - L_odd1 @ C @ Sigma) @ A.T + Q
        L_odd2 = filter_gain(
            problem, Sigma if as_flag("as_printed", as_printed) else Sigma_odd, odd
        )
        noise = scipy.linalg.block_diag(Q, Q, np.block([[coarse, fine], [fine, fine]]), odd)
        return block_cost(problem, _psi_iii(problem, L_even, L_odd1, L_odd2, noise))


def _bounds(problem: Problem, strategy: Strategy, zeta: Numbers) -> Array:
    bounds = check_loop(problem, strategy, zeta)
    if problem.N.any():
        raise InputError(
            "The paper's Theorems 3-5 have no cross term, but this problem's cost has N ≠ 0, as "
            "continuous_cost also gives. Use analyze, which includes it."
        )
    return bounds


def noise_covariance(problem: Problem, bounds: Array, bits: int) -> Array:
    """Return R + S_b."""
    return problem.R + np.diag(bounds**2 / (3 * 2.0 ** (2 * bits)))


def filter_gain(problem: Problem, Sigma: Array, V: Array) -> Array:
    return Sigma @ problem.C.T @ np.linalg.inv(problem.C @ Sigma @ problem.C.T + V)


def two_step_prediction(problem: Problem, V: Array) -> Array:
    """Return Corollary 2's limit."""
    A, Q = problem.A, problem.Q
    return np.asarray(
        scipy.linalg.solve_discrete_are((A @ A).T, problem.C.T, symmetric(A @ Q @ A.T + Q), V)
    )


def psi_i(problem: Problem, L: Array, V: Array) -> Array:
    """Return Ψ_I for the gain L, with measurement and quantization noise V together."""
    A, BK, LC, one = problem.A, problem.B @ problem.K, L @ problem.C, np.eye(problem.n_states)
    M = np.block([[A, -BK], [LC @ A, (one - LC) @ A - BK]])
    N = np.block([[one, np.zeros_like(L)], [LC, L]])
    return _stationary(M, N @ scipy.linalg.block_diag(problem.Q, V) @ N.T)


def psi_ii(
    problem: Problem, L0: Array, L1: Array, coarse: Array, fine: Array, as_printed: bool = False
) -> Array:
    A, BK, C, Q = problem.A, problem.B @ problem.K, problem.C, problem.Q
    one, o, z = np.eye(len(A)), np.zeros_like(A), np.zeros_like(L0)
    F1 = np.block([[o, o, o, A - BK], [o, o, A, -BK]])
    F2 = np.block([[one, o], [o, one], [one - L0 @ C, L0 @ C]])
    F3 = np.block([[o, one, o], [o, o, one], [one - L1 @ C, L1 @ C, o]])
    F4 = np.block([[one, o, o], [o, one, o], [A, -BK, o], [o, -BK, A]])
    G1, G2, G3 = np.vstack([o, one]), np.vstack([z, z, L0]), np.vstack([z, z, L1])
    G4 = np.vstack([o, o, one, o])
    columns = [F4 @ F3 @ F2 @ G1, G4, F4 @ F3 @ G2, F4 @ G3]
    if as_printed:
        if problem.n_outputs != problem.n_states:
            raise InputError("as_printed needs as many outputs as states, or N₂ does not fit P₂.")
        columns[1], columns[3] = columns[3], columns[1]
    N, P = (
        np.hstack(columns),
        scipy.linalg.block_diag(Q, Q, np.block([[coarse, fine], [fine, fine]])),
    )
    return _stationary(F4 @ F3 @ F2 @ F1, N @ P @ N.T)


def _psi_iii(problem: Problem, L0: Array, L1: Array, L2: Array, noise: Array) -> Array:
    A, BK, C = problem.A, problem.B @ problem.K, problem.C
    one, o, z = np.eye(len(A)), np.zeros_like(A), np.zeros_like(L0)
    kept = one - L2 @ C
    F1 = np.block([[A, -BK, o, o], [o, A - BK, o, o]])
    F2 = np.block([[one, o], [L0 @ C, one - L0 @ C], [L1 @ C, one - L1 @ C]])
    F3 = np.block([[A, -BK, o], [o, o, one], [one, o, o], [o, one, o]])
    F4 = np.block(
        [[one, o, o, o], [L2 @ C, kept @ A, o, -kept @ BK], [o, o, one, o], [o, o, o, one]]
    )
    G1, G2 = np.vstack([one, o]), np.block([[z, z], [L0, z], [z, L1]])
    G3, G4 = np.vstack([one, o, o, o]), np.vstack([z, L2, z, z])
    N = np.hstack([F4 @ F3 @ F2 @ G1, F4 @ G3, F4 @ F3 @ G2, G4])
    return _stationary(F4 @ F3 @ F2 @ F1, N @ noise @ N.T)


def block_cost(problem: Problem, Psi: Array) -> float:
    """Return the mean stage cost, for a Ψ whose blocks alternate state and estimate."""
    pair = scipy.linalg.block_diag(problem.Qc, problem.K.T @ problem.Rc @ problem.K)
    steps = len(Psi) // len(pair)
    return float(np.trace(np.kron(np.eye(steps), pair) @ Psi) / steps)


def _stationary(M: Array, noise: Array) -> Array:
    if (radius := spectral_radius(M)) >= 1:
        raise NumericalError(
            f"With these gains the loop is unstable: a pole has modulus {radius:.4g}."
        )
    return np.asarray(scipy.linalg.solve_discrete_lyapunov(M, noise))
