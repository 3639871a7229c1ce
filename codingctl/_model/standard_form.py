"""Turn the reader's terms into the paper's: a discrete plant with no E, G, H, Nn or delay."""

from typing import NamedTuple

import numpy as np
import scipy

from codingctl._base import linalg
from codingctl._base.arguments.semidefinite import in_full
from codingctl._base.arrays import Array
from codingctl._model.sampling import sampled_noise, sampled_weight, zero_order_hold
from codingctl._model.terms import (
    Terms,
    explicit,
    stage_weight,
    state_cross_covariance,
    state_noise,
)


class StandardForm(NamedTuple):
    A: Array
    B: Array
    C: Array
    Q: Array
    R: Array
    Qc: Array
    Rc: Array
    N: Array

    @classmethod
    def of(cls, problem: object) -> "StandardForm":
        return cls(*(getattr(problem, name) for name in cls._fields))


def standard_form(terms: Terms) -> StandardForm:
    """Return the model whose states are x, a delay's waiting inputs, and with Nn the noise v."""
    terms = explicit(terms)
    plant = _without_cross_covariance(terms)
    if terms.Nn is None:
        return plant
    n, B = len(terms.A), terms.B
    if terms.continuous_noise:  # v is the mean over a step, so it meets w as a held input would
        cross = zero_order_hold(terms.A, state_cross_covariance(terms, B), terms.dt)[1] / terms.dt
    else:
        B = B if terms.dt is None else zero_order_hold(terms.A, B, terms.dt)[1]
        cross = state_cross_covariance(terms, B)
    return _with_sensor_noise_as_state(plant, np.pad(cross, [(0, len(plant.A) - n), (0, 0)]))


def _with_sensor_noise_as_state(plant: StandardForm, cross: Array) -> StandardForm:
    """Split w into a multiple of v and an independent rest. Then y = Cx + v has no other noise."""
    m = len(plant.R)
    share, rest = linalg.completed_square(plant.Q, cross, plant.R)
    return StandardForm(
        A=np.pad(np.hstack([plant.A, share.T]), [(0, m), (0, 0)]),
        B=np.pad(plant.B, [(0, m), (0, 0)]),
        C=np.hstack([plant.C, np.eye(m)]),
        Q=scipy.linalg.block_diag(rest, plant.R),
        R=np.zeros((m, m)),
        Qc=np.pad(plant.Qc, (0, m)),
        Rc=plant.Rc,
        N=np.pad(plant.N, [(0, m), (0, 0)]),
    )


def _without_cross_covariance(terms: Terms) -> StandardForm:
    """Sample, and fold G and H in. A delay appends the waiting inputs to x, the oldest first."""
    A, B = (terms.A, terms.B) if terms.dt is None else zero_order_hold(terms.A, terms.B, terms.dt)
    R = in_full(terms.R, len(terms.C))
    if terms.continuous_noise:
        Q, R = sampled_noise(terms.A, state_noise(terms, terms.B), terms.dt), R / terms.dt
    else:
        Q = state_noise(terms, B)
    (n, p), waiting = B.shape, terms.waiting
    size = n + waiting

    # Both are over (x, the inputs that wait, u). The first input after x is the one that acts.
    step = scipy.linalg.block_diag(np.hstack([A, B]), np.eye(waiting))
    weight, priced = np.zeros((size + p, size + p)), np.r_[:n, size : size + p]
    weight[np.ix_(priced, priced)] = stage_weight(terms)
    share = terms.delay_steps % 1
    if share:  # it acts only for this share of the step, and then the next one does
        older = zero_order_hold(terms.A, terms.B, share * terms.dt)[1]
        flow, newer = zero_order_hold(terms.A, terms.B, (1 - share) * terms.dt)
        step[:n, n : n + 2 * p] = np.hstack([flow @ older, newer])
    if terms.continuous_cost:
        used = np.union1d(priced, np.r_[n : n + p * (2 if share else 1)])
        weight[np.ix_(used, used)] = _integrated(terms, weight[np.ix_(used, used)], share or 1)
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


def _integrated(terms: Terms, weight: Array, share: float) -> Array:
    """Integrate a weight over one step, of which the first input after x acts for `share`."""
    n, p = terms.B.shape

    def motion(first: int) -> Array:
        rates = np.zeros_like(weight)
        rates[:n, :n], rates[:n, first : first + p] = terms.A, terms.B
        return rates

    total = sampled_weight(motion(n), weight, share * terms.dt)
    if share == 1:
        return total
    flow = np.eye(len(weight))
    flow[:n, : n + p] = np.hstack(zero_order_hold(terms.A, terms.B, share * terms.dt))
    rest = sampled_weight(motion(n + p), weight, (1 - share) * terms.dt)
    return linalg.symmetric(total + flow.T @ rest @ flow)
