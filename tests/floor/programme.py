"""The floor's semidefinite programme, given to a general solver. It shares no code with ours."""

import control
import cvxpy
import numpy as np
import scipy.linalg


def solved_excess(problem, bits):
    """Return the least tr(ΓP) at `bits` an output."""
    A, C, R = problem.A, problem.C, problem.R
    Sigma = scipy.linalg.solve_discrete_are(A.T, C.T, problem.Q, R)
    innovation = np.linalg.solve(np.linalg.cholesky(C @ Sigma @ C.T + R), C @ Sigma).T
    # The mismatch is zero where the innovation never arrives, as in a delay's past inputs.
    reached = scipy.linalg.orth(control.ctrb(A, innovation))
    A, innovation = reached.T @ A @ reached, reached.T @ innovation
    weight = reached.T @ problem.error_weight @ reached
    n, m = innovation.shape

    # A step maps e and the unit innovation by J = [A, √Λ]. With Π the covariance of what that
    # map loses, det X / det P = det JJᵀ / det Π, even if A or Λ is singular.
    step = np.hstack([A, innovation])
    lost = scipy.linalg.null_space(step)
    P, Pi = cvxpy.Variable((n, n), symmetric=True), cvxpy.Variable((m, m), symmetric=True)
    both = cvxpy.bmat([[P, np.zeros((n, m))], [np.zeros((m, n)), np.eye(m)]])
    rate = np.linalg.slogdet(step @ step.T).logabsdet - cvxpy.log_det(Pi)
    constraints = [
        P << A @ P @ A.T + innovation @ innovation.T,
        lost @ Pi @ lost.T << both,
        rate <= bits * m * np.log(4),
    ]
    size = np.trace(weight @ innovation @ innovation.T) / 4**bits
    programme = cvxpy.Problem(cvxpy.Minimize(cvxpy.trace(weight @ P) / size), constraints)
    programme.solve(cvxpy.CLARABEL)
    assert programme.status == cvxpy.OPTIMAL
    return programme.value * size
