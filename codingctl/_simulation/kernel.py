"""The compiled bit-true loop.

A batch of runs advances together. Every signal has the run, or *lane*, as its last axis, so each
inner loop is a vector operation and the feedback's latency is hidden.

numba's cache notices a change only in the file that defines a function. So all that this code calls
or reads is defined here, and compiled code in another file must not call into this one.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from codingctl._base.arrays import Array
from codingctl._base.caching import cached

# What the filter is fed.
DITHERED = 0  # the real channel
ERROR_DRAWN = 1  # the same in distribution, drawing the quantization error in place of the dither
LINEARIZED = 2  # likewise, and a sample that is still arriving is as good as whole
UNQUANTIZED = 3  # y itself; the dither only decides when the run escapes

# Rows of State.tally.
INSIDE, STEPS_INSIDE, COST, COST_INSIDE, EXCESS, EXCESS_INSIDE, SATURATIONS, DIVERGED_AT = range(8)

_CHUNK = 2048  # normal numbers drawn at a time, few enough to stay in cache

_compiled = cached(njit(nogil=True, error_model="numpy"))
# These allocate nothing, so they can do without reference counting, which would dominate a step.
_allocation_free = cached(njit(nogil=True, error_model="numpy", _nrt=False))
_inlined = njit(inline="always")


class Loop(NamedTuple):
    """The constants of a closed loop."""

    A: Array
    B: Array
    C: Array
    minus_C: Array
    minus_subtracted: Array  # the part of −C that the encoder applies to the prediction
    minus_remaining: Array  # the rest, which the filter applies
    minus_K: Array
    root_Q: Array
    root_R: Array
    Qc: Array
    Rc: Array
    N: Array
    input_weight: Array  # Rc + BᵀPB
    lqg_gain: Array
    gains: Array
    partial_gains: Array
    bounds: Array
    runaway: Array  # an output beyond this has diverged
    cell_counts: Array  # (period,), half the number of cells; 0 for a skipped sample
    top_cells: Array
    coarsening: Array  # (period, period), fine cells in a received cell; 0 if nothing is received
    oldest: NDArray[np.int64]  # (period + 1,), the oldest unsettled sample before each step
    saturate: bool
    scored: bool  # whether to add up costs
    channel: int


class State(NamedTuple):
    """What a batch carries from step to step."""

    x: Array
    anchor: Array  # the prediction of the state at the oldest unsettled sample
    shadow: Array  # the prediction of an unquantized filter that watches the same y and u
    controls: Array  # (period, p, lanes)
    cells: Array  # (period, m, lanes), each sample's code, counted from the first cell above zero
    readings: Array  # (period, m, lanes), each sample once whole
    tally: Array


class Scratch(NamedTuple):
    estimate: Array
    next_state: Array
    y: Array
    signal: Array
    deviation: Array
    stage: Array
    saturated: Array


@_inlined
def _copy(out: Array, x: Array) -> None:
    for i in range(out.shape[0]):
        for lane in range(out.shape[1]):
            out[i, lane] = x[i, lane]


@_inlined
def _add_product(out: Array, matrix: Array, x: Array) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            entry = matrix[i, j]
            if entry != 0.0:
                for lane in range(out.shape[1]):
                    out[i, lane] += entry * x[j, lane]


@_inlined
def _set_product(out: Array, matrix: Array, x: Array) -> None:
    for i in range(matrix.shape[0]):
        entry = matrix[i, 0]
        for lane in range(out.shape[1]):
            out[i, lane] = entry * x[0, lane]
        for j in range(1, matrix.shape[1]):
            entry = matrix[i, j]
            if entry != 0.0:
                for lane in range(out.shape[1]):
                    out[i, lane] += entry * x[j, lane]


@_inlined
def _add_quadratic(out: Array, weight: Array, x: Array) -> None:
    for i in range(weight.shape[0]):
        for j in range(i + 1):
            entry = weight[i, j] if i == j else 2 * weight[i, j]
            if entry != 0.0:
                for lane in range(out.shape[0]):
                    out[lane] += entry * x[i, lane] * x[j, lane]


@_inlined
def _add_cross_term(out: Array, weight: Array, x: Array, u: Array) -> None:
    for i in range(weight.shape[0]):
        for j in range(weight.shape[1]):
            entry = 2 * weight[i, j]
            if entry != 0.0:
                for lane in range(out.shape[0]):
                    out[lane] += entry * x[i, lane] * u[j, lane]


@_inlined
def _retire_diverged(loop: Loop, state: State, y: Array, time: int) -> None:
    """Note the lanes that have run away, and zero them before they overflow."""
    for i in range(y.shape[0]):
        limit, count = loop.runaway[i], 0
        for lane in range(y.shape[1]):
            count += abs(y[i, lane]) > limit
        if count:
            for lane in range(y.shape[1]):
                if abs(y[i, lane]) > limit:
                    if state.tally[DIVERGED_AT, lane] == 0:
                        state.tally[DIVERGED_AT, lane] = time + 1
                    for j in range(state.x.shape[0]):
                        state.x[j, lane] = state.anchor[j, lane] = state.shadow[j, lane] = 0.0


@_inlined
def _quantize(loop: Loop, state: State, work: Scratch, phase: int, uniforms: Array) -> None:
    """Quantize one sample. Each uniform number is replaced by the dithered signal that it gave."""
    signal, saturated, channel = work.signal, work.saturated, loop.channel
    cells, readings = state.cells[phase], state.readings[phase]
    top = loop.top_cells[phase] if loop.saturate else np.inf
    bottom = -loop.cell_counts[phase] if loop.saturate else -np.inf
    for i in range(signal.shape[0]):
        bound = loop.bounds[i]
        step = bound / loop.cell_counts[phase]
        for lane in range(signal.shape[1]):
            dither = (uniforms[i, lane] - 0.5) * step
            dithered = signal[i, lane] + dither
            uniforms[i, lane] = dithered
            cell = min(max(np.floor(dithered / step), bottom), top)
            cells[i, lane] = cell
            readings[i, lane] = (cell + 0.5) * step - dither
            saturated[lane] = 1.0 if abs(dithered) > bound else saturated[lane]
    if channel != DITHERED:
        _copy(readings, signal if channel == UNQUANTIZED else uniforms)


@_inlined
def _filter(loop: Loop, state: State, work: Scratch, phase: int, record: Array) -> None:
    """Replay from the anchor to the present, as `kalman.estimate_step` does."""
    estimate, innovation, n = work.estimate, work.signal, state.x.shape[0]
    _copy(estimate, state.anchor)
    for sample in range(loop.oldest[phase], phase + 1):
        coarsening, settled = loop.coarsening[phase, sample], sample < loop.oldest[phase + 1]
        if coarsening:
            if settled or loop.channel >= LINEARIZED:
                _copy(innovation, state.readings[sample])
            else:
                cells, shrink = state.cells[sample], 1 / coarsening
                for i in range(innovation.shape[0]):
                    step = loop.bounds[i] / loop.cell_counts[sample] * coarsening
                    for lane in range(innovation.shape[1]):
                        innovation[i, lane] = (np.floor(cells[i, lane] * shrink) + 0.5) * step
            _add_product(innovation, loop.minus_remaining, estimate)
            gain = loop.gains[sample] if settled else loop.partial_gains[phase]
            _add_product(estimate, gain, innovation)
        if sample == phase:
            _set_product(state.controls[phase], loop.minus_K, estimate)
            if record.size:
                _copy(record[n : 2 * n], estimate)
        if settled or sample < phase:
            prediction = state.anchor if settled else work.next_state
            _set_product(prediction, loop.A, estimate)
            _add_product(prediction, loop.B, state.controls[sample])
            if sample < phase:
                _copy(estimate, prediction)


@_inlined
def _score(loop: Loop, state: State, work: Scratch, u: Array) -> None:
    """Add this step's cost, and its excess over what the unquantized filter would have done."""
    tally, stage, shadow = state.tally, work.stage, work.estimate
    _copy(shadow, state.shadow)
    _add_product(work.y, loop.minus_C, shadow)
    _add_product(shadow, loop.lqg_gain, work.y)
    _set_product(work.deviation, loop.minus_K, shadow)
    for i in range(u.shape[0]):
        for lane in range(u.shape[1]):
            work.deviation[i, lane] -= u[i, lane]
    _set_product(state.shadow, loop.A, shadow)
    _add_product(state.shadow, loop.B, u)

    _add_quadratic(stage[0], loop.Qc, state.x)
    _add_quadratic(stage[0], loop.Rc, u)
    _add_cross_term(stage[0], loop.N, state.x, u)
    _add_quadratic(stage[1], loop.input_weight, work.deviation)
    for row, (total, inside) in enumerate(((COST, COST_INSIDE), (EXCESS, EXCESS_INSIDE))):
        for lane in range(stage.shape[1]):
            tally[total, lane] += stage[row, lane]
            tally[inside, lane] += stage[row, lane] * tally[INSIDE, lane]
            stage[row, lane] = 0.0
    for lane in range(stage.shape[1]):
        tally[SATURATIONS, lane] += work.saturated[lane] * (tally[DIVERGED_AT, lane] == 0)


