"""Where a recording's joints and IMU put the feet, for many rows at once."""

from functools import lru_cache
from typing import Any

import numpy as np
from vqf import VQF

from simbench.maths.rotations import rotate
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.signals import Array, Kinematics, Measurement


def imu_in_base(robot: Robot, joints: Array | None) -> tuple[Array, Array]:
    """Return the IMU's rotations to the base, (n, 3, 3), and its positions in it, (n, 3), m.

    `joints` has the shape (n, joints), or is None for the standing posture. If no joint moves the
    IMU, n is 1 in the result.
    """
    if joints is None or not robot.joints_to(robot.imu):
        imu = robot.placement(robot.base).actInv(robot.placement(robot.imu))
        return np.array([imu.rotation]), np.array([imu.translation])
    rigid = kinematics_at(robot, joints)
    return rigid.rotation_imu_to_base, rigid.imu_position_in_base


class FootTracker:
    """Follows the feet through a recording, block after block, without the ground truth."""

    def __init__(self, robot: Robot, period: float) -> None:
        self._kinematics, self._attitude = KinematicsTracker(robot), VQF(period)

    def positions(self, joints: Array, gyro: Array | None, accel: Array | None) -> Array:
        """Return each foot's position from the IMU in the next rows, m, shape (n, contacts, 3).

        The axes do not turn with the robot, and their z is VQF's vertical. With no IMU readings,
        the base is assumed to be level.
        """
        rigid = _kinematics_at(self._kinematics, joints)
        feet = rigid.contact_positions_in_imu
        if gyro is None or accel is None:
            return feet @ rigid.rotation_imu_to_base.transpose(0, 2, 1)
        wxyz = self._attitude.updateBatch(*map(np.ascontiguousarray, (gyro, accel)))["quat6D"]
        quats = np.repeat(np.roll(wxyz, -1, axis=1), feet.shape[1], axis=0)
        return rotate(quats, feet.reshape(-1, 3)).reshape(feet.shape)


def kinematics_at(robot: Robot, joints: Array) -> Kinematics:
    """Return the kinematics of each row of joint positions, at rest."""
    return _kinematics_at(_shared_tracker(robot), joints)


_shared_tracker = lru_cache(maxsize=1)(KinematicsTracker)  # with no foot down, it keeps no state


def _kinematics_at(tracker: KinematicsTracker, joints: Array) -> Kinematics:
    """The kinematics of each row of joint positions, at rest."""
    rows, down = np.zeros(len(joints)), np.zeros((len(joints), 0), dtype=bool)
    block: dict[str, Any] = {"time": rows, "dt": rows, "in_contact": down}
    q = np.ascontiguousarray(joints)
    still = Measurement(joint_positions=q, joint_velocities=np.zeros(q.shape), **block)
    return tracker.update_rows(still)
