"""Brings estimates that are in the fixes' world back to the ground truth's, to compare them."""

from typing import Any

import numpy as np

from simbench.logs.log import Log
from simbench.maths.rotations import rotate
from simbench.scoring.errors import is_known, lengths, stream_of
from simbench.signals import Array
from simbench.worlds import IN_WORLD, moved, turned, turned_covariance


def fixes_offset(log: Log) -> Array | None:
    """Return the offset from the truth's world to the fixes', or None if they are one world.

    A simulation knows it. In a recording it is fitted to the fixes, and never to an estimate.
    """
    if not any(f"estimates/{label}/world_offset" in log for label in log.labels):
        return None
    if pose := log.setting("sensors.pose"):
        return np.array([*pose["world_position"], pose["world_heading"]])
    if "truth/base_position" not in log or "sensors/fix" not in log:
        return None
    arrivals = np.flatnonzero(np.isfinite(taken_at := log["sensors/fix/taken_at"]))
    rows = np.searchsorted(log.time[:-1], taken_at[arrivals] - 1e-6)
    seen, true = log["sensors/fix/position"][arrivals], log["truth/base_position"][rows]
    if "sensors/fix/point_in_base" in log and "truth/base_quat_xyzw" in log:
        true += rotate(
            log["truth/base_quat_xyzw"][rows], log["sensors/fix/point_in_base"][arrivals]
        )
    if (kept := is_known(true)).sum() < 3:
        return None
    seen, true, kept = seen[kept], true[kept], kept[kept]
    for _ in range(5):  # least squares, each time without the last fit's outliers
        a, b = ((p[kept] - p[kept].mean(axis=0)) @ (1, 1j, 0) for p in (true, seen))
        rest = seen - turned(true, angle := float(np.angle(np.vdot(a, b))))
        misses = lengths(rest - (shift := rest[kept].mean(axis=0)))
        kept = misses <= 3 * np.median(misses)
    is_apart = np.median(lengths(seen - true)) > 2 * np.median(misses) + 1e-3
    return np.append(shift, angle) if is_apart else None


def in_true_world(log: Log) -> Log:
    """Return a view of a log in which each estimate that has a `world_offset` is moved back."""
    return log if (offset := fixes_offset(log)) is None else _MovedBack(log, offset)


class _MovedBack(Log):
    def __init__(self, log: Log, offset: Array) -> None:
        vars(self).update(vars(log), kept_open=log.kept_open)
        self._log, self._offset = log, offset

    def rows(self, name: str, selection: Any) -> Any:
        (group, _, field), log = name.rpartition("/"), self._log
        if f"{group}/world_offset" not in log or field not in (*IN_WORLD, "covariance"):
            return log.rows(name, selection)
        rows, *axes = selection if isinstance(selection, tuple) else (selection,)
        values = back = log.rows(name, rows)
        if field != "covariance":
            back = moved(field, values, self._offset, back=True)
        else:
            for row, state in enumerate(log.metadata["covariances"][group.split("/")[1]]["states"]):
                if stream_of(state).removesuffix(".x") in IN_WORLD:
                    back = turned_covariance(back, row, -self._offset[3])
        is_moved = np.isfinite(log.rows(f"{group}/world_offset", (rows, 0)))
        return np.where(is_moved, back.T, values.T).T[(..., *axes)]
