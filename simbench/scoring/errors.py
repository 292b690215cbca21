"""Estimate against truth, row by row. A row that lacks either is NaN."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.signals import Array, Flags


def stream_of(state: str) -> str:
    """The stream that holds a state: `base_orientation` is in `base_quat_xyzw`."""
    return state.replace("_orientation", "_quat_xyzw")


def comparable(log: Log, label: str, state: str) -> bool:
    return f"truth/{stream_of(state)}" in log and f"estimates/{label}/{stream_of(state)}" in log


def scored(log: Log) -> Flags:
    """The rows that count: those from `scoring.start` on."""
    return log.time - log.time[0] >= log.setting("scoring.start", 0.0) - 1e-9


def error(log: Log, label: str, state: str, rows: slice = slice(None)) -> Array:
    """The `difference` of the logged estimate from the logged truth."""
    name = stream_of(state)
    estimate, truth = log.rows(f"estimates/{label}/{name}", rows), log.rows(f"truth/{name}", rows)
    return difference(state, estimate, truth)


def difference(state: str, estimate: Array, truth: Array) -> Array:
    """Estimate minus truth: for a tilt an angle, and for a rotation a vector in the world."""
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
    """The rows that hold no NaN."""
    return values[np.isfinite(values).all(axis=tuple(range(1, values.ndim)))]


def rms(values: Array) -> float:
    """The root mean square of the known values; NaN if there are none."""
    values = known(values)
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def spans(flags: Any) -> list[tuple[int, int]]:
    """The first row of each stretch of true flags, and the row after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
