"""Copies for plug-ins, so that what one changes in place reaches no other, nor the log."""

import copy
from typing import Any, TypeVar

import numpy as np

Built = TypeVar("Built")


def is_bundled(plugin: object) -> bool:
    """Whether it is one of simbench's own, which leave their inputs alone and need no copies."""
    return type(plugin).__module__.startswith("simbench.")


def built_on_copies(cls: type[Built], *arguments: object) -> Built:
    """An estimator or a controller with a robot and settings of its own."""
    return cls(*copy.deepcopy(arguments))


def private_copy(signal: Any) -> Any:
    """A measurement or an estimate in arrays of its own. It is far quicker than `deepcopy`."""
    twin = copy.copy(signal)
    for name in signal.__slots__:
        value = getattr(signal, name)
        if isinstance(value, np.ndarray):
            setattr(twin, name, value.copy())
        elif name in ("kinematics", "sightings") and value is not None:
            setattr(twin, name, private_copy(value))
    return twin
