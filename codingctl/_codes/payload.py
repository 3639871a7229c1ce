"""How a message's words are packed into the bytes of a packet."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

_PROCEDURE = (
    "Read the payload's bytes as one unsigned integer, with the first byte most significant "
    "(big-endian). Word i is (that integer >> shifts[i]) & (2^word_bits[i] - 1), so the first word "
    "starts at the top bit of the first byte. The lowest `padding_bits` bits are zero. "
    "`test_payloads` has, in hexadecimal, the payload at each step of the `test_vector`."
)


def packing(
    word_bits: Sequence[int], messages: Sequence[Sequence[int]], size: int | None = None
) -> dict[str, Any]:
    """Describe a payload of `size` bytes, or else of the fewest that hold a message."""
    size = size or math.ceil(sum(word_bits) / 8)
    shifts = [8 * size - end for end in accumulate(word_bits)]

    def packed(words: Sequence[int]) -> str:
        whole = sum(int(word) << shift for word, shift in zip(words, shifts, strict=True))
        return whole.to_bytes(size, "big").hex()

    return {
        "bytes": size,
        "shifts": shifts,
        "padding_bits": shifts[-1],
        "procedure": _PROCEDURE,
        "test_payloads": list(map(packed, messages)),
    }