@_allocation_free
def advance(
    loop: Loop, state: State, work: Scratch, time: int, normals: Array, uniforms: Array, log: Array
) -> None:
    """Take one step for each row of noise."""
    n, m, p = state.x.shape[0], work.y.shape[0], state.controls.shape[1]
    tally, saturated, period = state.tally, work.saturated, len(loop.cell_counts)
    for t in range(len(normals)):
        phase = (time + t) % period
        record = log[t] if len(log) else work.stage[:0]
        _set_product(work.y, loop.C, state.x)
        _add_product(work.y, loop.root_R, normals[t, n:])
        _retire_diverged(loop, state, work.y, time + t)

        if loop.cell_counts[phase]:
            _copy(work.signal, work.y)
            _add_product(work.signal, loop.minus_subtracted, state.anchor)
            _quantize(loop, state, work, phase, uniforms[t])
        _filter(loop, state, work, phase, record)
        u = state.controls[phase]

        if record.size:
            _copy(record[:n], state.x)
            _copy(record[2 * n : 2 * n + p], u)
            _copy(record[2 * n + p : 2 * n + p + m], work.y)
            _copy(record[2 * n + p + m : -1], state.cells[phase])
            for lane in range(len(saturated)):
                record[-1, lane] = saturated[lane]
        if loop.scored:
            _score(loop, state, work, u)
        for lane in range(len(saturated)):
            tally[STEPS_INSIDE, lane] += tally[INSIDE, lane]
            tally[INSIDE, lane] *= 1.0 - saturated[lane]
            saturated[lane] = 0.0

        _set_product(work.next_state, loop.A, state.x)
        _add_product(work.next_state, loop.B, u)
        _add_product(work.next_state, loop.root_Q, normals[t, :n])
        _copy(state.x, work.next_state)


