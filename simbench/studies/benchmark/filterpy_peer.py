"""`flex-ekf` as one would write it on filterpy, since no library has this filter.

The benchmark times it beside ours, and the tests require the same estimates from both.
"""

import math
from typing import Any

import numpy as np

from simbench.estimators import Estimator
from simbench.estimators.flex_ekf import FlexibilityEkf
from simbench.maths.rotations import log
from simbench.signals import GRAVITY, Array, Estimate, Kinematics, Measurement

_I, _UP = np.eye(3), np.array([0.0, 0.0, GRAVITY])


def _skew(v: Array) -> Array:
    x, y, z = v.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def _exp(v: Array) -> Array:
    angle, S = max(math.hypot(*v), 1e-12), _skew(v)
    return _I + math.sin(angle) / angle * S + 2 * (math.sin(angle / 2) / angle) ** 2 * S @ S


class FilterpyFlexibilityEkf(Estimator):
    """`flex-ekf` as an error-state filter on filterpy, for a robot whose feet all stay down.

    It estimates the flexibility: the motion of the whole robot that its springy ankles allow. The
    state and the settings are those of `FlexibilityEkf`.
    """

    needs = FlexibilityEkf.needs
    Settings = FlexibilityEkf.Settings

    def reset(self, guess: Estimate) -> None:
        """Start from zero flexibility, at rest. The guess is not used."""
        from filterpy.kalman import KalmanFilter

        s, feet = self.settings, len(self.robot.contacts)
        self._filter: Any = KalmanFilter(18, 6 + 3 * feet)
        self._filter.x = np.zeros(18)
        self._filter.P = (
            np.diag(np.repeat([1e-3, s.initial_rotation, 0.01, 0.01, 0.1, 0.1], 3)) ** 2
        )
        noises = [s.gyro_noise, s.accel_noise, *[s.contact_noise] * feet]
        self._filter.R = np.diag(np.repeat(noises, 3)) ** 2
        self._Q = (
            np.diag(np.repeat([0, s.rotation_walk, 0, 0, s.linear_jerk, s.angular_jerk], 3)) ** 2
        )
        self._x, self._R = np.zeros(18), _I
        self._anchors: Array | None = None

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU and the kinematics; give the flexibility, its rates and the covariance."""
        rigid, dt, kalman = measurement.rigid, measurement.dt, self._filter
        if self._anchors is None:
            self._anchors = rigid.contact_positions_in_control.copy()
        x, R, F = _advance(self._x, self._R, dt)
        kalman.predict(F=F, Q=self._Q * dt)

        x_middle, R_middle, back = _advance(x, R, -dt / 2)
        imu, H_imu = _imu(x_middle, R_middle, rigid, dt)
        arms = rigid.contact_positions_in_control @ R.T
        H = np.zeros((kalman.dim_z, 18))
        H[:6] = H_imu @ back
        for k, arm in enumerate(arms):
            H[6 + 3 * k : 9 + 3 * k, :3], H[6 + 3 * k : 9 + 3 * k, 3:6] = _I, -_skew(arm)
        measured = np.concatenate([measurement.gyro, measurement.accel, self._anchors.ravel()])
        kalman.update(measured - np.concatenate([imu, (x[:3] + arms).ravel()]), H=H)
        self._x, self._R = x + kalman.x, _exp(kalman.x[3:6]) @ R
        follow = np.eye(18)
        for first in (0, 6, 9, 12, 15):
            follow[first : first + 3, 3:6] = -_skew(kalman.x[first : first + 3])
        kalman.x, kalman.P = np.zeros(18), follow @ kalman.P @ follow.T
        return Estimate(
            flexibility_position=self._x[:3],
            flexibility=log(self._R),
            flexibility_velocity=self._x[6:9],
            flexibility_rate=self._x[9:12],
            covariance=kalman.P,
        )


def _advance(x: Array, R: Array, dt: float) -> tuple[Array, Array, Array]:
    F = np.eye(18) + dt * np.eye(18, k=6) + dt * dt / 2 * np.eye(18, k=12)
    turn, x = dt * x[9:12] + dt * dt / 2 * x[15:], F @ x
    F[3:6, 3:6], S = _exp(turn), _skew(turn)
    F[3:6, 9:12] += dt * S / 2
    F[3:6, 15:] += dt * dt * S / 4
    return x, F[3:6, 3:6] @ R, F


def _imu(x: Array, R: Array, rigid: Kinematics, dt: float) -> tuple[Array, Array]:
    spin, speed = rigid.imu_angular_velocity_in_control, rigid.imu_velocity_in_control
    to_imu = (R @ _exp(-dt / 2 * spin) @ rigid.rotation_imu_to_control).T
    r, u, W = R @ (rigid.imu_position_in_control - dt / 2 * speed), R @ speed, _skew(x[9:12])
    lever, S = _skew(x[15:]) + W @ W, _skew(r)
    force = x[12:15] + lever @ r + 2 * W @ u + _UP
    H = np.zeros((6, 18))
    H[:3, 3:6], H[:3, 9:12], H[3:, 12:15], H[3:, 15:] = to_imu @ W, to_imu, to_imu, -to_imu @ S
    H[3:, 3:6] = to_imu @ (_skew(force) - lever @ S - 2 * W @ _skew(u))
    H[3:, 9:12] = -to_imu @ (_skew(W @ r + 2 * u) + W @ S)
    gyro, accel = x[9:12] + R @ spin, force + R @ rigid.imu_acceleration_in_control
    return np.concatenate([to_imu @ gyro, to_imu @ accel]), H
