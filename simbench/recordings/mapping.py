"""The mapping file, which says how a recording differs from simbench's own names and units."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator

from simbench.errors import InputError
from simbench.logs.channels import Channel
from simbench.settings import Settings, Vector3, validate
from simbench.textfiles import read_toml

Selector = str | int | list[str | int]
"""A heading, a path to a field or an array, or a column's number; or a list of them."""


class Units(Settings):
    """The mapping file's `[units]` table.

    A unit that is not given is the one in the column's heading, or else SI. The times, the IMU and
    the angles are then checked for being plausible in that unit.

    Attributes:
        time: The unit of a time column. A bag's timestamps and dates need none.
        gyro: The unit of the angular velocity.
        accel: The unit of the accelerometer's readings.
        joints: The unit of the joints' positions and, per second, of their velocities.
        position: The unit of the true position and, per second, of the true velocity.
        angles: The unit of the true roll, pitch and yaw.
    """

    time: Literal["s", "ms", "us", "ns"] | None = None
    gyro: Literal["rad/s", "deg/s"] | None = None
    accel: Literal["m/s^2", "g"] | None = None
    joints: Literal["rad", "deg"] | None = None
    position: Literal["m", "cm", "mm"] | None = None
    angles: Literal["rad", "deg"] | None = None

    def of(self, channel: Channel) -> str | None:
        """Return the unit that is given for a channel, if any."""
        key, slash, denominator = channel.mapping_unit.partition("/")
        unit = getattr(self, key) if key else None
        return unit and f"{unit}{slash}{denominator}"


class Topics(Settings):
    """The mapping file's `[topics]` table, which says what to read from a bag.

    A topic that is not given is the bag's only one of the fitting type. For a force, it is the only
    one whose name holds the contact's. An empty name means that none is read.

    Attributes:
        imu: A topic of `Imu` messages, or one for the gyro and one for the accelerometer.
        joints: Topics of `JointState` messages; by default, all.
        truth: A topic of `Odometry`, `PoseStamped`, `PoseWithCovarianceStamped`,
            `TransformStamped`, `PointStamped` or `TFMessage` messages.
        truth_child: In a `TFMessage`, the frame whose pose is the truth; by default, the base.
        truth_parent: The frame in which that pose is given; by default, the root of the tree.
        pose: A topic of outside fixes, of any of those types but `TFMessage`; by default, none.
        forces: Topics of `WrenchStamped` messages, by contact.
    """

    imu: str | list[str] | None = None
    joints: str | list[str] | None = None
    truth: str | None = None
    truth_child: str | None = None
    truth_parent: str | None = None
    pose: str | None = None
    forces: dict[str, str] = Field({}, description="the topic of each contact's force")


class FileMapping(Settings):
    """The keys of a mapping that may differ from file to file.

    The keys of `columns`, `scales` and `offsets` are columns, channels, or patterns with stars.

    Attributes:
        columns: Where the file has each of simbench's columns.
        units: The file's units.
        scales: Factors, such as -1, that apply once a value is in SI units.
        offsets: What is added after that, in SI units.
        quaternion_order: What the columns `truth_qx` to `truth_qw` really hold.
        time_format: How dates are written, as for `strptime`, if not as in ISO 8601.
        joint_order: The joint of each column of a matrix or an array; "" to skip a column.
        contact_order: The contact of each such column; by default, the order in robot.toml.
    """

    columns: dict[str, Selector] = Field({}, description="the file's heading, by simbench's name")
    units: Units = Units()
    scales: dict[str, float] = Field({})
    offsets: dict[str, float] = Field({})
    quaternion_order: Literal["xyzw", "wxyz"] = Field(
        "xyzw", description="the order of the components in truth_qx to truth_qw"
    )
    time_format: str | None = None
    joint_order: list[str] = Field([])
    contact_order: list[str] = Field([])


