"""Turn the reader's terms into the paper's: a discrete plant with no G, H or delay."""

from typing import NamedTuple

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.semidefinite import in_full
from codingctl._model.sampling import sampled_noise, sampled_weight, zero_order_hold
from codingctl._model.terms import Terms, stage_weight, state_noise


class StandardForm(NamedTuple):
    A: Array
    B: Array
    C: Array
    Q: Array
    R: Array
    Qc: Array
    Rc: Array
    N: Array


def standard_form(terms: Terms) -> StandardForm:
    """Sample, and fold G and H in. A delay appends the waiting inputs to x, the oldest first."""
    A, B = (terms.A, terms.B) if terms.dt is None else zero_order_hold(terms.A, terms.B, terms.dt)
    R = in_full(terms.R, len(terms.C))
    if terms.continuous_noise:
        Q, R = sampled_noise(terms.A, state_noise(terms, terms.B), terms.dt), R / terms.dt
    else:
        Q = state_noise(terms, B)
    (n, p), waiting = B.shape, terms.delay * B.shape[1]
    size = n + waiting

    # Both are over (x, the inputs that wait, u). The first input after x is the one that acts.
    step = scipy.linalg.block_diag(np.hstack([A, B]), np.eye(waiting))
    weight, priced = np.zeros((size + p, size + p)), np.r_[:n, size : size + p]
    weight[np.ix_(priced, priced)] = stage_weight(terms)
    if terms.continuous_cost:
        used = np.union1d(priced, np.r_[n : n + p])
        motion = np.pad(np.hstack([terms.A, terms.B]), [(0, len(used) - n), (0, len(used) - n - p)])
        weight[np.ix_(used, used)] = sampled_weight(motion, weight[np.ix_(used, used)], terms.dt)
    return StandardForm(
        A=step[:, :size],
        B=step[:, size:],
        C=np.pad(terms.C, [(0, 0), (0, waiting)]),
        Q=np.pad(Q, (0, waiting)),
        R=R,
        Qc=weight[:size, :size],
        Rc=weight[size:, size:],
        N=weight[:size, size:],
    )
