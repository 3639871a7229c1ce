"""The compiled bit-true loop: a few kinds of instruction, and the loop that carries them out.

A batch of runs advances together. Every signal is a block of rows in one array, with a column, or
*lane*, for each run. So each instruction is a vector operation and the feedback's latency is
hidden. `loop` writes a loop's step as instructions. Each kind is compiled once. Written out here,
the step would take several times as long to compile.

numba's cache notices a change only in the file that defines a function. So all that this code calls
or reads is defined here, and compiled code in another file must not call into this one.
"""

import math
from typing import Any

import numpy as np

from codingctl._base.arrays import Array, Integers
from codingctl._base.runtime.compiling import Compiler

# An instruction is its kind, three rows (out, source, other), a count, and its constants' place.
# The first three kinds name their rows in `count` constants, which are entries laid end to end.
(
    COMBINE,  # (i, kept, j, a, ...): row i = kept · row i + a · row j + ..., with WIDTH such terms
    ADD_FORM,  # (i, j, k, a): row i += a · row j · row k
    RECORD,  # (j,): the step's log takes row j next
    SET_DENSE,  # out = matrix · source, for a full matrix of `count` rows and `other` columns
    DRAW,  # `count` normal numbers from the row `out` on, and then `other` uniform ones
    RETIRE,  # lanes whose source has diverged are noted, and `other` rows from `out` on zeroed
    QUANTIZE,  # the source, with `other` as its dither, gives cells, levels and dithered signals
    COARSEN,  # out = the coarse (MSB) measurement of the cells in source
    SCORE,  # the two rows of source, a cost and an excess, are added to the tally
    COUNT,  # the step is over
) = range(10)
WIDTH = 4

# The first rows are the tally, and then whether this step has saturated.
INSIDE, STEPS_INSIDE, COST, COST_INSIDE, EXCESS, EXCESS_INSIDE, SATURATIONS, DIVERGED_AT = range(8)
SATURATED = TALLY_ROWS = 8

_GENTLE_SLOPE = 1e-3  # below this, a series is exact to 1e-14

# Nothing here allocates, so it can do without reference counting, which would dominate a step.
_compiled = Compiler("the simulator", nogil=True, error_model="numpy", _nrt=False)
_counted = Compiler("the simulator", _nrt=True)  # np.dot does not compile without it


@_compiled.entry
def run(
    instructions: Integers,
    phases: Integers,
    constants: Array,
    rows: Array,
    noise: Any,
    dither: Any,
    time: int,
    stop: int,
    quorum: int,
    stride: int,
    tilts: Array,
    log: Array,
) -> int:
    """Advance to step `stop`, and return the step that was reached.

    `phases` holds where each phase's instructions begin. Every `stride` steps the lanes that are
    inside are counted, and fewer than `quorum` end the call. `tilts` and `log` have a row for
    each step, or none.
    """
    lanes, first = rows.shape[1], time
    while time < stop:
        if quorum and (time - first) % stride == 0:
            inside = 0
            for lane in range(lanes):
                inside += rows[INSIDE, lane] > 0
            if inside < quorum:
                break
        phase = time % (len(phases) - 1)
        for k in range(phases[phase], phases[phase + 1]):
            kind, out, source = instructions[k, 0], instructions[k, 1], instructions[k, 2]
            other, count, at = instructions[k, 3], instructions[k, 4], instructions[k, 5]
            if kind == COMBINE:
                _combine(rows, constants, at, at + count)
            elif kind == ADD_FORM:
                for entry in range(at, at + count, 4):
                    i, left = int(constants[entry]), int(constants[entry + 1])
                    right, value = int(constants[entry + 2]), constants[entry + 3]
                    for lane in range(lanes):
                        rows[i, lane] += value * rows[left, lane] * rows[right, lane]
            elif kind == RECORD:
                for i in range(count):
                    j = int(constants[at + i])
                    for lane in range(lanes):
                        log[time - first, i, lane] = rows[j, lane]
            elif kind == SET_DENSE:
                _multiply_dense(rows, out, source, constants, at, count, other)
            elif kind == DRAW:
                for i in range(out, out + count):
                    for lane in range(lanes):
                        rows[i, lane] = noise.standard_normal()
                for i in range(out + count, out + count + other):
                    for lane in range(lanes):
                        rows[i, lane] = dither.random()
                if len(tilts):
                    _tilt(rows, out, count, tilts[time - first])
            elif kind == RETIRE:
                for i in range(count):
                    _retire(rows, source + i, constants[at + i], out, other, time)
            elif kind == QUANTIZE:
                for i in range(count):
                    _quantize(rows, out + i, count, source + i, other + i, constants, at + 4 * i)
            elif kind == COARSEN:
                for i in range(count):
                    shrink, step = constants[at + 2 * i], constants[at + 2 * i + 1]
                    for lane in range(lanes):
                        cell = np.floor(rows[source + i, lane] * shrink)
                        rows[out + i, lane] = (cell + 0.5) * step
            elif kind == SCORE:
                _score(rows, source)
            else:
                for lane in range(lanes):
                    rows[STEPS_INSIDE, lane] += rows[INSIDE, lane]
                    rows[INSIDE, lane] *= 1.0 - rows[SATURATED, lane]
                    rows[SATURATED, lane] = 0.0
        time += 1
    return time


