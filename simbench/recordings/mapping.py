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
    """The mapping file's `[units]` table.

    A unit that is not given is SI. The times, the IMU and the joints are checked for looking so.

    Attributes:
        time: Of a CSV file's time column. A bag's stamps need none.
        gyro: Of the angular velocity.
        accel: Of the accelerometer's readings.
        joints: Of the joints' positions and, per second, of their velocities.
        position: Of the true position.
    """

    time: Literal["s", "ms", "us", "ns"] | None = None
    gyro: Literal["rad/s", "deg/s"] | None = None
    accel: Literal["m/s^2", "g"] | None = None
    joints: Literal["rad", "deg"] | None = None
    position: Literal["m", "cm", "mm"] | None = None

    def factor(self, quantity: str) -> float:
        """Return the factor that turns a quantity, named as one of the fields, into SI units."""
        return _TO_SI.get(getattr(self, quantity), 1.0)


class Topics(Settings):
    """The mapping file's `[topics]` table, which says what to read from a bag.

    A topic that is not given is the bag's only one of the fitting type. For a force, it is the only
    one whose name holds the contact's.

    Attributes:
        imu: A topic of `Imu` messages.
        joints: A topic of `JointState` messages.
        truth: A topic of `Odometry`, `PoseStamped`, `PoseWithCovarianceStamped` or
            `TransformStamped` messages.
        forces: Topics of `WrenchStamped` messages, by contact.
    """

    imu: str | None = None
    joints: str | None = None
    truth: str | None = None
    forces: dict[str, str] = Field({}, description="by contact")


class Mapping(Settings):
    """The top level of a mapping file.

    Attributes:
        columns: A CSV file's headings, by simbench's names for the columns.
        joints: The robot's joints, by the recording's names for them.
        topics: The topics to read from a bag.
        units: The recording's units.
        quaternion_order: What a CSV file's columns `truth_qx` to `truth_qw` really hold.
        force_axis: The axis of a bag's wrenches that is normal to the ground. A minus sign reverses
            the forces, those of a CSV file too.
        truth_frame: The frame whose pose the truth gives. With no robot, it is always the IMU's.
    """

    columns: dict[str, str] = Field({}, description="the file's heading, by simbench's name")
    joints: dict[str, str] = Field({}, description="the robot's joint, by the recording's name")
    topics: Topics = Topics()
    units: Units = Units()
    quaternion_order: Literal["xyzw", "wxyz"] = Field("xyzw", description="of truth_qx to truth_qw")
    force_axis: Literal["x", "y", "z", "-x", "-y", "-z"] = Field("z", description="the normal")
    truth_frame: Literal["base", "imu"] = "base"


def read_mapping(path: str | Path | None) -> Mapping:
    """Read a mapping file.

    Args:
        path: A TOML file, or None for simbench's own names and SI units.

    Returns:
        The mapping, with defaults for what the file leaves out.

    Raises:
        InputError: The file cannot be read, or has an unknown key or a bad value.
    """
    if path is None:
        return Mapping()
    table = read_toml(Path(path))
    try:
        return validate(Mapping, table)
    except InputError as error:
        raise error.found_in(path) from None
