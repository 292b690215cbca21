"""The mapping file, which says how a recording differs from simbench's own names and units."""

import math
from pathlib import Path
from typing import Literal

from pydantic import Field

from simbench.errors import InputError
from simbench.settings import Settings, validate
from simbench.signals import GRAVITY
from simbench.textfiles import read_toml

_TO_SI = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "g": GRAVITY, "mm": 1e-3, "cm": 1e-2} | dict.fromkeys(
    ("deg", "deg/s"), math.pi / 180
)


class Units(Settings):
    """A unit that is not given is SI, and the data are checked for looking so."""

    time: Literal["s", "ms", "us", "ns"] | None = None
    gyro: Literal["rad/s", "deg/s"] | None = None
    accel: Literal["m/s^2", "g"] | None = None
    joints: Literal["rad", "deg"] | None = None
    position: Literal["m", "cm", "mm"] | None = None

    def factor(self, quantity: str) -> float:
        return _TO_SI.get(getattr(self, quantity), 1.0)


class Topics(Settings):
    """A topic that is not given is the bag's only one of the fitting type."""

    imu: str | None = None
    joints: str | None = None
    truth: str | None = None
    forces: dict[str, str] = Field({}, description="by contact")


class Mapping(Settings):
    columns: dict[str, str] = Field({}, description="the file's heading, by simbench's name")
    joints: dict[str, str] = Field({}, description="the robot's joint, by the recording's name")
    topics: Topics = Topics()
    units: Units = Units()
    quaternion_order: Literal["xyzw", "wxyz"] = Field("xyzw", description="of truth_qx to truth_qw")
    force_axis: Literal["x", "y", "z", "-x", "-y", "-z"] = Field("z", description="the normal")
    truth_frame: Literal["base", "imu"] = "base"


def read_mapping(path: str | Path | None) -> Mapping:
    if path is None:
        return Mapping()
    table = read_toml(Path(path))
    try:
        return validate(Mapping, table)
    except InputError as error:
        raise error.found_in(path) from None
