"""Takes the rolling of ball feet out of the kinematics, for methods that assume fixed footholds.

A ball of radius r that turns by θ on level ground moves its centre by θ × r e_z. So the point that
stays still during a stance is not the centre, but where the centre was when the foot landed.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from simbench.maths.algebra import E_Z, ZERO, Quat, as_mat3, as_quat, as_vec3, store
from simbench.maths.compiled import kernel, part
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import (
    cross,
    quat_difference,
    quat_from_matrix,
    quat_inverse,
    quat_multiply,
    rotate,
)
from simbench.signals import Array, Flags, Measurement

if TYPE_CHECKING:
    from simbench.robot.robot import Robot


class Ball(Record):
    """What is remembered of one foot."""

    radius: float  # r, m; zero if it does not roll
    was_down: bool  # at the last tick
    quat: QuatField  # its attitude in the world then
    rolled: VectorField  # s: how far its centre has moved since it landed, in the world, m


def balls_of(robot: "Robot", rolling: bool) -> Sequence[Ball]:
    """Make a record for each foot. Soles do not roll, and without `rolling` no foot does."""
    feet = robot.description.point_feet
    return Ball.array(len(robot.contacts), radius=feet.radius if feet and rolling else 0.0)


@part
def fixed_points(
    balls: Sequence[Ball],
    imu_quat: Quat,
    dt: float,
    gyro: Array,
    h: Array,
    h_dot: Array,
    rotations_to_imu: Array,
    down: Flags,
) -> tuple[Array, Array]:
    """Roll the balls on by a tick. Return h − Rᵀs for each, and the time derivative of that.

    h holds the centres in the IMU's frame, and R is the IMU's attitude.
    """
    points, rates, to_imu = h.copy(), h_dot.copy(), quat_inverse(imu_quat)
    for k, ball in enumerate(balls):
        if ball.radius == 0:
            continue
        quat = quat_multiply(imu_quat, quat_from_matrix(as_mat3(rotations_to_imu[k])))
        s = s_dot = ZERO
        if down[k] and ball.was_down:
            step = cross(quat_difference(quat, as_quat(ball.quat)), ball.radius * E_Z)
            s, s_dot = as_vec3(ball.rolled) + step, step / dt if dt > 0 else ZERO
        store(ball.quat, quat)
        store(ball.rolled, s)
        ball.was_down = down[k]

        s_in_imu = rotate(to_imu, s)
        store(points[k], as_vec3(h[k]) - s_in_imu)
        store(rates[k], as_vec3(h_dot[k]) - rotate(to_imu, s_dot) + cross(as_vec3(gyro), s_in_imu))
    return points, rates


@kernel
def _fixed_points(
    balls: Sequence[Ball],
    imu_quat: Array,
    readings: tuple[float, Array, Array, Array, Array, Flags],
) -> tuple[Array, Array]:
    return fixed_points(balls, as_quat(imu_quat), *readings)


class RollingFeet:
    """Makes ball feet look like fixed points, as the setting `rolling` of the bundled methods does.

    A foot that is a ball rolls while it stands, so a method that takes it for a fixed point finds
    too short a path: by 7% on the bundled quadruped. Make one of these in `reset`, and pass every
    measurement through `without_rolling`. It changes nothing on a robot with soles.

    Args:
        robot: The estimator's `robot`. The radius is that of `point_feet` in its robot.toml.

    Example:
        >>> self.feet = simbench.RollingFeet(self.robot)  # in reset
        >>> measurement = self.feet.without_rolling(measurement, self.quat_xyzw)  # in step
    """

    def __init__(self, robot: "Robot") -> None:
        self._balls = balls_of(robot, rolling=True)

    def without_rolling(self, measurement: Measurement, imu_quat_xyzw: Array) -> Measurement:
        """Replace each foot that is down by the point at which it landed.

        Args:
            measurement: This tick's, with the signals `IMU`, `ENCODERS` and `CONTACTS`.
            imu_quat_xyzw: Your estimate of the IMU's orientation, (4,). The last tick's will do.

        Returns:
            A copy in which `rigid.contact_positions_in_imu` and `rigid.contact_velocities_in_imu`
            are those of these points.

        Raises:
            ValueError: If the quaternion does not have four numbers.
        """
        m, rigid, quat = measurement, measurement.rigid, np.array(imu_quat_xyzw, dtype=float)
        if quat.shape != (4,):
            raise ValueError(f"imu_quat_xyzw should have the shape (4,), not {quat.shape}")
        h, h_dot = rigid.contact_positions_in_imu, rigid.contact_velocities_in_imu
        readings = float(m.dt), m.gyro, h, h_dot, rigid.contact_rotations_to_imu, m.in_contact
        h, h_dot = _fixed_points(self._balls, quat, readings)
        rigid = replace(rigid, contact_positions_in_imu=h, contact_velocities_in_imu=h_dot)
        return replace(m, kinematics=rigid)
