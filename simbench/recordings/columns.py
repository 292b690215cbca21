"""simbench's own names for a recording's columns, and the channels that they make up."""

import re
from collections.abc import Sequence
from functools import lru_cache

from simbench.errors import unknown
from simbench.robot.robot import Robot

VECTORS = {
    "gyro": ("gyro_x", "gyro_y", "gyro_z"),
    "accel": ("accel_x", "accel_y", "accel_z"),
    "truth_position": ("truth_x", "truth_y", "truth_z"),
    "truth_quat": ("truth_qx", "truth_qy", "truth_qz", "truth_qw"),
    "truth_rpy": ("truth_roll", "truth_pitch", "truth_yaw"),
    "truth_velocity": ("truth_vx", "truth_vy", "truth_vz"),
}
OF_JOINTS = ("q", "dq", "torque")  # as in `q.<joint>`
OF_CONTACTS = ("force", "contact")
CHANNELS = (*VECTORS, *OF_JOINTS, *OF_CONTACTS)
CLOCKS = ("time", "timestamp", "timestamps", "stamp", "t")
"""The headings that are taken for the time, the likeliest first."""


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Return a name without what people vary.

    That is letter case, spaces, underscores and hyphens, a comment mark in front, and whether the
    parts of a path are joined by slashes, colons or dots.
    """
    return re.sub(r"[/:]+", ".", re.sub(r"[\s_\-]+", "", name)).lstrip("#%.").casefold()


def alike(name: str, names: Sequence[str]) -> str | None:
    """Find a name among others, exactly or else as the only one that is the same when `plain`."""
    found = [name] if name in names else [known for known in names if plain(known) == plain(name)]
    return found[0] if len(found) == 1 else None


class Columns:
    """The columns that a recording of one robot can have.

    Args:
        robot: With None, there are only the time, the IMU and the truth.
        joints: The robot's joints, by the recording's names for them.

    Attributes:
        of_channel: The names of each channel's columns, in order.
        places: By a column's name, its channel and its index there.
    """

    def __init__(self, robot: Robot | None, joints: dict[str, str]) -> None:
        self.robot, self._joints = robot, joints
        self.of_channel: dict[str, tuple[str, ...]] = {"time": ("time",), **VECTORS}
        for channel in (*OF_JOINTS, *OF_CONTACTS):
            self.of_channel[channel] = tuple(f"{channel}.{m}" for m in self.members(channel))
        self.places = {
            name: (channel, index)
            for channel, names in self.of_channel.items()
            for index, name in enumerate(names)
        }
        self._fixed = {plain(name): name for name in self.places if "." not in name}

    def members(self, channel: str) -> Sequence[str]:
        """List the robot's contacts or its joints, whichever a channel has a column for."""
        if not self.robot:
            return ()
        return self.robot.contacts if channel in OF_CONTACTS else self.robot.joints

    def member(self, channel: str, name: str) -> str | None:
        """Find the robot's joint or contact that the recording calls by this name, if any."""
        renamed = self._joints.get(name, name) if channel in OF_JOINTS else name
        return alike(renamed, self.members(channel))

    def named(self, text: str) -> str | None:
        """Find the column that a text names, however it is spelt; None if it names none.

        Raises:
            InputError: It is the column of a joint or a contact that the robot does not have.
        """
        channel, _, name = (part.strip() for part in text.partition("."))
        if (channel := plain(channel)) not in (*OF_JOINTS, *OF_CONTACTS) or not name:
            return self._fixed.get(plain(text))
        if not self.robot:
            return None
        if (member := self.member(channel, name)) is None:
            kind = "contact" if channel in OF_CONTACTS else "joint"
            raise unknown(kind, self._joints.get(name, name), self.members(channel))
        return f"{channel}.{member}"

    def matching(self, pattern: str) -> dict[str, tuple[str, ...]]:
        """Find the columns whose names fit a pattern, each with what its stars stand for."""
        expression = re.compile("(.*)".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
        return {name: fit.groups() for name in self.places if (fit := expression.fullmatch(name))}
