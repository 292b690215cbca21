"""Checks the names that an estimator gives to the rows of its covariance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simbench.errors import unknown
from simbench.estimators.base import Estimator
from simbench.signals import Array, Estimate

_STATES = (
    *("up_in_imu", "velocity_in_imu", "imu_position", "imu_orientation", "imu_velocity"),
    *("base_position", "base_orientation", "base_velocity", "base_angular_velocity"),
    *("flexibility", "flexibility_rate", "flexibility_position", "flexibility_velocity"),
    *("center_of_pressure", "gyro_bias", "accel_bias"),
)


class CovarianceRows:
    """The named rows of the covariance of an estimator that has been reset, for the log.

    A fault in the names raises nothing. It goes into `metadata`, and no covariance is given.
    """

    def __init__(self, estimator: Estimator) -> None:
        rows = {} if estimator.covariance_rows is None else estimator.covariance_rows
        self._fault = _declaration_fault(rows, estimator.unobservable)
        self._rows = {} if self._fault else dict(rows)
        self._unobservable = sorted(estimator.unobservable) if self._rows else []
        self._selection = _selection(list(self._rows.values()))
        self._least_size = max(self._rows.values(), default=np.inf) + 1

    def named_part(self, estimate: Estimate) -> Array | None:
        """Pick the named states out of the covariance of an estimate, or of a block of them.

        It is None if there is none, or the names are at fault, as they are from the first
        covariance that is too small for them.
        """
        if estimate.covariance is None or self._fault:
            return None
        if (size := estimate.covariance.shape[-1]) < self._least_size:
            self._fault = _size_fault(self._rows, size)
            return None
        return estimate.covariance[self._selection]

    def metadata(self) -> dict[str, Any]:
        """Give `states`, `unobservable` and any `fault`, for the log's attribute `covariances`."""
        names = {"states": list(self._rows), "unobservable": self._unobservable}
        if self._fault:
            return {**names, "fault": self._fault}
        return names if self._rows else {}


def _selection(rows: list[int]) -> Any:
    """Index these rows and columns: by slices if they follow on, which copies nothing."""
    if rows and rows == list(range(rows[0], rows[-1] + 1)):
        return ..., *[slice(rows[0], rows[-1] + 1)] * 2
    return ..., *np.ix_(rows, rows)


def _declaration_fault(rows: object, unobservable: object) -> str | None:
    if not isinstance(rows, Mapping):
        return "covariance_rows should map names to rows, as in {'base_position.x': 0}"
    taken: dict[int, str] = {}
    for name, row in rows.items():
        state, _, axis = str(name).partition(".")
        place = f"covariance_rows gives '{name}' the row {row!r}"
        if state not in _STATES:
            return f"{place}: {unknown('state', state, _STATES)}"
        if axis not in ("x", "y", "z"):
            return f"{place}: the name should end in .x, .y or .z"
        if not isinstance(row, int | np.integer) or isinstance(row, bool) or row < 0:
            return f"{place}, which should be a whole number from 0 up"
        if (owner := taken.setdefault(int(row), name)) != name:
            return f"{place}, which is that of '{owner}'"
    if not isinstance(unobservable, set | frozenset | list | tuple):
        return "unobservable should be a set of names, as in {'base_position.x'}"
    for name in unobservable if rows else ():
        if name not in rows:
            return f"unobservable names '{name}', which is not in covariance_rows"
    return None


def _size_fault(rows: Mapping[str, int], size: int) -> str:
    if not rows:
        return "it gives a covariance, but no covariance_rows to say what its rows are"
    name = max(rows, key=rows.__getitem__)
    return f"covariance_rows gives '{name}' the row {rows[name]}, but the last is {size - 1}"
