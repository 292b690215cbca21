"""A recording as channels, each at its own pace, kept on disk so that length costs no memory.

A channel is one measured quantity, such as the gyro's rates or the joints' positions.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simbench.errors import InputError, unknown
from simbench.recordings.mapping import Mapping
from simbench.robot.robot import Robot
from simbench.signals import Array

MAX_BYTES = 200e9
MAX_ROWS = 500_000_000

# For each channel, which unit of the mapping applies to it.
_QUANTITIES = {
    "gyro": "gyro",
    "accel": "accel",
    "q": "joints",
    "dq": "joints",
    "position": "position",
}


def plain(name: str) -> str:
    """Return a name without what people vary: letter case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_\-]+", "", name).casefold()


class Channel:
    """Rows of a time and some values, on disk. A value that a row lacks is the one before it.

    Args:
        path: A scratch file for the rows, which does not exist yet.
        width: The number of values in a row, not counting its time.

    Attributes:
        first: Each column's first value, shape (width,); NaN if it was never recorded.
        rows: The number of rows so far.
    """

    def __init__(self, path: Path, width: int) -> None:
        self._path, self._width = path, 1 + width
        self._starts: list[tuple[float, int]] = []  # time and row of each block
        self._last = np.full(width, np.nan)
        self.first = np.full(width, np.nan)
        self.rows = 0

    def append(self, times: Array, values: Array) -> None:
        """Add rows at the end. Those with no value at all are dropped.

        Args:
            times: In s, shape (n,), in order and none before the rows so far.
            values: Shape (n, width), with NaN for a missing value.

        Raises:
            InputError: The channel would have more than `MAX_ROWS` rows.
        """
        known = np.isfinite(values)
        if not (kept := known.any(axis=1)).any():
            return
        times, values, known = times[kept], values[kept], known[kept]
        columns = np.arange(values.shape[1])
        self.first = np.where(
            np.isnan(self.first), values[known.argmax(axis=0), columns], self.first
        )
        latest = np.maximum.accumulate(known * np.arange(1, len(times) + 1)[:, None])
        values = np.vstack([self._last, values])[latest, columns]
        self._last = values[-1]
        self._starts.append((times[0], self.rows))
        self.rows += len(times)
        if self.rows > MAX_ROWS:
            raise InputError(f"more rows than the limit of {MAX_ROWS:,}")
        with self._path.open("ab") as file:
            np.column_stack([times, values]).tofile(file)

    def read(self, start: int, count: int) -> tuple[Array, Array]:
        """Read consecutive rows. Before a column's first value, that value stands in.

        Args:
            start: The number of the first row.
            count: The most rows to read.

        Returns:
            The times, s, shape (n,), and the values, shape (n, width).
        """
        rows = np.fromfile(self._path, count=count * self._width, offset=8 * start * self._width)
        rows = rows.reshape(-1, self._width)
        return rows[:, 0], np.where(np.isnan(rows[:, 1:]), self.first, rows[:, 1:])

    def around(self, start: float, end: float) -> tuple[Array, Array]:
        """Read the rows from before one time to after another, as far as there are any.

        Args:
            start: The earlier time, s.
            end: The later time, s.

        Returns:
            Times and values, as from `read`. They may reach well beyond the two times.
        """
        times, rows = zip(*self._starts, strict=True)
        first = rows[max(int(np.searchsorted(times, start)) - 1, 0)]
        beyond = int(np.searchsorted(times, end, side="right"))
        return self.read(first, (rows[beyond] + 1 if beyond < len(rows) else self.rows) - first)

    def period(self) -> float:
        """Return the median positive time step of the first 20,000 rows, s; 0 if there is none."""
        steps = np.diff(self.read(0, 20_000)[0])
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


class Recording:
    """The channels that a reader fills, in SI units, by name: `recording["gyro"]`.

    They are `gyro` and `accel`; the truth's `position` and `quat` (xyzw); `q`, `dq` and `torque`,
    with a column for each of the robot's joints; and `force`, with one for each of its contacts.
    `name in recording` says whether a channel has any rows.

    Args:
        scratch: An empty folder for the channels' files.
        robot: The robot that was recorded, or None for an IMU alone.
        mapping: How the recording's names and units differ from simbench's.

    Attributes:
        remarks: Sentences for the user on what is odd but usable.
        widths: The number of columns, by channel.
    """

    def __init__(self, scratch: Path, robot: Robot | None, mapping: Mapping) -> None:
        self.robot, self.mapping = robot, mapping
        self.remarks: list[str] = []
        joints, contacts = (len(robot.joints), len(robot.contacts)) if robot else (0, 0)
        self.widths = {"gyro": 3, "accel": 3, "position": 3, "quat": 4, "force": contacts}
        self.widths |= dict.fromkeys(("q", "dq", "torque"), joints)
        self._channels = {
            name: Channel(scratch / name, width) for name, width in self.widths.items()
        }

    def __contains__(self, channel: str) -> bool:
        return self._channels[channel].rows > 0

    def __getitem__(self, channel: str) -> Channel:
        return self._channels[channel]

    def add(self, channel: str, times: Array, values: Array, places: Sequence[str]) -> None:
        """Convert rows to SI units and simbench's sign of force, and append them to a channel.

        Args:
            channel: The channel's name.
            times: Already in s, shape (n,).
            values: In the recording's own units, shape (n, width), with NaN for a missing value.
                Quaternions are already xyzw, and one of zero length counts as missing.
            places: What to call each row in an error, such as "row 12".

        Raises:
            InputError: A quaternion's length is not within 5% of 1, or there are too many rows.
        """
        if channel in _QUANTITIES:
            values = values * self.mapping.units.factor(_QUANTITIES[channel])
        if channel == "force" and self.mapping.force_axis.startswith("-"):
            values = -values
        if channel in ("position", "quat"):  # half a pose is no truth
            values = np.where(np.isfinite(values).all(axis=1, keepdims=True), values, np.nan)
        if channel == "quat":
            lengths = np.linalg.norm(values, axis=1)
            values[lengths == 0] = np.nan  # how trackers mark a lost body
            if len(odd := np.flatnonzero((lengths > 0) & (np.abs(lengths - 1) > 0.05))):
                problem = f"the truth's quaternion has the length {lengths[odd[0]]:.3g}, not 1"
                raise InputError(f"{places[odd[0]]}: {problem}")
        self._channels[channel].append(times, values)

    def column(self, channel: str, name: str) -> int:
        """Find the column of a joint or a contact. The recording must have a robot.

        Args:
            channel: "force" for a contact, and any other channel for a joint.
            name: As the recording has it. The mapping may rename a joint. Failing an exact match,
                letter case, spaces, underscores and hyphens are ignored.

        Returns:
            The index among the robot's joints or contacts.

        Raises:
            InputError: The name fits none of them, or several.
        """
        assert self.robot is not None
        if channel == "force":
            return _index("contact", name, self.robot.contacts)
        return _index("joint", self.mapping.joints.get(name, name), self.robot.joints)


def _index(kind: str, name: str, names: Sequence[str]) -> int:
    if name in names:
        return names.index(name)
    alike = [index for index, known in enumerate(names) if plain(known) == plain(name)]
    if len(alike) != 1:
        raise unknown(kind, name, names)
    return alike[0]
