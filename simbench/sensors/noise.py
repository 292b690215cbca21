"""Random streams that do not disturb one another."""

import numpy as np


def stream(seed: int, source: str) -> np.random.Generator:
    """Make the random generator of one source of noise.

    Args:
        seed: The run's seed.
        source: The source's name, such as "imu.noise".

    Returns:
        A new generator, which depends on nothing but the seed and the name.
    """
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(source.encode())))
