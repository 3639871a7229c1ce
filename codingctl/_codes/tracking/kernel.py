"""The compiled core of the tracking code: choosing a message's words, and acting on them.

Both ends and the tuning run these functions, as under "The zoom" on the book's page on methods.
numba's cache notices a change only in a function's own file, so all that they use is defined here.
"""

import math
from typing import NamedTuple

from codingctl._base.arrays import Array, Integers
from codingctl._base.runtime.compiling import Compiler

_LARGEST_ZOOM = 1e100  # so that a diverged loop still has a finite input

# Nothing here allocates, so it can do without reference counting, which would dominate a step.
_compiled = Compiler("the tracking code", nogil=True, error_model="numpy", _nrt=False)


class Tables(NamedTuple):
    """The constants of a code, with a row for each word."""

    A_columns: Array
    directions: Array
    gains: Array
    passed: Array  # 1 − distortion: the quantizer's mean gain
    counts: Integers  # of levels
    levels: Array  # padded to the widest word
    factors: Array  # what each level multiplies the zoom by, in normal operation
    patience: Integers  # the overloads in a row that start fast expansion
    growth: float
    far_out: float
    radius: float  # A's spectral radius
    kept: Array  # the share of a word's variance that is left a step after it arrives


class Memory(NamedTuple):
    """What an end remembers, with a row for each run. All but `owed` follows from the words."""

    zoom: Array  # (runs, words)
    backlog: Array  # (runs, words): the variance that losses have added, over the usual
    streak: Integers  # (runs, words), of consecutive overloads
    echo: Array  # (runs, words, n): a one-bit word's past corrections, propagated by the model
    owed: Array  # (runs, words), the sensor's: a scale that it forces overloads to reach
    scratch: Array  # (n,)


@_compiled.entry
def choose_words(tables: Tables, memory: Memory, mismatches: Array, words: Integers) -> None:
    """Quantize each run's mismatch, one direction after another, and leave the remainder in it."""
    for run in range(len(mismatches)):
        _choose(tables, memory, run, mismatches[run], words[run])


@_compiled.entry
def receive_words(tables: Tables, memory: Memory, words: Integers, estimates: Array) -> None:
    """Correct each run's estimate by its words, of which a lost one is −1, and move its zooms."""
    for run in range(len(words)):
        for i in range(words.shape[1]):
            if words[run, i] >= 0:
                level = _scale(memory, run, i) * tables.levels[i, words[run, i]]
                _add(estimates[run], level, tables.gains[i])
        _adapt(tables, memory, run, words[run])


@_compiled.entry
def simulate_mismatch(
    tables: Tables,
    memory: Memory,
    innovation_columns: Array,
    weight: Array,
    mismatches: Array,
    noise: Array,
    words: Integers,
    costs: Array,
) -> None:
    """Drive the mismatches by `noise`, (runs, steps, m), and write each step's excess cost."""
    for run in range(len(mismatches)):
        mismatch = mismatches[run]
        for step in range(noise.shape[1]):
            _advance(tables.A_columns, mismatch, memory.scratch)
            for j in range(len(innovation_columns)):
                _add(mismatch, noise[run, step, j], innovation_columns[j])
            _choose(tables, memory, run, mismatch, words)
            _adapt(tables, memory, run, words)
            cost = 0.0
            for j in range(len(weight)):
                cost += _dot(weight[j], mismatch) ** 2
            costs[run, step] = cost


