"""The explicit complementary filter, as a baseline."""

import math

import numpy as np
from pydantic import Field, NonNegativeFloat

from simbench.estimators.base import BlockEstimator, EstimatorSettings
from simbench.maths.compiled import add, cross, dot, kernel, product, put, scaled
from simbench.maths.rotations import exp, matrix_from_quat, quat_from_matrix
from simbench.signals import Array, Estimate, Measurement


class Mahony(BlockEstimator):
    """Attitude from the IMU alone (Mahony, Hamel and Pflimlin, 2008).

    It takes the accelerometer for the vertical, so linear acceleration is noise to it.
    """

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `mahony`."""

        kp: NonNegativeFloat = Field(1.0, description="proportional gain, 1/s")
        ki: NonNegativeFloat = Field(0.3, description="gain of the gyro bias, 1/s^2")

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_quat_xyzw`, or else level, with no gyro bias."""
        self._quat = np.array(
            (0.0, 0.0, 0.0, 1.0) if guess.imu_quat_xyzw is None else guess.imu_quat_xyzw
        )
        self._bias = np.zeros(3)

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, and give `imu_quat_xyzw` and `gyro_bias`."""
        gains = self.settings.kp, self.settings.ki
        self._quat = _step(
            self._quat, self._bias, *gains, measurement.dt, measurement.gyro, measurement.accel
        )
        return Estimate(imu_quat_xyzw=self._quat, gyro_bias=self._bias.copy())

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        gains, dt = (self.settings.kp, self.settings.ki), np.asarray(block.dt)
        quats, biases = _step_rows(self._quat, self._bias, *gains, dt, block.gyro, block.accel)
        self._quat = quats[-1].copy()
        return Estimate(imu_quat_xyzw=quats, gyro_bias=biases)


@kernel
def _step_rows(
    quat: Array, b: Array, kp: float, ki: float, dt: Array, gyro: Array, accel: Array
) -> tuple[Array, Array]:
    quats, biases = np.empty((len(dt), 4)), np.empty((len(dt), 3))
    for row in range(len(dt)):
        quat = _step(quat, b, kp, ki, dt[row], gyro[row], accel[row])
        put(quats[row], 0, quat)
        put(biases[row], 0, b)
    return quats, biases


@kernel
def _step(
    quat: Array, b: Array, kp: float, ki: float, dt: float, gyro: Array, accel: Array
) -> Array:
    """Return the next quaternion, and move the bias b in place."""
    R, length = matrix_from_quat(quat), math.sqrt(dot(accel, accel))
    omega_mes = scaled(cross(accel, R[2]), 1 / length if length > 0 else 0.0)
    put(b, 0, add(b, omega_mes, -ki * dt))
    omega = add(add(gyro, b, -1.0), omega_mes, kp)
    return quat_from_matrix(product(R, exp(scaled(omega, dt))))
