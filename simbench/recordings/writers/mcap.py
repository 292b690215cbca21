"""Writes a log as an MCAP file of standard ROS 2 messages, for Foxglove and PlotJuggler."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from simbench.errors import missing_extra
from simbench.logs.channels import CHANNELS, IMU_TOPIC, JOINTS_TOPIC, ros_fields, ros_topics
from simbench.logs.log import Log
from simbench.recordings.writers.mcap_frames import TreeWriter

_POSE, _TWIST, _VECTOR = (f"geometry_msgs/msg/{n}Stamped" for n in ("Pose", "Twist", "Vector3"))
_IN_WORLD = {"header.frame_id": "world"}
# A covariance that starts with -1 is ROS's mark for a field that is not measured.
_NO_ORIENTATION = {"orientation.w": 1.0, "orientation_covariance": -np.eye(9)[0]}


@dataclass(frozen=True)
class _Topic:
    """A topic to write. Fields are named by dotted paths, and those that are not given are zero."""

    name: str
    message: str  # the messages' type
    streams: dict[str, str]  # by field, the log's stream that fills it
    constants: dict[str, Any] = field(default_factory=dict)  # by field, the same in every message
    column: int | None = None  # the one column of the streams to write; None for all


def write_mcap(log: Log, path: Path) -> None:
    """Write a log's sensors, its true and estimated motion, and its frames, as MCAP.

    A topic has no message at a tick where one of its values is NaN. The path must be in a scratch
    folder, because a folder `bag` is made beside it and left there.
    """
    try:
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise missing_extra("writing MCAP", "ros") from None
    store, folder = get_typestore(Stores.LATEST), path.with_name("bag")
    with Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        tree = TreeWriter(log, writer, store)
        in_imu = {"header.frame_id": tree.imu_frame}
        topics = {
            topic.name: topic
            for topic in (*_sensor_topics(log, in_imu), *_motion_topics(log, in_imu))
            if topic.streams and all(stream in log for stream in topic.streams.values())
        }
        publishers = [_Publisher(topic, writer, store) for topic in topics.values()]
        streams = {stream for topic in topics.values() for stream in topic.streams.values()}
        for rows in log.blocks(5000):
            tree.read(rows)
            block = {stream: log.rows(stream, rows) for stream in streams}
            for row, time in enumerate(log.time[rows]):
                stamp = int(time) * 10**9 + round(1e9 * (time % 1))
                clock = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
                tree.write(row, stamp, clock)
                tick = {stream: values[row] for stream, values in block.items()}
                for publisher in publishers:
                    publisher.write(tick, stamp, clock)
    next(folder.glob("*.mcap")).rename(path)


def _sensor_topics(log: Log, in_imu: dict[str, str]) -> Iterator[_Topic]:
    constants: dict[Any, dict[str, Any]] = {
        IMU_TOPIC: _NO_ORIENTATION | in_imu,
        JOINTS_TOPIC: {"name": log.metadata.get("joints", [])},
    }
    for topic in ros_topics():
        streams = {
            ros.path: CHANNELS[name].stream
            for name, ros in ros_fields(topic).items()
            if CHANNELS[name].stream in log or not ros.is_optional
        }
        if "{contact}" in topic.name:
            for index, contact in enumerate(log.metadata.get("contacts", ())):
                name = topic.name.format(contact=_legal_name(contact))
                yield _Topic(name, topic.message, streams, {"header.frame_id": contact}, index)
        else:
            yield _Topic(topic.name, topic.message, streams, constants.get(topic, {}))


def _motion_topics(log: Log, in_imu: dict[str, str]) -> Iterator[_Topic]:
    for label, (position, quat) in log.poses().items():
        name = "/truth" if label == "truth" else f"/estimates/{_legal_name(label)}/pose"
        yield _Topic(name, _POSE, {"pose.position": position, "pose.orientation": quat}, _IN_WORLD)
    for group in ("truth", *(f"estimates/{label}" for label in log.labels)):
        name = "/".join(map(_legal_name, group.split("/")))
        for body in ("base", "imu"):
            streams = {"twist.linear": f"{group}/{body}_velocity"}
            if (angular := f"{group}/{body}_angular_velocity") in log:
                streams["twist.angular"] = angular
            yield _Topic(f"/{name}/{body}_velocity", _TWIST, streams, _IN_WORLD)
        yield _Topic(f"/{name}/up_in_imu", _VECTOR, {"vector": f"{group}/up_in_imu"}, in_imu)


class _Publisher:
    """Writes one topic. It keeps one message, whose fields it fills anew at each tick."""

    def __init__(self, topic: _Topic, writer: Any, store: Any) -> None:
        self._topic, self._writer, self._store = topic, writer, store
        self._connection = writer.add_connection(topic.name, topic.message, typestore=store)
        self._message = _blank_message(store, topic.message)
        for path, value in topic.constants.items():
            _set_field(self._message, path, value)

    def write(self, tick: dict[str, Any], stamp: int, clock: Any) -> None:
        topic = self._topic
        if not all(np.isfinite(tick[stream]).all() for stream in topic.streams.values()):
            return
        self._message.header.stamp = clock
        for path, stream in topic.streams.items():
            value = tick[stream] if topic.column is None else tick[stream][topic.column]
            _set_field(self._message, path, value)
        data = self._store.serialize_cdr(self._message, topic.message)
        self._writer.write(self._connection, stamp, data)


def _blank_message(store: Any, message_type: str) -> Any:
    """Make a message in which every number is zero, and every text or list is empty."""

    def blank(kind: Any, details: Any) -> Any:
        if kind.name == "NAME":  # a nested message
            return _blank_message(store, details)
        if kind.name == "BASE":
            return "" if details[0] == "string" else 0
        (_, (item_type, _)), length = details  # an array; one of variable length has 0
        return [] if item_type == "string" else np.zeros(length, item_type)

    _, fields = store.fielddefs[message_type]
    return store.types[message_type](*(blank(*definition) for _, definition in fields))


def _set_field(message: Any, path: str, value: Any) -> None:
    """Set a nested field. An array fills a message such as `Vector3` in the order of its fields."""
    *parents, name = path.split(".")
    parent = reduce(getattr, parents, message)
    old: Any = getattr(parent, name)
    setattr(parent, name, type(old)(*value) if is_dataclass(type(old)) else value)


def _legal_name(name: str) -> str:
    return re.sub(r"\W", "_", name)
