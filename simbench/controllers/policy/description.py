"""A policy's description: its TOML file, laid over any metadata that mjlab left in its network."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.errors import InputError
from simbench.settings import Settings, Vector3
from simbench.signals import Array
from simbench.textfiles import read_toml

Numbers = float | tuple[float, ...]
Gains = NonNegativeFloat | tuple[NonNegativeFloat, ...]
Clip = PositiveFloat | tuple[float, float]  # a magnitude, or the least and the most
Count = Annotated[int, Field(ge=1, le=10_000)]

_MJLAB_KEYS = {
    "default_joint_pos": "default",
    "joint_stiffness": "kp",
    "joint_damping": "kd",
    "action_scale": "action_scale",
}
_MJLAB_TERMS = {
    "base_lin_vel": "linear_velocity",
    "base_ang_vel": "angular_velocity",
    "projected_gravity": "gravity",
    "joint_pos": "joint_positions",
    "joint_vel": "joint_velocities",
    "actions": "last_action",
}


class Term(Settings):
    """One entry of a description's `observation`. docs/methods/policy.md explains each key."""

    term: str
    scale: Numbers = 1.0
    clip: Clip | None = None
    history: Count | None = None
    frequency: PositiveFloat | None = None
    offsets: tuple[float, ...] = (0.0,)
    stop_below: NonNegativeFloat = 0.0
    when_stopped: Numbers | None = None
    size: Count = 1
    needs: tuple[str, ...] = ()


class Description(Settings):
    """What a network reads, and what its actions mean. docs/methods/policy.md explains each key."""

    network: str
    period: PositiveFloat
    joints: tuple[str, ...] = Field(min_length=1)
    default: Numbers
    kp: Gains
    kd: Gains
    other_kp: NonNegativeFloat | None = None
    other_kd: NonNegativeFloat | None = None
    action_scale: Numbers
    action_offset: Numbers | None = None
    action_clip: Clip | None = None
    clip_targets: bool = False
    observation: tuple[Term, ...] = Field(min_length=1)
    velocity_point: Vector3 = (0.0, 0.0, 0.0)
    history: Count = 1
    history_by: Literal["time", "term"] = "time"
    newest_first: bool = False
    memory: dict[str, str] = Field({})


def as_written(file: Path) -> dict[str, Any]:
    """Read a description's table, which names a network. A network's file stands for one."""
    table = read_toml(file) if file.suffix.lower() == ".toml" else {"network": file.name}
    if not isinstance(table.get("network"), str):
        raise InputError("should name an ONNX file", "network").found_in(file)
    return table


def from_mjlab(metadata: Mapping[str, str]) -> dict[str, Any]:
    """Translate mjlab's metadata, lists with commas between the terms, into a description."""
    if not metadata.keys() >= {"joint_names", "observation_names"}:
        return {}
    table: dict[str, Any] = {"period": 0.02, "history_by": "term"}  # which it does not record
    table["joints"] = metadata["joint_names"].split(",")
    table |= {
        ours: metadata[key].split(",") for key, ours in _MJLAB_KEYS.items() if key in metadata
    }
    names = metadata["observation_names"].split(",")
    terms: list[dict[str, Any]] = [{"term": _MJLAB_TERMS.get(name, name)} for name in names]
    for key, ours in (("scale", "scale"), ("clip", "clip"), ("history_length", "history")):
        texts = metadata.get(f"observation_terms_{key}", "").split(",")
        for term, text in zip(terms, filter(None, texts), strict=False):
            values = np.nan_to_num(np.array(text.split(";"), dtype=float))  # ∞ is not allowed
            term[ours] = max(1, int(values[0])) if ours == "history" else values
    return table | {"observation": terms}


def for_each(values: Numbers, count: int, key: str) -> Array:
    """Spread one number over `count` entries, or check that there is one for each."""
    if np.size(values) not in (1, count):
        raise InputError(f"should be one number or {count}, not {np.size(values)}", key)
    return np.full(count, values, dtype=float)


def bounds(clip: Clip | None, key: str) -> tuple[float, float]:
    """Return the least and the most that a clip lets through."""
    low, high = clip if isinstance(clip, tuple) else (-(clip or math.inf), clip or math.inf)
    if low > high:
        raise InputError("should be the least and then the most", key)
    return low, high
