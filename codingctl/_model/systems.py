"""Get discrete-time A, B and C from continuous matrices and from other libraries' systems."""

import reprlib
import sys
from typing import Any

import numpy as np
import scipy.linalg

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.inputs import as_matrix
from codingctl._base.linalg import reachable_basis, unit_columns
from codingctl._base.options import as_number, is_absent


def plant_matrices(A: Any, B: Any, C: Any) -> tuple[Array, Array, Array]:
    """Return matrices whose shapes fit together. A 1-D B is a column and a 1-D C a row."""
    A, B, C = as_matrix("A", A), as_matrix("B", B), as_matrix("C", C)
    if A.size > 1 and (A.ndim != 2 or A.shape[0] != A.shape[1]):
        raise InputError(f"A must be square, but its shape is {A.shape}.")
    A, B, C = np.atleast_2d(A), B.reshape(-1, 1) if B.ndim < 2 else B, np.atleast_2d(C)
    if len(B) != len(A):
        raise InputError(f"B has shape {B.shape}, but A has {A.shape}: B needs {len(A)} row(s).")
    if C.shape[1] != len(A):
        raise InputError(f"C has shape {C.shape}, but A has {A.shape}: C needs {len(A)} column(s).")
    return A, B, C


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


def discrete_matrices(system: Any, dt: Any) -> tuple[Array, Array, Array]:
    """Return the discrete-time matrices of a python-control or SciPy system."""
    (A, B, C, D), timebase = _state_space(system)
    if as_matrix("D", D).any():
        raise InputError(
            "The system has D ≠ 0. Here y(t) is measured before u(t) is chosen, so u(t) cannot "
            "feed through to it. Give a strictly proper system."
        )
    if not np.size(A):
        raise InputError("The system has no states: its output never depends on its input.")
    A, B, C = plant_matrices(A, B, C)
    if timebase is None:
        raise InputError(
            "The system's timebase is unspecified (its dt is None), so it could be continuous or "
            "discrete. Build it with dt=0 for continuous, or dt=True or a sample time for discrete."
        )
    if timebase == 0:
        if is_absent(dt):
            raise InputError("The system is continuous, so dt must give its sample time.")
        return *zero_order_hold(A, B, dt), C
    if not is_absent(dt):
        dt = as_number("dt", dt, above=0)
        if timebase is not True and not np.isclose(dt, timebase, rtol=1e-9, atol=0):
            raise InputError(
                f"dt is {dt:g}, but the system is already discrete with sample time {timebase:g}. "
                "Leave dt out, or give the continuous system."
            )
    return A, B, C


def _state_space(system: Any) -> tuple[tuple[Any, Any, Any, Any], Any]:
    """Return (A, B, C, D) and python-control's timebase: 0, True, a sample time or None."""
    # Whoever holds one of these systems has imported its library, so we never have to.
    control, signal = sys.modules.get("control"), sys.modules.get("scipy.signal")
    if control and isinstance(system, control.StateSpace):
        return (system.A, system.B, system.C, system.D), system.dt
    if control and isinstance(system, control.TransferFunction):
        return _realize(system.num, system.den), system.dt
    if signal and isinstance(system, signal.lti | signal.dlti):
        timebase = system.dt if isinstance(system, signal.dlti) else 0
        if isinstance(system, signal.StateSpace):
            return (system.A, system.B, system.C, system.D), timebase
        transfer = system.to_tf()
        return _companion_form(transfer.num, transfer.den), timebase
    raise InputError(
        "sys must be a state-space system or transfer function of python-control or scipy.signal, "
        f"but it is {reprlib.repr(system)}. For bare matrices, use Problem(A, B, C, ...)."
    )


def _companion_form(numerator: Any, denominator: Any) -> tuple[Array, Array, Array, Array]:
    """Return the controller canonical form, in the state order of ``scipy.signal.tf2ss``."""
    top = np.atleast_2d(as_matrix("The numerator", numerator))
    bottom = as_matrix("The denominator", denominator)
    order = len(bottom) - 1
    if top.shape[1] > order + 1:
        raise InputError("The transfer function is improper. Give a strictly proper system.")
    top = np.pad(top, [(0, 0), (order + 1 - top.shape[1], 0)]) / bottom[0]
    A = np.eye(order, k=-1)
    A[:1] = -bottom[1:] / bottom[0]
    return A, np.eye(order, 1), top[:, 1:] + top[:, :1] * A[:1], top[:, :1]


def _realize(numerators: Any, denominators: Any) -> tuple[Array, Array, Array, Array]:
    """Realize a transfer matrix entry by entry, then drop the poles that entries repeat."""
    m, p = len(numerators), len(numerators[0])
    entries = [(i, j) for i in range(m) for j in range(p)]
    parts = [_companion_form(numerators[i][j], denominators[i][j]) for i, j in entries]
    if len(parts) == 1:
        return parts[0]
    A = scipy.linalg.block_diag(*(part[0] for part in parts))
    B = np.vstack([part[1] * np.eye(p)[j] for part, (_, j) in zip(parts, entries, strict=True)])
    C = np.hstack(
        [part[2] * np.eye(m)[:, [i]] for part, (i, _) in zip(parts, entries, strict=True)]
    )
    for _ in range(2 if len(A) else 0):  # keep the reachable part, then its dual's
        basis = reachable_basis(A, unit_columns(B), tolerance=1e-9)
        A, B, C = basis.T @ A.T @ basis, (C @ basis).T, B.T @ basis
    return A, B, C, np.reshape([part[3] for part in parts], (m, p))