@_compiled.inner
def _combine(rows: Array, entries: Array, first: int, end: int) -> None:
    """Terms that share a pass round as they would apart. Unused ones come last, and are zero."""
    for at in range(first, end, 2 + 2 * WIDTH):
        i, kept, j, a = int(entries[at]), entries[at + 1], int(entries[at + 2]), entries[at + 3]
        if entries[at + 5] == 0:
            for lane in range(rows.shape[1]):
                rows[i, lane] = kept * rows[i, lane] + a * rows[j, lane]
        else:
            j2, j3, j4 = int(entries[at + 4]), int(entries[at + 6]), int(entries[at + 8])
            b, c, d = entries[at + 5], entries[at + 7], entries[at + 9]
            for lane in range(rows.shape[1]):
                half = kept * rows[i, lane] + a * rows[j, lane] + b * rows[j2, lane]
                rows[i, lane] = half + c * rows[j3, lane] + d * rows[j4, lane]


@_counted.inner
def _multiply_dense(
    rows: Array, out: int, source: int, constants: Array, at: int, height: int, width: int
) -> None:
    matrix = constants[at : at + height * width].reshape(height, width)
    np.dot(matrix, rows[source : source + width], rows[out : out + height])


@_compiled.inner
def _tilt(rows: Array, first: int, normals: int, tilts: Array) -> None:
    """Shift each normal number, and give each uniform one a density like exp(slope·u)."""
    for i in range(normals):
        for lane in range(rows.shape[1]):
            rows[first + i, lane] += tilts[i, lane]
    for i in range(normals, len(tilts)):
        for lane in range(rows.shape[1]):
            u, slope = rows[first + i, lane], tilts[i, lane]
            size = abs(slope)
            if size < _GENTLE_SLOPE:
                spread = u * (1 - u)
                bend = (1 - 2 * u) / 6 - size * (1 - 6 * spread) / 24
                drop = u - size * spread * (0.5 - size * bend)
            else:
                drop = -math.log1p(u * math.expm1(-size)) / size
            rows[first + i, lane] = 1.0 - drop if slope >= 1e-9 else drop


@_compiled.inner
def _retire(rows: Array, y: int, limit: float, first: int, count: int, time: int) -> None:
    """Note the lanes that have diverged, and zero them before they overflow."""
    lost = 0
    for lane in range(rows.shape[1]):
        lost += abs(rows[y, lane]) > limit
    for lane in range(rows.shape[1] if lost else 0):
        if abs(rows[y, lane]) > limit:
            if rows[DIVERGED_AT, lane] == 0:
                rows[DIVERGED_AT, lane] = time + 1
            for i in range(first, first + count):
                rows[i, lane] = 0.0


@_compiled.inner
def _quantize(
    rows: Array, out: int, spacing: int, signal: int, uniform: int, constants: Array, at: int
) -> None:
    step, bound = constants[at], constants[at + 1]
    bottom, top = constants[at + 2], constants[at + 3]
    for lane in range(rows.shape[1]):
        dither = (rows[uniform, lane] - 0.5) * step
        dithered = rows[signal, lane] + dither
        cell = np.floor(dithered / step)
        cell = bottom if cell < bottom else top if cell > top else cell
        rows[out, lane] = cell
        rows[out + spacing, lane] = (cell + 0.5) * step - dither
        rows[out + 2 * spacing, lane] = dithered
        rows[SATURATED, lane] = 1.0 if abs(dithered) > bound else rows[SATURATED, lane]


@_compiled.inner
def _score(rows: Array, stage: int) -> None:
    for total in (COST, EXCESS):
        for lane in range(rows.shape[1]):
            rows[total, lane] += rows[stage, lane]
            rows[total + 1, lane] += rows[stage, lane] * rows[INSIDE, lane]
            rows[stage, lane] = 0.0
        stage += 1
    for lane in range(rows.shape[1]):
        rows[SATURATIONS, lane] += rows[SATURATED, lane] * (rows[DIVERGED_AT, lane] == 0)
