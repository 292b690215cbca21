"""Derives what a controller needs and its estimator does not give, so that any can close the loop.

Only the controller sees what is derived here. It is neither logged nor scored.
"""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from simbench.controllers import Controller
from simbench.estimators.completion import complete
from simbench.maths.rotations import (
    cross,
    exp,
    log,
    matrix_from_quat,
    quat_from_matrix,
    rotation_between,
)
from simbench.signals import Array, Estimate, Kinematics, Measurement, Signal
from simbench.worlds import IN_WORLD, moved

_UP = np.array([0.0, 0.0, 1.0])
_IMPLIED_BY_TILT = {"imu_quat_xyzw", "base_quat_xyzw", "flexibility", "flexibility_position"}
_POSITIONS = {"imu_position", "base_position"}
_IMPLIED_BY_TILT_AND_GYRO = {
    "base_angular_velocity",
    "base_velocity",
    "imu_velocity",
    "velocity_in_imu",
    "flexibility_rate",
    "flexibility_velocity",
}


def missing_feedback(controller: Controller, estimate: Estimate) -> list[str]:
    """Name the fields that a controller needs, and a completed estimate neither has nor implies."""
    derivable = _derivable(controller, estimate)
    lacking = (name for name in controller.feedback_needs if getattr(estimate, name) is None)
    return [name for name in lacking if name not in derivable]


def _derivable(controller: Controller, estimate: Estimate) -> list[str]:
    lacking = [name for name in controller.feedback_needs if getattr(estimate, name) is None]
    if not lacking or estimate.up_in_imu is None:
        return []
    implied = set(_IMPLIED_BY_TILT)
    if Signal.IMU in controller.robot.signals:
        implied |= _IMPLIED_BY_TILT_AND_GYRO
    if estimate.imu_position is not None or estimate.base_position is not None:
        implied |= _POSITIONS
    return [name for name in lacking if name in implied]


class FeedbackAdapter:
    """Fills in the estimate that feeds a controller, from its tilt, the gyro and the kinematics.

    Whatever the estimator gives is used: its attitude, position, velocity and gyro bias. In place
    of a velocity or a position, the feet that are down are taken to stay still. In place of a
    heading, flat feet give theirs; on other feet, the gyro is integrated. A position is never made
    up for a controller that asks for one, since that would be leg odometry under another name.
    """

    def __init__(self) -> None:
        self.derived: set[str] = set()  # the fields that have been filled in so far
        self._attitude: Array | None = None
        # These two keep their last values while no foot is down.
        self._leg_velocity, self._pivot = np.zeros(3), np.zeros(3)

    def for_controller(
        self, controller: Controller, estimate: Estimate, measurement: Measurement
    ) -> Estimate:
        """Return the estimate if it has all that the controller needs, or else a fuller copy.

        The estimate must have been completed, and the measurement must have its kinematics. One in
        the fixes' world is moved back to the odometry's, where no fix makes it jump.
        """
        if (offset := estimate.world_offset) is not None:
            given = {n: v for n in IN_WORLD if (v := getattr(estimate, n)) is not None}
            back: dict[str, Any] = {n: moved(n, v, offset, back=True) for n, v in given.items()}
            estimate = replace(estimate, **back)
        if estimate.up_in_imu is None or not (names := _derivable(controller, estimate)):
            return estimate
        full, result = copy.copy(estimate), copy.copy(estimate)
        gyro, rigid = measurement.gyro, measurement.rigid
        if gyro.size and estimate.gyro_bias is not None:
            gyro = gyro - estimate.gyro_bias
        if full.imu_quat_xyzw is None:
            by_gyro = bool(gyro.size) and not controller.robot.has_flat_feet
            increment = gyro * measurement.dt if by_gyro else None
            full.imu_quat_xyzw = self._with_heading(estimate.up_in_imu, increment, rigid)
            complete(full, rigid, measurement.gyro)
        self._read_feet(measurement, gyro)
        values = self._motion(full, matrix_from_quat(full.imu_quat_xyzw), gyro, rigid)
        for name in names:
            setattr(result, name, values.get(name, getattr(full, name)))
        self.derived.update(names)
        return result

    def remarks(self) -> list[str]:
        """Return a sentence that names what has been derived, if anything has."""
        remark = (
            "The controller needs fields that its feedback lacks, so these are derived from the"
            f" estimate, the gyro and the kinematics: {', '.join(sorted(self.derived))}."
        )
        return [remark] if self.derived else []

    def _with_heading(self, up_in_imu: Array, increment: Array | None, rigid: Kinematics) -> Array:
        """Give a tilt the feet's heading, or the last one turned by the gyro's `increment`."""
        reference = rigid.rotation_imu_to_control
        if increment is not None and self._attitude is not None:
            reference = self._attitude @ exp(increment)
        self._attitude = rotation_between(reference @ up_in_imu, _UP) @ reference
        return quat_from_matrix(self._attitude)

    def _read_feet(self, measurement: Measurement, gyro: Array) -> None:
        rigid, down = measurement.rigid, measurement.in_contact
        if down.any():
            shares = down / down.sum()
            self._pivot = shares @ rigid.contact_positions_in_control
            if gyro.size:
                swing = cross(gyro, shares @ rigid.contact_positions_in_imu)
                self._leg_velocity = -swing - shares @ rigid.contact_velocities_in_imu

    def _motion(self, e: Estimate, R: Array, gyro: Array, rigid: Kinematics) -> dict[str, Array]:
        """Derive the flexibility and the velocities.

        R turns the IMU's coordinates into the world's, and F the control frame's. An IMU at s in
        the control frame is at p + F s, and moves at ṗ + ω × F s + F ṡ.
        """
        F = R @ rigid.rotation_imu_to_control.T
        arm = F @ rigid.imu_position_in_control
        p = self._pivot - F @ self._pivot if e.imu_position is None else e.imu_position - arm
        pose = {"flexibility": log(F), "flexibility_position": p}
        if not gyro.size:
            return pose
        velocity = self._leg_velocity if e.velocity_in_imu is None else e.velocity_in_imu
        by_joints = rigid.imu_twist_by_joints
        omega = R @ gyro - F @ rigid.imu_angular_velocity_in_control
        base_omega = R @ (gyro - by_joints[3:])
        lever = R @ (rigid.imu_position_in_base @ rigid.rotation_imu_to_base)
        return pose | {
            "velocity_in_imu": velocity,
            "imu_velocity": R @ velocity,
            "base_angular_velocity": base_omega,
            "base_velocity": R @ (velocity - by_joints[:3]) - cross(base_omega, lever),
            "flexibility_rate": omega,
            "flexibility_velocity": (
                R @ velocity - cross(omega, arm) - F @ rigid.imu_velocity_in_control
            ),
        }
