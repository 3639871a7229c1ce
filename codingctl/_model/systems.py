"""Get discrete-time A, B and C from the systems of python-control and SciPy."""

import reprlib
import sys
from typing import Any

import numpy as np

from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.inputs import as_matrix
from codingctl._base.options import as_number, is_absent
from codingctl._model.realization import companion_form, realize
from codingctl._model.sampling import zero_order_hold
from codingctl._model.shapes import plant_matrices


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
        return realize(system.num, system.den), system.dt
    if signal and isinstance(system, signal.lti | signal.dlti):
        timebase = system.dt if isinstance(system, signal.dlti) else 0
        if isinstance(system, signal.StateSpace):
            return (system.A, system.B, system.C, system.D), timebase
        transfer = system.to_tf()
        return companion_form(transfer.num, transfer.den), timebase
    raise InputError(
        "sys must be a state-space system or transfer function of python-control or scipy.signal, "
        f"but it is {reprlib.repr(system)}. For bare matrices, use Problem(A, B, C, ...)."
    )
