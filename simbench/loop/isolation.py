"""Copies for estimators and controllers, so that what one changes reaches no other, nor the log."""

import copy
from typing import Any, TypeVar

import numpy as np

Built = TypeVar("Built")


def is_bundled(plugin: object) -> bool:
    """Whether an instance is of simbench's own classes, which leave their inputs alone."""
    return _is_ours(type(plugin))


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("simbench.")


def built_on_copies(cls: type[Built], *arguments: object) -> Built:
    """Return `cls` built on deep copies of the arguments, unless it is one of simbench's own."""
    return cls(*(arguments if _is_ours(cls) else copy.deepcopy(arguments)))


def private_copy(signal: Any) -> Any:
    """Copy a measurement or an estimate, far more quickly than `deepcopy` does.

    Args:
        signal: A `Measurement` or an `Estimate`.

    Returns:
        A copy with arrays of its own, those in its kinematics and sightings included.
    """
    twin = copy.copy(signal)
    for name in signal.__slots__:
        value = getattr(signal, name)
        if isinstance(value, np.ndarray):
            setattr(twin, name, value.copy())
        elif name in ("kinematics", "sightings") and value is not None:
            setattr(twin, name, private_copy(value))
    return twin
