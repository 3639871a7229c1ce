"""Get A, B and C from the systems of python-control and SciPy."""

import re
import reprlib
import sys
from typing import Any

import numpy as np

from codingctl._base.arguments.options import as_number, is_absent
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.linalg import numerical_guard
from codingctl._model.labels import Labels
from codingctl._model.shapes import plant_matrices, require_no_feedthrough
from codingctl._model.systems.realization import realize
from codingctl._model.systems.transfer import read_transfer_matrix

_NO_STATES = "The system has no states: its output never depends on its input."


def read_system(system: Any, dt: Any, any_states: bool) -> tuple[Array, Array, Array, float | None]:
    """Return A, B, C, and the time at which to sample them, or None if they are discrete."""
    dt = _sample_time(_timebase(system), dt)
    if is_state_space(system):
        require_no_feedthrough(system.D)
        if not np.size(system.A):
            raise InputError(_NO_STATES)
        matrices = system.A, system.B, system.C
    elif _is_a(system, "scipy.signal", "lti", "dlti"):
        matrices = _realized(*_scipy_polynomials(system), dt, any_states, reduce=False)
    else:
        matrices = _realized(system.num, system.den, dt, any_states, reduce=not system.issiso())
    return *plant_matrices(*matrices), dt


def is_state_space(system: Any) -> bool:
    return any(_is_a(system, module, "StateSpace") for module in ("scipy.signal", "control"))


def system_labels(system: Any) -> Labels:
    """Return the names that python-control has for its signals, but for defaults such as x[0]."""
    labels = {}
    for signal in ("state", "input", "output"):
        names = list(getattr(system, f"{signal}_labels", None) or [])
        if not all(re.fullmatch(r"[xuy]\[\d+\]", name) for name in names):
            labels[f"{signal}s"] = [names]
    return labels


def _is_a(system: Any, module: str, *names: str) -> bool:
    # Whoever holds one of these systems has imported its library, so we never have to. But a
    # module called control may be the reader's own.
    kinds = [getattr(sys.modules.get(module), name, None) for name in names]
    return any(isinstance(kind, type) and isinstance(system, kind) for kind in kinds)


def _timebase(system: Any) -> Any:
    """Return python-control's timebase: 0, True, a sample time or None."""
    if _is_a(system, "scipy.signal", "lti"):
        return 0
    if _is_a(system, "scipy.signal", "dlti") or _is_a(
        system, "control", "StateSpace", "TransferFunction"
    ):
        return system.dt
    raise InputError(
        "sys must be a state-space system or transfer function of python-control or scipy.signal, "
        f"but it is {reprlib.repr(system)}. For plain matrices, use Problem(A, B, C, ...)."
    )


def _sample_time(timebase: Any, dt: Any) -> float | None:
    """Check `dt` against the system's timebase. Return None if there is nothing to sample."""
    if timebase is None:
        raise InputError(
            "The system's timebase is unspecified (its dt is None), so it could be continuous or "
            "discrete. Build it with dt=0 for continuous, or dt=True or a sample time for discrete."
        )
    if is_absent(dt):
        if timebase == 0:
            raise InputError("The system is continuous, so dt must give its sample time.")
        return None
    dt = as_number("dt", dt, above=0)
    if timebase == 0:
        return float(dt)
    if timebase is not True and not np.isclose(dt, timebase, rtol=1e-9, atol=0):
        raise InputError(
            f"dt is {dt:g}, but the system is already discrete with sample time {timebase:g}. "
            "Leave dt out, or give the continuous system."
        )
    return None


def _scipy_polynomials(system: Any) -> tuple[Any, Any]:
    if _is_a(system, "scipy.signal", "ZerosPolesGain"):
        # SciPy's own to_tf() discards leading coefficients below 1e-14, whatever their units.
        zeros = np.atleast_2d(system.zeros)
        gains = np.broadcast_to(system.gain, len(zeros))
        tops = [gain * np.poly(row) for gain, row in zip(gains, zeros, strict=True)]
        bottom = np.poly(system.poles)
    else:
        tops, bottom = list(np.atleast_2d(system.num)), system.den
    return [[top] for top in tops], [[bottom]] * len(tops)


def _realized(
    numerators: Any, denominators: Any, dt: float | None, any_states: bool, reduce: bool
) -> tuple[Array, Array, Array]:
    with numerical_guard("Reading the transfer function"):
        transfer = read_transfer_matrix(numerators, denominators, dt)
    if not transfer.entries:
        raise InputError(_NO_STATES)
    for _, _, top, bottom in transfer.entries:
        require_no_feedthrough(top[0] if len(top) == len(bottom) else 0)
    return realize(transfer, reduce, any_states)
