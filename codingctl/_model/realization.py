"""State-space matrices for a strictly proper transfer function or transfer matrix."""

from collections.abc import Iterable

import numpy as np
import scipy.linalg

from codingctl._base.errors import NumericalError
from codingctl._base.limits import MAX_DIMENSION
from codingctl._base.linalg import reachable_basis, unit_columns
from codingctl._model.reduction import without_hidden_modes
from codingctl._model.response import FrequencyResponse, Realization
from codingctl._model.transfer import Entry, TransferMatrix


def realize(transfer: TransferMatrix, reduce: bool) -> Realization:
    """Return checked matrices. With `reduce`, poles that repeat or cancel are taken out."""
    by_column, by_row = _companion_forms(transfer), _companion_forms(transfer.transposed()).dual()
    system = by_row if len(by_row.A) < len(by_column.A) else by_column
    with np.errstate(all="ignore"):  # whatever overflows fails the check
        response = FrequencyResponse(transfer)
        if reduce and response.error(system) <= 1:
            system = _minimal(system, transfer, response)
        if response.error(system) <= 1:
            return system
    raise NumericalError(
        "The state-space form of this transfer function does not have its frequency response, "
        "since its polynomials are too ill-conditioned for double precision. Build the plant as a "
        "state-space system, from sections of low order."
    )


def _minimal(
    system: Realization, transfer: TransferMatrix, response: FrequencyResponse
) -> Realization:
    reduced = without_hidden_modes(system, transfer.shared_poles(), response)
    order = sum(len(entry.denominator) - 1 for entry in transfer.entries)
    has_tf2ss_states = transfer.shape[1] == 1 == len(_by_denominator(transfer))
    if (has_tf2ss_states and len(reduced.A) == len(system.A)) or order > 4 * MAX_DIMENSION:
        return reduced
    # A reader's Q and Qc may have been chosen for version 1.0's states. They stay where sound.
    rotated = _rotated(transfer)
    return rotated if len(rotated.A) <= len(reduced.A) and response.error(rotated) <= 1 else reduced


def _rotated(transfer: TransferMatrix) -> Realization:
    """Reduce each entry's own companion form by rotations. This needs poles of size near 1."""
    system = _side_by_side(([entry] for entry in transfer.entries), transfer.shape)
    for _ in range(2):  # keep the reachable part, then its dual's
        A, B, C = system
        basis = reachable_basis(A, unit_columns(B), tolerance=1e-9)
        system = Realization(basis.T @ A @ basis, basis.T @ B, C @ basis).dual()
    return system


def _companion_forms(transfer: TransferMatrix) -> Realization:
    return _side_by_side(_by_denominator(transfer), transfer.shape)


def _by_denominator(transfer: TransferMatrix) -> list[list[Entry]]:
    """Group the entries that can share their states: those with one input and one denominator."""
    groups: dict[tuple[float, ...], list[Entry]] = {}
    for entry in transfer.entries:
        groups.setdefault((entry.input, *entry.denominator), []).append(entry)
    return list(groups.values())


def _side_by_side(groups: Iterable[list[Entry]], shape: tuple[int, int]) -> Realization:
    As, Bs, Cs = zip(*(_companion_form(group, shape) for group in groups), strict=True)
    return Realization(scipy.linalg.block_diag(*As), np.vstack(Bs), np.hstack(Cs))


def _companion_form(group: list[Entry], shape: tuple[int, int]) -> Realization:
    """Return the controller canonical form, in the state order of ``scipy.signal.tf2ss``."""
    order = len(group[0].denominator) - 1
    A, B, C = np.eye(order, k=-1), np.zeros((order, shape[1])), np.zeros((shape[0], order))
    A[0], B[0, group[0].input] = -group[0].denominator[1:], 1
    for entry in group:
        C[entry.output, -len(entry.numerator) :] = entry.numerator
    return Realization(A, B, C)
