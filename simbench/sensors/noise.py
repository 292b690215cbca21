"""Random streams that do not disturb one another, and rounding to a sensor's resolution."""

import numpy as np

from simbench.signals import Array


def stream(seed: int, source: str) -> np.random.Generator:
    """The generator of one source of noise. It depends on nothing but the seed and the name."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(source.encode())))


def quantised(values: Array, resolution: float) -> Array:
    return np.rint(values / resolution) * resolution if resolution else values
