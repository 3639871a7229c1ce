"""Refuse a plant with a mode that no controller can handle, and say how to fix it."""

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.errors import InputError
from codingctl._base.linalg import HiddenMode

ROUND_OFF = 1e-6  # a double pole is found only to the square root of the precision
_MOST_NAMED = 8
_NEAR = 1e-3  # a repeated eigenvalue scatters this far


def is_unstable(A: Array) -> bool:
    return linalg.spectral_radius(A) > 1 + ROUND_OFF


def require_reached_and_seen(A: Array, B: Array, C: Array, scales: Array) -> None:
    for mode in linalg.unreached_modes(A, B, scales):
        raise InputError(
            f"(A, B) is not stabilizable: B cannot control {describe(mode)}, and that mode does "
            f"not decay. {_remedy(mode)} Otherwise, add an input that acts on it."
        )
    for mode in linalg.unreached_modes(A.T, C.T, 1 / scales):
        raise InputError(
            f"(A, C) is not detectable: C cannot observe {describe(mode)}, and that mode does not "
            f"decay. {_remedy(mode)} Otherwise, add an output that measures it."
        )


def require_damped(unweighted: list[HiddenMode], unexcited: list[HiddenMode]) -> None:
    """Refuse a mode on the unit circle that the optimal controller or filter would leave there."""
    for name, verb, loop, port, modes in [
        ("Qc", "weight", "controller", "a row to H", unweighted),
        ("Q", "excite", "filter", "a column to G", unexcited),
    ]:
        for mode in modes:
            if abs(mode.eigenvalue) <= 1 + linalg.UNIT_CIRCLE_MARGIN:
                raise InputError(
                    f"{name} does not {verb} {describe(mode)}. It is on the unit circle, so the "
                    f"optimal {loop} leaves it undamped. Add a small positive number to the "
                    f"diagonal of {name} there, or add {port}."
                )


def describe(mode: HiddenMode) -> str:
    names = [f"x[{state}]" for state in mode.states]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} others"]
    where = (
        f"state {names[0]}"
        if len(names) == 1
        else f"states {', '.join(names[:-1])} and {names[-1]}"
    )
    value = mode.eigenvalue
    if abs(value.imag) < 1e-7 * abs(value):
        eigenvalue = f"{value.real:.6g}"
    else:
        eigenvalue = f"{round(value.real, 12):.6g} ± {abs(value.imag):.6g}j"
    return f"the mode of A with eigenvalue {eigenvalue}, which involves {where} (counting from 0)"


def _remedy(mode: HiddenMode) -> str:
    cancel = (
        "If the plant came from a transfer function, cancel the common factor of its numerator and "
        "denominator, as minreal does."
    )
    if np.isclose(mode.eigenvalue, 1, atol=_NEAR):
        return (
            "If it is a random-walk disturbance or an added integrator, make it leaky: use a pole "
            f"at 0.9999 in place of 1, or slightly below 0 in continuous time. {cancel}"
        )
    if np.isclose(mode.eigenvalue, -1, atol=_NEAR):
        return (
            "Tustin's method puts poles and zeros at −1, so use a zero-order hold instead. An "
            "oscillation that is sampled twice per cycle also gives poles at −1; in that case "
            f"change dt. {cancel}"
        )
    return cancel
