"""Matches the names in a user's file to the columns of simbench's channels."""

import re
from collections.abc import Sequence
from functools import lru_cache

from simbench.errors import unknown
from simbench.logs.channels import CHANNELS, TIME, Channel
from simbench.robot.robot import Robot

CLOCKS = ("time", "timestamp", "timestamps", "stamp", "t")
"""The headings that are recognised as the time, the likeliest first."""


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Normalise a name, so that its usual spellings compare equal.

    This ignores letter case, spaces, underscores and hyphens, a comment mark in front, and whether
    the parts of a path are joined by slashes, colons or dots.
    """
    return re.sub(r"[/:]+", ".", re.sub(r"[\s_\-]+", "", name)).lstrip("#%.").casefold()


def _find_name(name: str, names: Sequence[str]) -> str | None:
    """Find a name among others: exactly, or else as the only one with the same `plain` form."""
    found = [name] if name in names else [known for known in names if plain(known) == plain(name)]
    return found[0] if len(found) == 1 else None


def channel_named(text: str) -> Channel | None:
    """Find the channel that has this name, however it is spelt."""
    return next((c for name, c in CHANNELS.items() if plain(name) == plain(text)), None)


def needs_robot(text: str) -> bool:
    """Say whether a channel, a column or a pattern of columns belongs to joints or contacts."""
    channel = channel_named(plain(text).partition(".")[0])
    return bool(channel and channel.per in ("joint", "contact"))


class Columns:
    """The columns that a recording of one robot can have.

    With no robot, there are none for joints, and only those of the given `contacts`. `joints` gives
    the robot's name for each joint that the recording names differently. `of_channel` has each
    channel's columns in order, and `places` has each column's channel and its index there. The
    columns `extra.<name>` are those of `extras`, and any that `named` has been asked for since.
    """

    def __init__(
        self,
        robot: Robot | None,
        joints: dict[str, str],
        contacts: Sequence[str] = (),
        extras: Sequence[str] = (),
    ) -> None:
        self.robot, self._renamed_joints, self._extras = robot, joints, list(extras)
        self._joints = robot.joints if robot else ()
        self._contacts = robot.contacts if robot else contacts
        self._list_columns()

    def _list_columns(self) -> None:
        self.of_channel = {
            channel.name: channel.column_names(self._joints, self._contacts, self._extras)
            for channel in (TIME, *CHANNELS.values())
        }
        self.places = {
            name: (channel, index)
            for channel, names in self.of_channel.items()
            for index, name in enumerate(names)
        }
        self._fixed = {plain(name): name for name in self.places if "." not in name}

    def members(self, channel: str) -> Sequence[str]:
        """List the joints, contacts or other names for which a channel has a column."""
        return CHANNELS[channel].members(self._joints, self._contacts, self._extras)

    def member(self, channel: str, name: str) -> str | None:
        """Find the robot's joint or contact that the recording calls by this name, if any."""
        if CHANNELS[channel].per == "joint":
            name = self._renamed_joints.get(name, name)
        return _find_name(name, self.members(channel))

    def named(self, text: str) -> str | None:
        """Find the column that a text names, however it is spelt; None if it names none.

        A sensor of a joint or a contact that the robot does not have is an `InputError`.
        """
        prefix, _, name = (part.strip() for part in text.partition("."))
        channel = channel_named(prefix)
        if not (channel and channel.per and name):
            return self._fixed.get(plain(text))
        if channel.per == "name" and (name := name.replace("/", ".")).strip("."):
            if name not in self._extras:
                self._extras.append(name)
                self._list_columns()
            return f"{channel.name}.{name}"
        if (member := self.member(channel.name, name)) is None:
            if not (self.robot and channel.stream):
                return None
            renamed = self._renamed_joints.get(name, name)
            raise unknown(channel.per, renamed, self.members(channel.name))
        return f"{channel.name}.{member}"

    def matching(self, pattern: str) -> dict[str, tuple[str, ...]]:
        """Find the columns whose names fit a pattern, each with what its stars stand for."""
        expression = re.compile("(.*)".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
        return {name: fit.groups() for name in self.places if (fit := expression.fullmatch(name))}
