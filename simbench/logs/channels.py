"""The table of a recording's channels. Reading, playback, CSV and MCAP export all follow from it.

A channel is one measured quantity, such as the gyro's rates or the joints' positions. A new sensor
is one more row in `CHANNELS`. It reaches the estimators if `Measurement` has a field with the name
of its stream.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from simbench.signals import GRAVITY, Signal


@dataclass(frozen=True)
class RosTopic:
    """A topic of standard ROS messages, which holds one or more channels."""

    name: str  # in an MCAP export; with `{contact}` in it, each contact has a topic
    message: str  # the messages' type, by which the topic is also found in a user's bag
    mapping_key: str  # the key of the mapping's `[topics]` that chooses among several of that type

    @property
    def type_name(self) -> str:
        """The messages' type without its package, such as "Imu"."""
        return self.message.rpartition("/")[2]


@dataclass(frozen=True)
class RosField:
    """Where ROS messages hold a channel."""

    topic: RosTopic
    path: str  # the message's field, with dots between the names of nested fields
    is_optional: bool = False  # whether the topic is exported even from a log without the channel


@dataclass(frozen=True)
class Channel:
    """One measured quantity: its names and units in a user's file, in a log and in ROS.

    Attributes:
        name: What mapping files and messages call it.
        columns: The names of its columns, if they are the same for every robot.
        per: Otherwise it has a column `<name>.<joint>` per joint, or the same per contact.
            With "name", it has any such columns that a recording names, each a stream of its own.
        suffixes: Each joint or contact has a column for each of these endings.
        stream: The log's stream, where `{body}` is "base" or "imu". It is "" if reading converts
            the channel to another.
        unit: The stream's unit.
        to_si: The units that a file may state, in lower case, each with its factor to SI.
        mapping_unit: The key of the mapping's `[units]` that applies. "joints/s" stands for the
            value of `units.joints`, per second.
        may_be_raw: Whether a file may hold raw counts or flags, whose scale the import finds.
        resampling: How it is brought to the log's ticks. "hold" repeats the latest sample, and
            "flag" also makes it a boolean. "linear" and "quaternion" interpolate, except in gaps.
        signal: What a log with its stream offers to estimators.
        partner: Another channel that the log must have too, to offer that signal.
        ros: Where ROS messages hold it. The ground truth has no single place, because many types
            of message hold a pose.
    """

    name: str
    columns: tuple[str, ...] = ()
    per: Literal["joint", "contact", "name"] | None = None
    suffixes: tuple[str, ...] = ("",)
    stream: str = ""
    unit: str = "1"
    to_si: Mapping[str, float] = field(default_factory=dict)
    mapping_unit: str = ""
    may_be_raw: bool = False
    resampling: Literal["hold", "flag", "linear", "quaternion"] = "hold"
    signal: Signal = Signal.NONE
    partner: str = ""
    ros: RosField | None = None

    @property
    def is_truth(self) -> bool:
        return self.name.startswith("truth_")

    @property
    def is_of_a_fix(self) -> bool:
        """Whether it is part of a `PoseFix`, which is on one tick only, and is not resampled."""
        return self.name.startswith("pose_")

    def members(
        self, joints: Sequence[str], contacts: Sequence[str], names: Sequence[str] = ()
    ) -> Sequence[str]:
        """Return what follows the dot in each column's name, or nothing if they are fixed."""
        owners = {"joint": joints, "contact": contacts, "name": names, None: ()}[self.per]
        return [owner + suffix for owner in owners for suffix in self.suffixes]

    def column_names(self, *owners: Sequence[str]) -> tuple[str, ...]:
        """Return the names of its columns. The arguments are those of `members`."""
        return self.columns or tuple(f"{self.name}.{member}" for member in self.members(*owners))


_DEGREE = math.pi / 180
_ANGLES = {"rad": 1.0, "mrad": 1e-3, "deg": _DEGREE}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_RATES = {f"{unit}/s": f for unit, f in _ANGLES.items()} | {"dps": _DEGREE, "rpm": 6 * _DEGREE}
_SPEEDS = {f"{unit}/s": factor for unit, factor in _LENGTHS.items()}

IMU_TOPIC = RosTopic("/imu", "sensor_msgs/msg/Imu", "imu")
JOINTS_TOPIC = RosTopic("/joint_states", "sensor_msgs/msg/JointState", "joints")
FORCE_TOPIC = RosTopic("/forces/{contact}", "geometry_msgs/msg/WrenchStamped", "forces")

