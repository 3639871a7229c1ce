"""Lay a period's quantizer indices end to end, MSB first, and cut them into words of b bits."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from codingctl._base.arrays import Indices, Integers
from codingctl._codes.periodic.strategy import Strategy


class Piece(NamedTuple):
    """Some bits of one sample's index, within one word."""

    sample: int
    width: int
    shift_in_sample: int
    shift_in_word: int

    def read(self, words: Indices) -> Indices:
        return (words >> self.shift_in_word) & (2**self.width - 1)


def word_layout(strategy: Strategy, phase: int) -> list[Piece]:
    first, last = phase * strategy.bits, (phase + 1) * strategy.bits
    pieces = []
    for sample, end in enumerate(accumulate(strategy.allocation)):
        start, stop = max(end - strategy.allocation[sample], first), min(end, last)
        if start < stop:
            pieces.append(Piece(sample, stop - start, end - stop, last - stop))
    return pieces


def packed(layout: list[Piece], indices: Mapping[int, Indices]) -> Integers:
    """Return the words of this layout, from each sample's indices."""
    words = np.zeros_like(indices[layout[0].sample])
    for sample, width, shift_in_sample, shift_in_word in layout:
        words |= ((indices[sample] >> shift_in_sample) & (2**width - 1)) << shift_in_word
    return words.view(np.int64)