@_compiled
def buffers(state: State, chunk: int) -> tuple[Scratch, Array, Array]:
    """Return scratch space, and room for a whole number of steps' noise: about `chunk` normals."""
    (n, lanes), m, p = state.x.shape, state.cells.shape[1], state.controls.shape[1]
    work = Scratch(
        np.zeros((n, lanes)),
        np.zeros((n, lanes)),
        np.zeros((m, lanes)),
        np.zeros((m, lanes)),
        np.zeros((p, lanes)),
        np.zeros((2, lanes)),
        np.zeros(lanes),
    )
    steps = max(chunk // (lanes * (n + m)), 1)
    return work, np.empty((steps, n + m, lanes)), np.empty((steps, m, lanes))


@_compiled
def _draw(normals: Array, uniforms: Array, noise: Any, dither: Any) -> None:
    flat = normals.reshape(-1)
    for i in range(len(flat)):
        flat[i] = noise.standard_normal()
    flat = uniforms.reshape(-1)
    for i in range(len(flat)):
        flat[i] = dither.random()


@_compiled
def run(
    loop: Loop, state: State, noise: Any, dither: Any, time: int, stop: int, log: Array, quorum: int
) -> int:
    """Advance to step `stop`, or until fewer than `quorum` lanes are inside. Return the step.

    If `log` has rows, each takes a step's x, estimate, u, y, cells and saturation flag.
    """
    work, normals, uniforms = buffers(state, _CHUNK)
    first = time
    while time < stop and (quorum == 0 or state.tally[INSIDE].sum() >= quorum):
        steps = min(len(normals), stop - time)
        _draw(normals[:steps], uniforms[:steps], noise, dither)
        advance(loop, state, work, time, normals[:steps], uniforms[:steps], log[time - first :])
        time += steps
    return time
