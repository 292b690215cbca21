"""Writes a log's frames to a bag as /tf, with which a viewer can show the robot."""

from typing import Any

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.logs.log import Log
from simbench.logs.playback import period_of
from simbench.robot.loading import load_robot, read_robot_files
from simbench.robot.mends import Mends
from simbench.robot.robot import Robot
from simbench.robot.stand_in import StandIn
from simbench.robot.urdf_writer import urdf_text
from simbench.signals import Array

_TREE = "tf2_msgs/msg/TFMessage"
_LINK_PERIOD = 1 / 60  # s; a screen shows no more


class TreeWriter:
    """Writes /tf, /tf_static and /robot_description through an open writer of rosbags.

    The robot's base is at its true pose in `world`, or failing that at the first estimate's. Each
    estimate also has a frame of its own, `<label>/<base>`. The links follow the encoders, at up to
    60 Hz, and are left out if the log's robot cannot be loaded.
    """

    def __init__(self, log: Log, writer: Any, store: Any) -> None:
        self._log, self._writer, self._store = log, writer, store
        self._robot, poses = _robot_of(log), log.poses()
        self.imu_frame = self._robot.imu if self._robot else "imu"
        self._poses: dict[str, tuple[str, str]] = {}
        for index, (label, streams) in enumerate(poses.items()):
            is_of_base = "/base_" in streams[0]
            body = "imu" if not is_of_base else self._robot.base if self._robot else "base"
            self._poses |= {body: streams} if index == 0 else {}
            self._poses |= {} if label == "truth" else {f"{label}/{body}": streams}
        self._stride = max(round(_LINK_PERIOD / period_of(log)), 1) if len(log.time) > 1 else 1
        self._block: dict[str, Array] = {}
        self._joints: Array | None = None
        self._connections: dict[str, Any] = {}
        tree = self._robot.tree if self._robot else {}
        self._joint_of_link = {name: link.joint for name, link in tree.items() if link.joint}

    def read(self, rows: slice) -> None:
        log = self._log
        for frame, streams in self._poses.items():
            self._block[frame] = np.hstack([log.rows(stream, rows) for stream in streams])
        if self._robot and "sensors/joint_positions" in log:
            self._joints = log.rows("sensors/joint_positions", rows)

    def write(self, row: int, stamp: int, clock: Any) -> None:
        """Write one of those rows, at a time that is given in ns and as a `Time` message."""
        robot, joints = self._robot, self._joint_of_link.items()
        links = [("world", frame, poses[row]) for frame, poses in self._block.items()]
        if robot and "/tf_static" not in self._connections:
            fixed = [
                (j.parent, n, pin.SE3ToXYZQUAT(j.origin))
                for n, j in joints
                if j.name not in robot.joints
            ]
            self._publish("/tf_static", _TREE, stamp, self._transforms(fixed, clock))
            self._publish("/robot_description", "std_msgs/msg/String", stamp, _urdf_of(robot))
        if robot and self._joints is not None and row % self._stride == 0:
            positions = dict(zip(robot.joints, self._joints[row], strict=True))
            links += [
                (joint.parent, name, pin.SE3ToXYZQUAT(joint.placement(positions[joint.name])))
                for name, joint in joints
                if joint.name in positions
            ]
        if transforms := self._transforms(links, clock):
            self._publish("/tf", _TREE, stamp, transforms)

    def _transforms(self, links: list[tuple[str, str, Array]], clock: Any) -> list[Any]:
        header = self._store.types["std_msgs/msg/Header"]
        stamped, transform, vector, quat = (
            self._store.types[f"geometry_msgs/msg/{name}"]
            for name in ("TransformStamped", "Transform", "Vector3", "Quaternion")
        )
        return [
            stamped(header(clock, parent), child, transform(vector(*pose[:3]), quat(*pose[3:])))
            for parent, child, pose in links
            if np.isfinite(pose).all() and parent != child
        ]

    def _publish(self, topic: str, kind: str, stamp: int, content: Any) -> None:
        store = self._store
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                kind,
                typestore=store,
                offered_qos_profiles=() if topic == "/tf" else [_latched()],
            )
        message = store.serialize_cdr(store.types[kind](content), kind)
        self._writer.write(self._connections[topic], stamp, message)


def _latched() -> Any:
    """The quality of service of a topic that is published once, and kept for late subscribers."""
    from rosbags import interfaces as ros

    unlimited = ros.QosTime(0, 0)
    delivery = ros.QosReliability.RELIABLE, ros.QosDurability.TRANSIENT_LOCAL
    liveliness = ros.QosLiveliness.AUTOMATIC, unlimited
    return ros.Qos(ros.QosHistory.KEEP_LAST, 1, *delivery, unlimited, unlimited, *liveliness, False)


def _robot_of(log: Log) -> Robot | None:
    if known := log.setting("stand_in"):
        return StandIn(known)
    try:
        robot = load_robot(log.setting("robot")) if log.setting("robot") else None
    except InputError:
        return None
    return robot if robot and list(robot.joints) == list(log.metadata.get("joints", ())) else None


def _urdf_of(robot: Robot) -> str:
    if isinstance(robot, StandIn):
        return urdf_text(robot.tree)
    return read_robot_files(robot.path, Mends())[1].urdf
