"""Turns a log's sensor streams back into measurements, for a replay."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from simbench.blocks import ticks_of
from simbench.logs.channels import CHANNELS
from simbench.logs.log import Log
from simbench.logs.writer import BLOCK
from simbench.signals import Estimate, Measurement, PoseFix, Sightings, Signal

_EXTRA = CHANNELS["extra"].stream
HEIGHTS = "health/foot_heights"
READINGS = "sensors/recorded_forces"
"""The forces as the recording has them, where those in `sensors/contact_forces` differ."""


def signals_of(log: Log) -> Signal:
    """Return the signals for which a log has sensor streams, as one combination of flags."""
    offered = Signal.CAMERA if "sensors/sightings" in log else Signal.NONE
    for channel in CHANNELS.values():
        partner = CHANNELS[channel.partner] if channel.partner else channel
        if channel.signal and channel.stream in log and partner.stream in log:
            offered |= channel.signal
    return offered


def period_of(log: Log) -> float:
    """Return a log's period, s: the one that it states, or else its median time step."""
    known = log.metadata.get("period") or log.setting("control_period")
    return float(known or np.median(np.diff(log.time)))


def stored_guess(log: Log) -> Estimate | None:
    """Return the estimators' starting guess that a log keeps, or None if it keeps none."""
    values: dict[str, Any] = {name: log[f"guess/{name}"] for name in log.members("guess")}
    return Estimate(**values) if values else None


def measurements(log: Log) -> Iterator[Measurement]:
    for block in blocks(log, BLOCK):
        yield from ticks_of(block)


def blocks(log: Log, size: int) -> Iterator[Measurement]:
    """Read a log's sensor streams as measurements whose fields have up to `size` rows, one a tick.

    A `dt` is the time since the row before, s, and zero at the first. Across a gap in a recording
    it is cut to the log's `longest_step`, so that one sample is not integrated over the whole gap.
    """
    longest = log.metadata.get("longest_step", np.inf)
    for rows in log.blocks(size):
        time = log.time[rows]
        steps = np.diff(time, prepend=log.time[max(rows.start - 1, 0)])
        blank = Measurement(time=0.0, dt=0.0)
        values: dict[str, Any] = {
            name: np.full((len(time), *np.shape(v := getattr(blank, name))), v)
            for name in _logged_fields(Measurement)
        }
        values |= _streams(log, "sensors", Measurement, rows)
        extra = {name: log.rows(f"{_EXTRA}/{name}", rows) for name in log.members(_EXTRA)}
        values |= {"time": time, "dt": steps.clip(max=longest), "extra": extra}
        seen = _streams(log, "sensors/sightings", Sightings, rows)
        if fixes := _streams(log, "sensors/fix", PoseFix, rows):
            values["fix"] = PoseFix(**{"point_in_base": np.zeros((len(time), 3))} | fixes)
        yield Measurement(**values, sightings=Sightings(**seen) if seen else None)


def _logged_fields(signal: Any) -> list[str]:
    return [field.name for field in fields(signal) if "unit" in field.metadata]


def _streams(log: Log, group: str, signal: Any, rows: slice) -> dict[str, Any]:
    return {
        n: log.rows(f"{group}/{n}", rows) for n in _logged_fields(signal) if f"{group}/{n}" in log
    }
