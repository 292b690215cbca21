"""Reads a recording from a ROS 1 bag, a ROS 2 bag or an MCAP file, through rosbags."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simbench.errors import InputError, missing_extra, unknown
from simbench.recordings.channels import Recording, plain

_TYPES = {
    "imu": ("Imu",),
    "joints": ("JointState",),
    "force": ("WrenchStamped",),
    "truth": ("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "TransformStamped"),
}
_BLOCK = 2000  # messages


def read_bag(path: Path, recording: Recording) -> None:
    """Read a bag's IMU, joints, contact forces and true pose into a recording.

    Args:
        path: A ROS 1 bag, a ROS 2 bag or an MCAP file.
        recording: What to fill. Its mapping may name the topics. Joints and forces are read only if
            it has a robot.

    Raises:
        InputError: The extra `ros` is not installed, the bag is damaged, a topic is unknown or
            ambiguous, a joint or a contact is not the robot's, time runs backwards, or a true
            quaternion is not of unit length.
    """
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise missing_extra("reading a bag", "ros") from None
    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as reader:
            types = {c.topic: c.msgtype.rpartition("/")[2] for c in reader.connections}
            roles = _roles(types, recording)
            chosen = [connection for connection in reader.connections if connection.topic in roles]
            messages = (
                (connection.topic, received, reader.deserialize(raw, connection.msgtype))
                for connection, received, raw in (reader.messages(chosen) if chosen else ())
            )
            _read_messages(messages, roles, recording)
    except InputError:
        raise
    except Exception as error:  # a damaged bag fails in any of several libraries' own ways
        raise InputError(f"cannot be read as a bag: {type(error).__name__}: {error}") from error


def _read_messages(
    messages: Iterator[tuple[str, int, Any]],
    roles: Mapping[str, tuple[str, int]],
    recording: Recording,
) -> None:
    """Messages count at their headers' stamps; one with no stamp, at the bag's own time."""
    counts: Counter[str] = Counter()
    latest: dict[str, float] = {}
    while block := list(itertools.islice(messages, _BLOCK)):
        rows = defaultdict(list)
        for topic, received, message in block:
            counts[topic] += 1
            place = f"{topic}, message {counts[topic]}"
            stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
            time = 1e-9 * (stamp or received)
            try:
                if time < latest.get(topic, time):
                    raise InputError(f"time runs backwards, by {latest[topic] - time:.6g} s")
                for channel, values in _values(message, *roles[topic], recording):
                    rows[channel].append((time, values, place))
            except InputError as error:
                raise error.found_in(place) from None
            latest[topic] = time
        for channel, entries in rows.items():
            times, values, places = zip(*entries, strict=True)
            # The feet's topics share a channel, and need not arrive in the order of their stamps.
            ordered = np.maximum.accumulate(np.maximum(times, latest.get(channel, -np.inf)))
            recording.add(channel, ordered, np.array(values, dtype=float), places)
            latest[channel] = ordered[-1]


def _roles(types: Mapping[str, str], recording: Recording) -> dict[str, tuple[str, int]]:
    """For each topic to read, its role and, for a force, its contact."""
    topics, robot = recording.mapping.topics, recording.robot
    fitting = {role: [t for t, kind in types.items() if kind in _TYPES[role]] for role in _TYPES}
    if len(fitting["truth"]) > 1 and topics.truth is None and "/truth" in fitting["truth"]:
        fitting["truth"] = ["/truth"]  # as `simbench export` names it, beside the estimates
    wanted = [
        ("imu", 0, topics.imu, fitting["imu"], "imu"),
        ("truth", 0, topics.truth, fitting["truth"], "truth"),
    ]
    if robot:
        wanted.append(("joints", 0, topics.joints, fitting["joints"], "joints"))
        given = {
            recording.column("force", contact): topic for contact, topic in topics.forces.items()
        }
        for index, contact in enumerate(robot.contacts):
            named = [topic for topic in fitting["force"] if plain(contact) in plain(topic)]
            if fitting["force"] and not named and index not in given:
                choices = ", ".join(fitting["force"])
                raise InputError(
                    f"the --mapping file must give topics.forces.{contact}, among: {choices}"
                )
            wanted.append(("force", index, given.get(index), named, f"forces.{contact}"))
    roles = {}
    for role, index, topic, candidates, key in wanted:
        if topic is not None and topic not in fitting[role]:
            raise unknown(
                f"{_TYPES[role][0]} topic", topic, fitting[role], f"the mapping's topics.{key}"
            )
        if topic is None and len(candidates) > 1:
            raise InputError(
                f"the --mapping file must give topics.{key}, among: {', '.join(candidates)}"
            )
        if topic := topic or next(iter(candidates), None):
            roles[topic] = role, index
            if role == "truth" and topics.truth is None:
                recording.remarks.append(f"The topic {topic} is taken for the truth.")
    return roles


def _values(message: Any, role: str, index: int, recording: Recording) -> Iterator[tuple[str, Any]]:
    if role == "imu":
        yield "gyro", _xyz(message.angular_velocity)
        yield "accel", _xyz(message.linear_acceleration)
    elif role == "force":
        row = np.full(recording.widths["force"], np.nan)
        row[index] = getattr(message.wrench.force, recording.mapping.force_axis[-1])
        yield "force", row
    elif role == "joints":
        columns = [recording.column("q", name) for name in message.name]
        for channel, values in (
            ("q", message.position),
            ("dq", message.velocity),
            ("torque", message.effort),
        ):
            if len(values):
                row = np.full(recording.widths[channel], np.nan)
                row[columns] = values
                yield channel, row
    else:
        if hasattr(message, "transform"):
            position, quat = message.transform.translation, message.transform.rotation
        else:
            pose = getattr(message.pose, "pose", message.pose)
            position, quat = pose.position, pose.orientation
        yield "position", _xyz(position)
        yield "quat", (*_xyz(quat), quat.w)


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
