"""State-space matrices for a strictly proper transfer function or transfer matrix."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.errors import NumericalError
from codingctl._base.limits import MAX_DIMENSION
from codingctl._base.linalg import reachable_basis, unit_columns
from codingctl._model.systems.frequency_response import FrequencyResponse, Realization
from codingctl._model.systems.reduction import without_hidden_modes
from codingctl._model.systems.transfer import Entry, TransferMatrix

_CROWDED = 1e5  # how far a discrete denominator may magnify round-off before it is centred
_CANCELLING = 1e4


def realize(transfer: TransferMatrix, reduce: bool, any_states: bool) -> Realization:
    """Return checked matrices.

    With `reduce`, poles that repeat or cancel are taken out. With `any_states`, nothing that the
    reader gave refers to the states, so they can be chosen for accuracy.
    """
    with np.errstate(all="ignore"):  # whatever overflows fails the check
        response = FrequencyResponse(transfer)
        centred = any_states and transfer.dt is None and response.crowding > _CROWDED
        by_column = _companion_forms(transfer, centred)
        by_row = _companion_forms(transfer.transposed(), centred).dual()
        system = by_row if len(by_row.A) < len(by_column.A) else by_column
        if reduce and response.error(system) <= 1:
            order = len(system.A)
            system = without_hidden_modes(system, transfer.shared_poles(), response)
            one_column = transfer.shape[1] == 1 == len(_by_denominator(transfer))
            if not (any_states or (one_column and len(system.A) == order)):
                system = _as_in_version_1(system, transfer, response)
        if response.error(system) <= 1:
            return system
    raise NumericalError(
        "The state-space realization of this transfer function does not reproduce its frequency "
        "response, since its polynomials are too ill-conditioned for double precision. Build the "
        "plant as a state-space system, from sections of low order."
    )


def _as_in_version_1(
    system: Realization, transfer: TransferMatrix, response: FrequencyResponse
) -> Realization:
    """Prefer version 1.0's states where they are sound: a Q or Qc may have been chosen for them."""
    if sum(len(entry.denominator) - 1 for entry in transfer.entries) > 4 * MAX_DIMENSION:
        return system
    rotated = _rotated(transfer)
    if len(rotated.A) > len(system.A) or response.error(rotated) > 1:
        return system
    # Rotating states of very different sizes makes outputs cancel, and a cost squares that loss.
    cancellation = max(each.cancellation(response.points) for each in (rotated, rotated.dual()))
    return rotated if cancellation < _CANCELLING else system


def _rotated(transfer: TransferMatrix) -> Realization:
    """Reduce each entry's own companion form by rotations. This needs poles of size near 1."""
    system = _side_by_side(([entry] for entry in transfer.entries), transfer.shape)
    for _ in range(2):  # keep the reachable part, then its dual's
        A, B, C = system
        basis = reachable_basis(A, unit_columns(B), tolerance=1e-9)
        system = Realization(basis.T @ A @ basis, basis.T @ B, C @ basis).dual()
    return system


def _companion_forms(transfer: TransferMatrix, centred: bool) -> Realization:
    return _side_by_side(_by_denominator(transfer), transfer.shape, centred)


def _by_denominator(transfer: TransferMatrix) -> list[list[Entry]]:
    """Group the entries that can share their states: those with one input and one denominator."""
    groups: dict[tuple[float, ...], list[Entry]] = {}
    for entry in transfer.entries:
        groups.setdefault((entry.input, *entry.denominator), []).append(entry)
    return list(groups.values())


def _side_by_side(
    groups: Iterable[list[Entry]], shape: tuple[int, int], centred: bool = False
) -> Realization:
    As, Bs, Cs = zip(*(_companion_form(group, shape, centred) for group in groups), strict=True)
    return Realization(scipy.linalg.block_diag(*As), np.vstack(Bs), np.hstack(Cs))


def _companion_form(group: list[Entry], shape: tuple[int, int], centred: bool) -> Realization:
    """Return the controller canonical form, in the state order of ``scipy.signal.tf2ss``.

    Its states are delayed copies of one signal, which are nearly equal if the poles crowd near 1.
    A `centred` form has the differences of those copies in their place.
    """
    bottom = group[0].denominator
    order = len(bottom) - 1
    centres = np.sort(np.round(4 * np.roots(bottom).real))[::-1] / 4 if centred else np.zeros(order)
    A, B, C = np.eye(order, k=-1), np.zeros((order, shape[1])), np.zeros((shape[0], order))
    A[0], B[0, group[0].input] = -_expanded(bottom, centres), 1
    for entry in group:
        C[entry.output] = _expanded(entry.numerator, centres)
    return Realization(A + np.diag(centres[::-1]), B, C)


def _expanded(polynomial: Array, centres: Array) -> Array:
    """Return the coefficients of ..., (z − c₀)(z − c₁), z − c₀ and 1, one for each centre."""
    # The divisions cancel most of the digits, so they are made exactly.
    quotient, remainders = [Fraction(term) for term in polynomial], []
    for centre in map(Fraction, centres):
        for k in range(1, len(quotient) if centre else 0):
            quotient[k] += centre * quotient[k - 1]
        remainders.append(float(quotient.pop()) if quotient else 0.0)
    return np.array(remainders[::-1])
