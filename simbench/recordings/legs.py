"""Where a recording's joints and IMU put the feet, for many rows at once."""

from collections.abc import Iterator

import numpy as np
import pinocchio as pin
from vqf import VQF

from simbench.robot.robot import Robot
from simbench.signals import Array


def points_in_base(robot: Robot, frame: str, point: Array, joints: Array) -> Array:
    """Carry a point that is fixed in a frame into the base's frame.

    Args:
        robot: The rigid model.
        frame: The frame's name.
        point: In that frame, m, shape (3,).
        joints: The joints' positions, shape (n, joints).

    Returns:
        The point in the base's frame at each row, m, shape (n, 3).
    """
    placement = robot.model.frames[robot.frame_id(frame)].placement
    points = np.tile(placement.act(point), (len(joints), 1))
    for column, (slide, axis), origin in _joints_to_base(robot, frame):
        q = joints[:, column, None]
        if slide.any():
            points = points + q * slide
        else:  # Rodrigues's formula
            across = points @ pin.skew(axis).T
            points = points + np.sin(q) * across + (1 - np.cos(q)) * (across @ pin.skew(axis).T)
        points = points @ origin.rotation.T + origin.translation
    return points


def imu_in_base(robot: Robot, joints: Array | None) -> tuple[Array, Array]:
    """Place the IMU on the base.

    Args:
        robot: The rigid model.
        joints: The joints' positions, shape (n, joints); None for the standing posture.

    Returns:
        The rotations from the IMU's frame to the base's, shape (n, 3, 3), and the IMU's positions,
        m, shape (n, 3). If no joint moves the IMU, n is 1.
    """
    if joints is None or not robot.joints_to(robot.imu):
        joints = robot.standing[None, 7:]
    origin, *tips = (points_in_base(robot, robot.imu, p, joints) for p in np.eye(4, 3, k=-1))
    return np.stack([tip - origin for tip in tips], axis=2), origin


class FootTracker:
    """Follows the feet through a recording, block after block, with no use of the truth.

    Args:
        robot: The rigid model, which has contacts.
        period: The usual time between rows, s.
    """

    def __init__(self, robot: Robot, period: float) -> None:
        self._robot, self._attitude = robot, VQF(period)

    def positions(self, joints: Array, gyro: Array | None, accel: Array | None) -> Array:
        """Place the feet in the next rows.

        Args:
            joints: The joints' positions, shape (n, joints).
            gyro: In rad/s, shape (n, 3). With None, the base is taken to be level.
            accel: In m/s², likewise.

        Returns:
            Each foot from the IMU, m, shape (n, contacts, 3), along axes that do not turn with the
            robot and whose z is VQF's vertical.
        """
        robot = self._robot
        rotations, origin = imu_in_base(robot, joints)
        feet = [points_in_base(robot, c, robot.pivot_in_contact, joints) for c in robot.contacts]
        from_imu = np.stack(feet, axis=1) - origin[:, None]
        if gyro is None or accel is None:
            return from_imu @ robot.placement(robot.base).rotation.T
        wxyz = self._attitude.updateBatch(*map(np.ascontiguousarray, (gyro, accel)))["quat6D"]
        in_imu, scalar, vector = from_imu @ rotations, wxyz[:, None, :1], wxyz[:, None, 1:]
        across = 2 * np.cross(vector, in_imu)
        return in_imu + scalar * across + np.cross(vector, across)


def _joints_to_base(robot: Robot, frame: str) -> Iterator[tuple[int, Array, pin.SE3]]:
    """From the frame inward, each joint's column, its linear and angular axes, and its origin."""
    model, data = robot.model, robot.model.createData()
    index = model.frames[robot.frame_id(frame)].parentJoint
    while index > 1:
        jacobian = pin.computeJointJacobian(model, data, pin.neutral(model), index)
        axes = jacobian[:, model.joints[index].idx_v].reshape(2, 3)
        yield index - 2, axes, model.jointPlacements[index]
        index = model.parents[index]
