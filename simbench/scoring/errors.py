"""Estimate against truth, row by row. A row that lacks either is NaN.

A state is named as its stream is, such as `base_position`, except that a quaternion's state ends in
`_orientation`. The state `flexibility` is the rotation vector of the deflection that the bushes
(the rubber mounts that make the ankles springy) allow.
"""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.signals import Array, Flags


def stream_of(state: str) -> str:
    """Name the stream that holds a state: `base_orientation` is in `base_quat_xyzw`."""
    return state.replace("_orientation", "_quat_xyzw")


def comparable(log: Log, label: str, state: str) -> bool:
    """Say whether the log has both the truth of a state and the labelled estimator's estimate."""
    return f"truth/{stream_of(state)}" in log and f"estimates/{label}/{stream_of(state)}" in log


def scored(log: Log) -> Flags:
    """Flag the rows that count, shape (rows,): those from `scoring.start` to `scoring.end`."""
    start, end = log.setting("scoring.start", 0.0), log.setting("scoring.end", np.inf)
    elapsed = log.time - log.time[0]
    return (start - 1e-9 <= elapsed) & (elapsed <= end + 1e-9)


def error(log: Log, label: str, state: str, rows: slice = slice(None)) -> Array:
    """Compute the `difference` of a logged estimate from the logged truth.

    Args:
        log: The log to read.
        label: The estimator's label.
        state: One that is `comparable`.
        rows: The rows of the log to read.

    Returns:
        One row for each, as from `difference`. The estimator's gaps stay NaN.
    """
    name = stream_of(state)
    estimate, truth = log.rows(f"estimates/{label}/{name}", rows), log.rows(f"truth/{name}", rows)
    return difference(state, estimate, truth)


def difference(state: str, estimate: Array, truth: Array) -> Array:
    """Compute estimate minus truth, in the way that suits the state.

    Args:
        state: The state's name.
        estimate: The values of its stream, shape (n, width).
        truth: The true values, of the same shape.

    Returns:
        For `up_in_imu`, the angle between the two, rad, shape (n, 1). For an orientation or the
        flexibility, the rotation vector of R_estimate R_truthᵀ, rad, in the world, shape (n, 3).
        For any other state, the plain difference.
    """
    if state == "up_in_imu":
        sine = np.linalg.norm(np.cross(estimate, truth), axis=1)
        return np.arctan2(sine, np.sum(estimate * truth, axis=1))[:, None]
    if state != "flexibility" and stream_of(state) == state:
        return estimate - truth
    rotation = Rotation.from_rotvec if state == "flexibility" else Rotation.from_quat
    valid = np.isfinite(np.sum(estimate + truth, axis=1))
    result = np.full((len(valid), 3), np.nan)
    if valid.any():
        result[valid] = (rotation(estimate[valid]) * rotation(truth[valid]).inv()).as_rotvec()
    return result


def known(values: Array) -> Array:
    """Return the rows in which every value is finite."""
    return values[np.isfinite(values).all(axis=tuple(range(1, values.ndim)))]


def rms(values: Array) -> float:
    """Return the root mean square of the `known` rows; NaN if there are none."""
    values = known(values)
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def spans(flags: Any) -> list[tuple[int, int]]:
    """List the first row of each stretch of true flags, with the row after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
