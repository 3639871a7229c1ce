"""Named random streams. Each depends on the seed and the batch, never on who runs it."""

import numpy as np


def noise_stream(seed: int, batch: int = 0) -> np.random.Generator:
    """Return the stream of initial states and Gaussian noise."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, 0)))


def dither_stream(seed: int, batch: int = 0) -> np.random.Generator:
    """Return the stream that the encoder and decoder share."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, 1)))


def derived_seed(seed: int, *path: int) -> int:
    """Return a seed whose streams are independent of those of `seed` and of other paths."""
    return int(np.random.SeedSequence(seed, spawn_key=path).generate_state(1, np.uint64)[0])
