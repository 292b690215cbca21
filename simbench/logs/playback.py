"""Turns a log's sensor streams back into measurements, for a replay."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from simbench.logs.log import Log
from simbench.logs.writer import BLOCK
from simbench.signals import Estimate, Measurement, Sightings, Signal

_OFFERED_BY = (
    (Signal.IMU, ("gyro", "accel")),
    (Signal.ENCODERS, ("joint_positions",)),
    (Signal.CONTACTS, ("contact_forces",)),
    (Signal.CONTACTS, ("in_contact",)),
    (Signal.TORQUES, ("joint_torques",)),
    (Signal.CAMERA, ("sightings",)),
)


def signals_of(log: Log) -> Signal:
    """Return the signals for which a log has sensor streams, as one combination of flags."""
    offered = {s for s, names in _OFFERED_BY if all(f"sensors/{name}" in log for name in names)}
    return Signal(sum(signal.value for signal in offered))


def period_of(log: Log) -> float:
    """Return a log's period, s: the one that it states, or else its median time step."""
    known = log.metadata.get("period") or log.setting("control_period")
    return float(known or np.median(np.diff(log.time)))


def stored_guess(log: Log) -> Estimate | None:
    """Return the estimators' starting guess that a log keeps, or None if it keeps none."""
    values: dict[str, Any] = {name: log[f"guess/{name}"] for name in log.members("guess")}
    return Estimate(**values) if values else None


def measurements(log: Log) -> Iterator[Measurement]:
    """Read a log's sensor streams, a tick at a time.

    Args:
        log: The log to play back.

    Yields:
        A measurement for each row. Its `dt` is the time since the row before, s, and zero at the
        first. Across a gap in a recording, `dt` is cut to the log's `longest_step`, because one
        sample says nothing of a long time.
    """
    longest = log.metadata.get("longest_step", np.inf)
    for start in range(0, len(log.time), BLOCK):
        rows = slice(start, start + BLOCK)
        steps = np.diff(log.time[rows], prepend=log.time[max(start - 1, 0)])
        sensors = _fields(log, "sensors", Measurement, rows)
        seen = _fields(log, "sensors/sightings", Sightings, rows)
        for row, (time, dt) in enumerate(zip(log.time[rows].tolist(), steps.tolist(), strict=True)):
            values = {name: stream[row] for name, stream in sensors.items()}
            if seen and not np.isnan(seen["taken_at"][row]):
                values["sightings"] = Sightings(
                    **{name: stream[row] for name, stream in seen.items()}
                )
            yield Measurement(time=time, dt=min(dt, longest), **values)


def _fields(log: Log, group: str, signal: Any, rows: slice) -> dict[str, Any]:
    names = (field.name for field in fields(signal) if "unit" in field.metadata)
    streams = {
        name: log.rows(f"{group}/{name}", rows) for name in names if f"{group}/{name}" in log
    }
    return {
        name: values.tolist() if values.ndim == 1 else values for name, values in streams.items()
    }
