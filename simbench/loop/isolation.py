"""Copies for plug-ins, so that what one changes in place reaches no other, nor the log."""

import copy
from typing import Any, TypeVar

import numpy as np

from simbench.signals import Estimate, Measurement

Copied = TypeVar("Copied", Measurement, Estimate)


def is_bundled(plugin: object) -> bool:
    """Whether it is one of simbench's own, which leave their inputs alone and need no copies."""
    return type(plugin).__module__.startswith("simbench.")


def private_copy(signal: Copied) -> Copied:
    """The same values in arrays of their own. It is several times quicker than `deepcopy`."""
    return _copied(signal)


def _copied(signal: Any) -> Any:
    twin = copy.copy(signal)
    for name in signal.__slots__:
        value = getattr(signal, name)
        if isinstance(value, np.ndarray):
            setattr(twin, name, value.copy())
        elif name in ("kinematics", "sightings") and value is not None:
            setattr(twin, name, _copied(value))
    return twin