class Mapping(FileMapping):
    """The top level of a mapping file.

    Attributes:
        files: By a file's name, or a pattern for it, what differs in that file.
        joints: The robot's joints, by the recording's names for them.
        topics: The topics to read from a bag.
        message_folders: Folders of .msg files, for a bag that does not define its own types.
        force_axis: The axis of a bag's wrenches that is normal to the ground. A minus sign reverses
            the forces, those of other files too.
        respace: Whether samples that were timestamped in bursts are spaced evenly.
        truth_frame: The frame whose pose the truth gives. With no robot, it is always the IMU's.
        truth_velocity_axes: Along whose axes the true velocity is given. By default the world's,
            but the body's in an `Odometry` message.
        truth_delay: How late the ground truth's timestamps are, s, or "auto" to estimate it.
        truth_mounting: How the markers are turned from `truth_frame`, as a rotation vector in that
            frame, rad, or "auto" to estimate it.
        truth_offset: Where the markers are in `truth_frame`, m, or "auto" to estimate it.
        truth_up: The axis of the truth's world that points up.
        imu_mounting: How the IMU is turned from its frame in robot.toml, as a rotation vector in
            that frame, rad, or "auto" to estimate it.
    """

    files: dict[str, FileMapping] = Field({})
    joints: dict[str, str] = Field({}, description="the robot's joint, by the recording's name")
    topics: Topics = Topics()
    message_folders: list[str] = Field([])
    force_axis: Literal["x", "y", "z", "-x", "-y", "-z"] = Field(
        "z", description="the axis that is normal to the ground"
    )
    respace: bool = False
    truth_frame: Literal["base", "imu"] = "base"
    truth_velocity_axes: Literal["world", "body"] | None = None
    truth_delay: float | Literal["auto"] | None = None
    truth_mounting: Vector3 | Literal["auto"] | None = None
    truth_offset: Vector3 | Literal["auto"] | None = None
    truth_up: Literal["x", "y", "z", "-x", "-y", "-z"] = "z"
    imu_mounting: Vector3 | Literal["auto"] | None = None

    @field_validator("files")
    @classmethod
    def _named(cls, files: dict[str, FileMapping]) -> dict[str, FileMapping]:
        if not all(Path(pattern).parts for pattern in files):
            raise InputError("should name each file")
        return files

    def of_file(self, path: Path) -> Self:
        """Return the mapping for one file, with its entries in `files` applied."""
        mapping = self
        for own in (own for pattern, own in self.files.items() if names_file(pattern, path)):
            changes = {key: getattr(own, key) for key in own.model_fields_set}
            for key in changes.keys() & {"columns", "scales", "offsets"}:
                changes[key] = getattr(mapping, key) | changes[key]
            changes["units"] = mapping.units.model_copy(
                update=own.units.model_dump(exclude_none=True)
            )
            mapping = mapping.model_copy(update=changes)
        return mapping


def names_file(pattern: str, path: Path) -> bool:
    """Say whether a key of `files` is a file's name, its stem, or a pattern that fits its path."""
    return pattern in (path.name, path.stem) or path.absolute().match(pattern)


def read_mapping(path: str | Path | None) -> Mapping:
    """Read a mapping file, or with None return the default: simbench's own names and SI units.

    A key with a dot in it, such as `q.knee`, needs no quotes.
    """
    if path is None:
        return Mapping()
    table = _with_dotted_keys(read_toml(Path(path)))
    try:
        mapping = validate(Mapping, table)
    except InputError as error:
        raise error.found_in(path) from None
    folders = [str(Path(path).parent / Path(f).expanduser()) for f in mapping.message_folders]
    return mapping.model_copy(update={"message_folders": folders})


def _with_dotted_keys(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads `q.knee = 1` as a table in a table; here it is one key."""

    def is_of_a_file(inner: dict[str, Any]) -> bool:
        return bool(inner.keys() & FileMapping.model_fields)

    table = dict(table)
    for key in ("columns", "scales", "offsets", "joints"):
        if isinstance(table.get(key), dict):
            table[key] = dict(_flattened(table[key], lambda inner: False))
    if isinstance(table.get("files"), dict):
        files = _flattened(table["files"], is_of_a_file)
        table["files"] = {n: _with_dotted_keys(t) if isinstance(t, dict) else t for n, t in files}
    return table


def _flattened(
    table: dict[str, Any], is_value: Callable[[dict[str, Any]], bool]
) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and not is_value(value):
            yield from ((f"{key}.{rest}", inner) for rest, inner in _flattened(value, is_value))
        else:
            yield key, value
