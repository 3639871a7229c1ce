"""From continuous time to discrete."""

from typing import Any

import numpy as np
import scipy.linalg

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.options import as_number


def zero_order_hold(A: Array, B: Array, dt: Any) -> tuple[Array, Array]:
    """Sample dx/dt = Ax + Bu with u held constant between samples."""
    dt, n = as_number("dt", dt, above=0), len(A)
    generator = np.zeros((n + B.shape[1],) * 2)
    generator[:n] = np.hstack([A, B])
    with np.errstate(all="ignore"):
        flow = scipy.linalg.expm(generator * dt)
    if not np.isfinite(flow).all():
        raise InputError(f"dt is {dt:g}, so long that exp(A·dt) overflows. Sample faster.")
    return flow[:n, :n], flow[:n, n:]
