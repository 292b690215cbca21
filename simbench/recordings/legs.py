"""Where a recording's joints and IMU put the feet, for many rows at once."""

from typing import Any

import numpy as np
from vqf import VQF

from simbench.maths.quaternions import rotate
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.signals import Array, Kinematics, Measurement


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
        imu = robot.placement(robot.base).actInv(robot.placement(robot.imu))
        return np.array([imu.rotation]), np.array([imu.translation])
    rigid = _posed(robot, joints)
    return rigid.rotation_imu_to_base, rigid.imu_position_in_base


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
        rigid = _posed(self._robot, joints)
        feet = rigid.contact_positions_in_imu
        if gyro is None or accel is None:
            return feet @ rigid.rotation_imu_to_base.transpose(0, 2, 1)
        wxyz = self._attitude.updateBatch(*map(np.ascontiguousarray, (gyro, accel)))["quat6D"]
        return rotate(np.repeat(np.roll(wxyz, -1, axis=1), feet.shape[1], axis=0), feet, False)


def _posed(robot: Robot, joints: Array) -> Kinematics:
    """The kinematics of each row of joint positions, at rest."""
    rows, down = np.zeros(len(joints)), np.zeros((len(joints), len(robot.contacts)), dtype=bool)
    block: dict[str, Any] = {"time": rows, "dt": rows, "in_contact": down}
    still = Measurement(
        joint_positions=np.ascontiguousarray(joints),
        joint_velocities=np.zeros(joints.shape),
        **block,
    )
    return KinematicsTracker(robot).update_rows(still)
