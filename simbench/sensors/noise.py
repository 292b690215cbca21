"""What the sensors' errors share: random streams that do not disturb one another, and rounding."""

from typing import Any

import numpy as np

from simbench.maths.compiled import part


def stream(seed: int, source: str) -> np.random.Generator:
    """Return a generator that depends only on the run's seed and a name such as "imu.noise"."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(source.encode())))


@part
def quantised(values: Any, resolution: float) -> Any:
    """Round a number or an array to multiples of a resolution; one of zero changes nothing."""
    return np.rint(values / resolution) * resolution if resolution else values
