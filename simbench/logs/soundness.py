"""Recognises a damaged log. Whatever a user's own tool added to a log is ignored."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from simbench.signals import Command, Estimate, Measurement, PoseFix, Sightings, Truth

Shapes = Mapping[str, tuple[int, ...] | None]
"""By stream, its shape; None for one that does not hold numbers."""

_SIGNALS = {
    "sensors": Measurement,
    "sensors/sightings": Sightings,
    "sensors/fix": PoseFix,
    "truth": Truth,
    "command": Command,
    "estimates": Estimate,
}
_LOGGED_FIELDS = {
    group: {field.name for field in fields(signal) if "unit" in field.metadata}
    for group, signal in _SIGNALS.items()
}
_WIDTH_BY_SUFFIX = {"gyro": 3, "accel": 3, "_position": 3, "_in_imu": 3, "_quat_xyzw": 4}
_ATTRIBUTE_TYPES: dict[str, Any] = {
    "settings": dict,
    "covariances": dict,
    "joints": list,
    "contacts": list,
    "soles": list,
    "remarks": list,
    "period": int | float,
    "longest_step": int | float,
}
_TABLES = ("estimators", "scoring", "sensors", "posture")


def damage(metadata: Mapping[str, Any], shapes: Shapes) -> Iterator[str]:
    """Describe each attribute or stream that no run, replay or import would have written."""
    for name, kind in _ATTRIBUTE_TYPES.items():
        if name in metadata and not isinstance(metadata[name], kind):
            yield f"its attribute '{name}' cannot be read"
            return
    for name in _TABLES:
        if not isinstance(metadata.get("settings", {}).get(name, {}), dict):
            yield f"its setting '{name}' is not a table"
    per_tick = {name: shape for name, shape in shapes.items() if _is_per_tick(name)}
    if (time := shapes.get("time")) is None or len(time) != 1:
        if per_tick or "time" in shapes:
            yield "its stream 'time' is missing, or is not a column of numbers"
        return
    for name, shape in per_tick.items():
        width = next((n for suffix, n in _WIDTH_BY_SUFFIX.items() if name.endswith(suffix)), None)
        if not shape:
            yield f"'{name}' does not hold rows of numbers"
        elif shape[0] != time[0]:
            yield f"'{name}' has {shape[0]} rows, and 'time' has {time[0]}"
        elif width and shape[-1:] != (width,):
            yield f"'{name}' should have {width} columns"


def _is_per_tick(name: str) -> bool:
    group, _, field = name.rpartition("/")
    return field in _LOGGED_FIELDS.get("estimates" if group.startswith("estimates/") else group, ())
