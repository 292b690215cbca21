"""Estimate against ground truth, row by row. A row that lacks either is NaN.

A state is named as its stream is, such as `base_position`, except that a quaternion's state ends in
`_orientation`. The state `flexibility` is the rotation vector of the deflection that the bushes
(the rubber mounts that make the ankles springy) allow.
"""

from typing import Any

import numpy as np

from simbench.logs.log import Log
from simbench.maths.rotations import cross, quat_difference, quat_exp
from simbench.signals import Array, Flags


def stream_of(state: str) -> str:
    """Name the stream that holds a state: `base_orientation` is in `base_quat_xyzw`."""
    return state.replace("_orientation", "_quat_xyzw")


def comparable(log: Log, label: str, state: str) -> bool:
    return f"truth/{stream_of(state)}" in log and f"estimates/{label}/{stream_of(state)}" in log


def scored(log: Log) -> Flags:
    """Flag the rows that count, shape (rows,): those from `scoring.start` to `scoring.end`."""
    start, end = log.setting("scoring.start", 0.0), log.setting("scoring.end", np.inf)
    elapsed = log.time - log.time[0]
    return (start - 1e-9 <= elapsed) & (elapsed <= end + 1e-9)


def error(log: Log, label: str, state: str, rows: slice = slice(None)) -> Array:
    """Compute the `difference` of a logged estimate from the logged truth. Gaps stay NaN."""
    name = stream_of(state)
    estimate, truth = log.rows(f"estimates/{label}/{name}", rows), log.rows(f"truth/{name}", rows)
    return difference(state, estimate, truth)


def difference(state: str, estimate: Array, truth: Array) -> Array:
    """Compute estimate minus truth for rows of a state's stream, in the way that suits the state.

    For `up_in_imu` that is the angle between the two, rad, shape (n, 1). For an orientation or the
    flexibility it is the rotation vector of R_estimate R_truthᵀ, rad, in the world, shape (n, 3).
    """
    if state != "up_in_imu" and state != "flexibility" and stream_of(state) == state:
        return estimate - truth
    estimate, truth = np.ascontiguousarray(estimate), np.ascontiguousarray(truth)
    if state == "up_in_imu":
        cosine = np.einsum("ij,ij->i", estimate, truth)
        return np.arctan2(lengths(cross(estimate, truth)), cosine)[:, None]
    if state == "flexibility":
        estimate, truth = quat_exp(estimate), quat_exp(truth)
    return quat_difference(estimate, truth)


@np.errstate(over="ignore")
def lengths(vectors: Array) -> Array:
    """Return the length of each row, shape (n,), with no warning if a diverged one overflows."""
    return np.linalg.norm(vectors, axis=1)


def is_known(values: Array) -> Flags:
    """Flag the rows in which every value is finite, shape (n,)."""
    return np.asarray(np.isfinite(values).all(axis=tuple(range(1, values.ndim))))


def known(values: Array) -> Array:
    return values[is_known(values)]


def rms(values: Array) -> float:
    """Return the root mean square of the `known` rows; NaN if there are none."""
    values = known(values)
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def spans(flags: Any) -> list[tuple[int, int]]:
    """List each stretch of true flags as (start, stop), where stop is the row after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