@_compiled.inner
def _choose(tables: Tables, memory: Memory, run: int, mismatch: Array, words: Integers) -> None:
    for i in range(len(words)):
        scale, levels, last = _scale(memory, run, i), tables.levels[i], tables.counts[i] - 1
        z = _dot(tables.directions[i], mismatch)
        # A large oscillation passes through zero, which would end every streak. So after a value
        # beyond `far_out`, the sensor sends only overloaded words until the zoom has caught up.
        owed = max(memory.owed[run, i], abs(z) / (tables.far_out * levels[last]))
        memory.owed[run, i] = owed if owed > scale else 0.0
        # A one-bit word can stay overloaded by chance at any zoom, so the sensor ends that streak.
        is_spurious = memory.streak[run, i] >= tables.patience[i] and abs(z) < scale * levels[1] / 2
        if last == 1 and (owed > scale or is_spurious):
            overloaded = _echoed_word(tables, memory.echo[run, i], i, memory.scratch)
            words[i] = overloaded if owed > scale else 1 - overloaded
        elif owed > scale:
            words[i] = last * (z > 0)
        else:
            words[i] = _nearest(levels, last + 1, z / scale)
        _add(mismatch, -scale * levels[words[i]], tables.gains[i])


@_compiled.inner
def _nearest(levels: Array, count: int, value: float) -> int:
    word, stride = 0, count // 2
    while stride:
        word += stride * (2 * value > levels[word + stride - 1] + levels[word + stride])
        stride //= 2
    return word


@_compiled.inner
def _adapt(tables: Tables, memory: Memory, run: int, words: Integers) -> None:
    for i in range(len(words)):
        word, count = words[i], tables.counts[i]
        if count == 2:
            overloaded = word == _echoed_word(tables, memory.echo[run, i], i, memory.scratch)
            _update_echo(tables, memory.echo[run, i], i, word, memory.scratch)
        else:
            overloaded = word == 0 or word == count - 1
        backlog = memory.backlog[run, i]
        if word < 0:
            grown = tables.radius**2 * (1 + backlog) - tables.kept[i]
            memory.backlog[run, i] = min(grown, _LARGEST_ZOOM)
            continue
        memory.backlog[run, i] = backlog * tables.kept[i]
        streak = memory.streak[run, i] = (memory.streak[run, i] + 1) * overloaded
        expansions = streak - tables.patience[i] + 1
        if expansions > 0:
            factor = max(tables.radius, 1.0) * math.pow(tables.growth, expansions)
        else:
            factor = tables.factors[i, word]
        memory.zoom[run, i] = min(max(memory.zoom[run, i] * factor, 1.0), _LARGEST_ZOOM)


@_compiled.inner
def _scale(memory: Memory, run: int, i: int) -> float:
    zoom: float = memory.zoom[run, i]
    return zoom * math.sqrt(1 + memory.backlog[run, i])


@_compiled.inner
def _echoed_word(tables: Tables, echo: Array, own: int, scratch: Array) -> int:
    """Return the value of a one-bit word that counts as an overload.

    If the levels are too small, the mismatch keeps the direction of the past corrections. For a
    slow plant that means the same bit again, and for a pole near −1 the opposite bit.
    """
    for j in range(len(echo)):
        scratch[j] = echo[j]
    for i in range(own):
        _filter(tables, i, scratch)
    return int(_dot(tables.directions[own], scratch) > 0)


@_compiled.inner
def _update_echo(tables: Tables, echo: Array, own: int, word: int, scratch: Array) -> None:
    for i in range(len(tables.counts)):
        _filter(tables, i, echo)
        if i == own and word >= 0:
            _add(echo, tables.levels[i, word], tables.gains[i])
    _advance(tables.A_columns, echo, scratch)


@_compiled.inner
def _filter(tables: Tables, i: int, mismatch: Array) -> None:
    """Subtract from a mismatch the mean correction of word i."""
    _add(mismatch, -tables.passed[i] * _dot(tables.directions[i], mismatch), tables.gains[i])


@_compiled.inner
def _advance(A_columns: Array, state: Array, scratch: Array) -> None:
    for j in range(len(state)):
        scratch[j], state[j] = state[j], 0.0
    for j in range(len(state)):
        _add(state, scratch[j], A_columns[j])


@_compiled.inner
def _add(total: Array, weight: float, row: Array) -> None:
    for j in range(len(total)):
        total[j] += weight * row[j]


@_compiled.inner
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total
