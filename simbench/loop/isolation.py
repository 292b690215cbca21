"""Builds and closes estimators and controllers, so that what one does reaches no other."""

import copy
import logging
from typing import Any, TypeVar

import numpy as np

from simbench.scenario.faults import describe_fault

Built = TypeVar("Built")


def is_bundled(plugin: object) -> bool:
    """Whether an instance is of simbench's own classes, which leave their inputs alone."""
    return _is_ours(type(plugin))


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("simbench.")


def built_on_copies(cls: type[Built], *arguments: object) -> Built:
    """Return `cls` built on deep copies of the arguments, unless it is one of simbench's own."""
    return cls(*(arguments if _is_ours(cls) else copy.deepcopy(arguments)))


def close_plugin(plugin: object) -> None:
    """Close an estimator or a controller. An error is only a warning, as the results stand."""
    try:
        if callable(close := getattr(plugin, "close", None)):  # a subclass may shadow the method
            close()
    except (Exception, SystemExit) as error:
        name, cause = type(plugin).__name__, describe_fault(error)
        logging.getLogger(__name__).warning("%s could not be closed: %s", name, cause)


def private_copy(signal: Any) -> Any:
    """Copy a measurement or an estimate, with the arrays and the signals in it.

    Compared with `deepcopy`, this saves a quarter of a long replay of a user's estimator.
    """
    twin = copy.copy(signal)
    for name in signal.__slots__:
        value = getattr(signal, name)
        if isinstance(value, np.ndarray | dict):
            setattr(twin, name, value.copy())
        elif name in ("kinematics", "sightings", "fix") and value is not None:
            setattr(twin, name, private_copy(value))
    return twin
