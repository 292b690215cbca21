"""`inekf` again with dense matrices, as an oracle for its kernels."""

import math

import numpy as np
import pinocchio as pin

from simbench.estimators import Estimator
from simbench.estimators.inekf import InvariantEkf
from simbench.maths.rotations import matrix_from_quat, quat_from_matrix
from simbench.signals import GRAVITY, Estimate, Measurement

_I, _UP = np.eye(3), np.array([0.0, 0.0, GRAVITY])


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
            turn, S = pin.exp3(xi[:3]), pin.skew(xi[:3])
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
            adjoint[rows, rows], adjoint[rows, :3] = R, pin.skew(column) @ R
        Phi[3:6, :3], Phi[6:9, 3:6] = -dt * pin.skew(_UP), dt * _I
        Phi[:-6, -6:] = -dt * adjoint[:-6, :6]
        P = Phi @ self._P @ Phi.T + adjoint * self._noises * dt @ adjoint.T
        self._P = (P + P.T) / 2
        half_turn = pin.exp3(dt / 2 * (measurement.gyro - self._biases[:3]))
        acceleration = R @ half_turn @ (measurement.accel - self._biases[3:]) - _UP
        X[1] += dt * X[0] + dt * dt / 2 * acceleration
        X[0] += dt * acceleration
        self._R = R @ half_turn @ half_turn