TIME = Channel(
    "time",
    columns=("time",),
    stream="time",
    unit="s",
    to_si={"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    mapping_unit="time",
)
"""The column of timestamps, which every table of channels has."""

_ROWS = (
    Channel(
        "gyro",
        columns=("gyro_x", "gyro_y", "gyro_z"),
        stream="sensors/gyro",
        unit="rad/s",
        to_si=_RATES,
        mapping_unit="gyro",
        signal=Signal.IMU,
        partner="accel",
        ros=RosField(IMU_TOPIC, "angular_velocity"),
    ),
    Channel(
        "accel",
        columns=("accel_x", "accel_y", "accel_z"),
        stream="sensors/accel",
        unit="m/s^2",
        to_si={"m/s2": 1.0, "g": GRAVITY, "mg": 1e-3 * GRAVITY},
        mapping_unit="accel",
        signal=Signal.IMU,
        partner="gyro",
        ros=RosField(IMU_TOPIC, "linear_acceleration"),
    ),
    Channel(
        "truth_position",
        columns=("truth_x", "truth_y", "truth_z"),
        stream="truth/{body}_position",
        unit="m",
        to_si=_LENGTHS,
        mapping_unit="position",
        resampling="linear",
    ),
    Channel(
        "truth_quat",
        columns=("truth_qx", "truth_qy", "truth_qz", "truth_qw"),
        stream="truth/{body}_quat_xyzw",
        resampling="quaternion",
    ),
    Channel(  # reading converts it to truth_quat
        "truth_rpy",
        columns=("truth_roll", "truth_pitch", "truth_yaw"),
        to_si=_ANGLES,
        mapping_unit="angles",
    ),
    Channel(
        "truth_velocity",
        columns=("truth_vx", "truth_vy", "truth_vz"),
        stream="truth/{body}_velocity",
        unit="m/s",
        to_si=_SPEEDS,
        mapping_unit="position/s",
        resampling="linear",
    ),
    Channel(
        "q",
        per="joint",
        stream="sensors/joint_positions",
        unit="rad",
        to_si=_ANGLES | _LENGTHS,
        mapping_unit="joints",
        signal=Signal.ENCODERS,
        ros=RosField(JOINTS_TOPIC, "position"),
    ),
    Channel(
        "dq",
        per="joint",
        stream="sensors/joint_velocities",
        unit="rad/s",
        to_si=_RATES | _SPEEDS,
        mapping_unit="joints/s",
        ros=RosField(JOINTS_TOPIC, "velocity"),
    ),
    Channel(
        "torque",
        per="joint",
        stream="sensors/joint_torques",
        unit="N m",
        to_si={"nm": 1.0, "mnm": 1e-3, "n": 1.0},
        signal=Signal.TORQUES,
        ros=RosField(JOINTS_TOPIC, "effort", is_optional=True),
    ),
    Channel(  # reading converts it to the q of a robot whose feet slide
        "foot", per="contact", suffixes=("_x", "_y", "_z"), unit="m", to_si=_LENGTHS
    ),
    Channel(
        "force",
        per="contact",
        stream="sensors/contact_forces",
        unit="N",
        to_si={"n": 1.0, "kn": 1e3},
        may_be_raw=True,
        signal=Signal.CONTACTS,
        ros=RosField(FORCE_TOPIC, "wrench.force.z"),
    ),
    Channel(
        "contact",
        per="contact",
        stream="sensors/in_contact",
        resampling="flag",
        signal=Signal.CONTACTS,
    ),
    Channel(
        "pose_position",
        columns=("pose_x", "pose_y", "pose_z"),
        stream="sensors/fix/position",
        unit="m",
        to_si=_LENGTHS,
        mapping_unit="position",
        signal=Signal.POSE,
    ),
    Channel(
        "pose_quat", ("pose_qx", "pose_qy", "pose_qz", "pose_qw"), stream="sensors/fix/quat_xyzw"
    ),
    Channel(
        "pose_point",
        columns=("pose_point_x", "pose_point_y", "pose_point_z"),
        stream="sensors/fix/point_in_base",
        unit="m",
        to_si=_LENGTHS,
    ),
    replace(TIME, name="pose_time", columns=("pose_time",), stream="sensors/fix/taken_at"),
    Channel("extra", per="name", stream="sensors/extra"),
)
CHANNELS = {channel.name: channel for channel in _ROWS}
"""Every channel by its name, in the order in which reports list them."""


def ros_fields(topic: RosTopic) -> dict[str, RosField]:
    """Return the fields of a topic's messages that hold channels, by the channels' names."""
    return {name: c.ros for name, c in CHANNELS.items() if c.ros and c.ros.topic == topic}


def ros_topics() -> list[RosTopic]:
    return list(dict.fromkeys(c.ros.topic for c in CHANNELS.values() if c.ros))
