"""Writes a log as an MCAP file of standard ROS 2 messages, for Foxglove and PlotJuggler."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simbench.errors import missing_extra
from simbench.logs.log import Log
from simbench.recordings.writers.mcap_frames import TreeWriter

# A topic's message type, the streams that fill it, and its fields from one row of each.
Topic = tuple[str, tuple[str, ...], Callable[..., Mapping[str, Any]]]


def write_mcap(log: Log, path: Path) -> None:
    """Write a log's sensors, its true and estimated motion, and its frames, as MCAP.

    A topic has no message at a tick where one of its values is NaN.

    Args:
        log: The log to write.
        path: The file, in a scratch folder: a folder `bag` is made beside it, and is left there.

    Raises:
        InputError: The extra `ros` is not installed.
    """
    try:
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise missing_extra("writing MCAP", "ros") from None
    store, folder = get_typestore(Stores.LATEST), path.with_name("bag")
    types: Mapping[str, Any] = store.types
    topics = {name: topic for name, topic in _topics(log, types) if all(s in log for s in topic[1])}
    with Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        links = {
            name: writer.add_connection(name, t[0], typestore=store) for name, t in topics.items()
        }
        tree = TreeWriter(log, writer, store)
        for rows in log.blocks(5000):
            tree.read(rows)
            block = {s: log.rows(s, rows) for _, streams, _ in topics.values() for s in streams}
            for row, time in enumerate(log.time[rows]):
                stamp = int(time) * 10**9 + round(1e9 * (time % 1))
                clock = types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
                tree.write(row, stamp, clock)
                for name, (kind, streams, fill) in topics.items():
                    values = [block[stream][row] for stream in streams]
                    if all(np.isfinite(value).all() for value in values):
                        frame = "world" if kind.endswith(("PoseStamped", "TwistStamped")) else ""
                        message = types[kind](
                            header=types["std_msgs/msg/Header"](clock, frame), **fill(*values)
                        )
                        writer.write(links[name], stamp, store.serialize_cdr(message, kind))
    next(folder.glob("*.mcap")).rename(path)


def _topics(log: Log, types: Mapping[str, Any]) -> Iterator[tuple[str, Topic]]:
    vector, point, quat, pose, wrench, twist = (
        types[f"geometry_msgs/msg/{name}"]
        for name in ("Vector3", "Point", "Quaternion", "Pose", "Wrench", "Twist")
    )

    def imu(gyro: Any, accel: Any) -> dict[str, Any]:
        return {
            "orientation": quat(0.0, 0.0, 0.0, 1.0),
            "orientation_covariance": -np.eye(9)[0],  # ROS's mark for "no orientation"
            "angular_velocity": vector(*gyro),
            "angular_velocity_covariance": np.zeros(9),
            "linear_acceleration": vector(*accel),
            "linear_acceleration_covariance": np.zeros(9),
        }

    def joints(positions: Any, velocities: Any, torques: Any = ()) -> dict[str, Any]:
        names = log.metadata["joints"]
        return {
            "name": names,
            "position": positions,
            "velocity": velocities,
            "effort": np.array(torques, float),
        }

    def force_on(contact: int) -> Callable[[Any], dict[str, Any]]:
        return lambda forces: {
            "wrench": wrench(vector(0.0, 0.0, forces[contact]), vector(0.0, 0.0, 0.0))
        }

    def placed(position: Any, orientation: Any) -> dict[str, Any]:
        return {"pose": pose(point(*position), quat(*orientation))}

    def moving(linear: Any, angular: Any = (0.0, 0.0, 0.0)) -> dict[str, Any]:
        return {"twist": twist(vector(*linear), vector(*angular))}

    yield "/imu", ("sensor_msgs/msg/Imu", ("sensors/gyro", "sensors/accel"), imu)
    streams = [f"sensors/joint_{name}" for name in ("positions", "velocities", "torques")]
    yield (
        "/joint_states",
        ("sensor_msgs/msg/JointState", tuple(streams[: 2 + (streams[2] in log)]), joints),
    )
    for index, contact in enumerate(log.metadata.get("contacts", ())):
        topic = "geometry_msgs/msg/WrenchStamped", ("sensors/contact_forces",), force_on(index)
        yield f"/forces/{_legal(contact)}", topic
    for label, names in log.poses().items():
        name = "/truth" if label == "truth" else f"/estimates/{_legal(label)}/pose"
        yield name, ("geometry_msgs/msg/PoseStamped", names, placed)
    for group in ("truth", *(f"estimates/{label}" for label in log.labels)):
        name = "/".join(map(_legal, group.split("/")))
        for body in ("base", "imu"):
            rates = [f"{group}/{body}_velocity", f"{group}/{body}_angular_velocity"]
            known = tuple(rates[: 1 + (rates[1] in log)])
            yield f"/{name}/{body}_velocity", ("geometry_msgs/msg/TwistStamped", known, moving)
        up = (f"{group}/up_in_imu",)
        yield (
            f"/{name}/up_in_imu",
            ("geometry_msgs/msg/Vector3Stamped", up, lambda v: {"vector": vector(*v)}),
        )


def _legal(name: str) -> str:
    return re.sub(r"\W", "_", name)
