"""Two of the compiled filters again, as one would write them with numpy and filterpy.

The benchmark times them beside ours, and the tests require the same estimates from both.
"""

import math
from typing import Any

import numpy as np

from simbench.estimators import Estimator
from simbench.estimators.flex_ekf import FlexibilityEkf
from simbench.estimators.inekf import InvariantEkf
from simbench.maths.rotations import log, matrix_from_quat, quat_from_matrix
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


class NumpyInvariantEkf(Estimator):
    """`inekf` with dense matrices and one batch update, for a robot whose feet all stay down."""

    needs = InvariantEkf.needs
    Settings = InvariantEkf.Settings

    def reset(self, guess: Estimate) -> None:
        """Start at rest with zero biases, from the guess's `imu_quat_xyzw` and `imu_position`."""
        assert guess.imu_quat_xyzw is not None
        s, feet = self.settings, len(self.robot.contacts)
        self._origin, self._R = guess.imu_position, matrix_from_quat(guess.imu_quat_xyzw)
        self._columns, self._biases = np.zeros((2 + feet, 3)), np.zeros(6)
        initial = [
            s.initial_tilt,
            s.initial_velocity,
            *[1e-4] * (1 + feet),
            s.gyro_bias,
            s.accel_bias,
        ]
        self._P = np.diag(np.repeat(initial, 3)) ** 2
        self._P[2, 2] = 1e-8
        noises = [
            s.gyro_noise,
            s.accel_noise,
            *[0] * (1 + feet),
            s.gyro_bias_walk,
            s.accel_bias_walk,
        ]
        self._noises = np.repeat(noises, 3) ** 2
        self._H = np.eye(3 * feet, len(self._P), k=9)
        self._H[:, 6:9] = -np.tile(_I, (feet, 1))
        self._N = s.kinematics_noise**2 * np.eye(3 * feet)

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU and the feet; give the IMU's pose, velocity, gyro bias and covariance."""
        self._propagate(measurement)
        X, H, P = self._columns, self._H, self._P
        feet = X[1] + measurement.rigid.contact_positions_in_imu @ self._R.T
        if measurement.dt == 0:  # the first measurement places the feet
            T = np.eye(len(P))
            T[9:-6] -= H
            X[2:], self._P = feet, T @ P @ T.T
            self._P[9:-6, 9:-6] += self._N
        else:
            K = np.linalg.solve(H @ P @ H.T + self._N, H @ P).T
            xi, self._P = K @ (feet - X[2:]).ravel(), P - K @ H @ P
            turn, S = _exp(xi[:3]), _skew(xi[:3])
            X[:] = X @ turn.T + xi[3:-6].reshape(-1, 3) @ (_I + S / 2 + S @ S / 6).T
            self._R, self._biases = turn @ self._R, self._biases + xi[-6:]
        return Estimate(
            imu_quat_xyzw=quat_from_matrix(self._R),
            imu_position=X[1] + self._origin,
            velocity_in_imu=X[0] @ self._R,
            gyro_bias=self._biases[:3],
            covariance=self._P,
        )

    def _propagate(self, measurement: Measurement) -> None:
        s, R, X, dt = self.settings, self._R, self._columns, measurement.dt
        self._noises[9:-6] = (s.contact_slip + s.slip_per_speed * math.hypot(*X[0])) ** 2
        adjoint, Phi = np.eye(len(self._P)), np.eye(len(self._P))
        adjoint[:3, :3] = R
        for k, column in enumerate(X):
            rows = slice(3 + 3 * k, 6 + 3 * k)
            adjoint[rows, rows], adjoint[rows, :3] = R, _skew(column) @ R
        Phi[3:6, :3], Phi[6:9, 3:6] = -dt * _skew(_UP), dt * _I
        Phi[:-6, -6:] = -dt * adjoint[:-6, :6]
        P = Phi @ self._P @ Phi.T + adjoint * self._noises * dt @ adjoint.T
        self._P = (P + P.T) / 2
        half_turn = _exp(dt / 2 * (measurement.gyro - self._biases[:3]))
        acceleration = R @ half_turn @ (measurement.accel - self._biases[3:]) - _UP
        X[1] += dt * X[0] + dt * dt / 2 * acceleration
        X[0] += dt * acceleration
        self._R = R @ half_turn @ half_turn
