"""Random streams that do not disturb one another."""

import numpy as np


def stream(seed: int, source: str) -> np.random.Generator:
    """Return a generator that depends only on the run's seed and a name such as "imu.noise"."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(source.encode())))
