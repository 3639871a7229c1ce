"""Named random streams. Each depends on the seed and the batch, never on who runs it."""

import numpy as np


def noise_stream(seed: int, batch: int = 0) -> np.random.Generator:
    """Return the stream of initial states and Gaussian noise."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, 0)))


def dither_stream(seed: int, batch: int = 0) -> np.random.Generator:
    """Return the stream that the encoder and decoder share."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, 1)))


def loss_stream(seed: int, batch: int) -> np.random.Generator:
    """Return the stream that decides which messages are lost."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, 2)))


def flip_stream(seed: int, batch: int) -> np.random.Generator:
    """Return the stream that decides which bits flip."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, 3)))


def splitting_stream(seed: int) -> np.random.Generator:
    """Return the stream of a weighted ensemble's noise, and of its choice of the runs to keep."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 5)))


def code_seed(seed: int, batch: int) -> int:
    """Return the seed of a code's two ends. Its streams are none of the plant's or the channel's.

    It has 32 bits, which any generator accepts. An odd stride gives each batch its own, and a long
    one leaves a code free to use ``seed + 1`` too.
    """
    return (derived_seed(seed, 0, 4) + 0x9E3779B9 * batch) % 2**32


def derived_seed(seed: int, *path: int) -> int:
    """Return a seed whose streams are independent of those of `seed` and of other paths."""
    return int(np.random.SeedSequence(seed, spawn_key=path).generate_state(1, np.uint64)[0])
