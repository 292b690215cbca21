"""A gyroscope and an accelerometer, with the errors of real ones."""

import math
from collections import deque

import numpy as np

from simbench.maths.compiled import add, apply, kernel, product, put, scaled, transpose, vector
from simbench.maths.rotations import exp, log, matrix_from_quat
from simbench.sensors.noise import quantised, stream
from simbench.sensors.settings import ImuSettings
from simbench.signals import GRAVITY, Array, Measurement, Truth


class Imu:
    """An integrating IMU: each sample is the mean since the sample before.

    The true motion is delayed, averaged, turned by the mounting error and scaled. Bias and noise
    are then added, and the result is clipped to the range and rounded to the resolution. Between
    samples, and when one is lost, the last is repeated and marked as not fresh.

    Args:
        settings: The scenario's `[sensors.imu]` table.
        period: The control period, s.
        seed: The run's seed, from which noise, biases, scale errors and dropouts are drawn.
    """

    def __init__(self, settings: ImuSettings, period: float, seed: int) -> None:
        self.settings = settings
        self._interval = 1 / settings.rate if settings.rate else period
        self._noise = stream(seed, "imu.noise")
        self._walk = stream(seed, "imu.bias_walk")
        self._dropout = stream(seed, "imu.dropout")
        self._bias = self._both("bias") * stream(seed, "imu.bias").uniform(-1, 1, 6)
        self._walk_rates = self._both("bias_walk") if self._both("bias_walk").any() else None
        scale = 1 + self._both("scale_error") * stream(seed, "imu.scale").uniform(-1, 1, 6)
        to_sensor = exp(np.array(settings.mounting_error)).T
        self._distortion = scale[:, None] * np.kron(np.eye(2), to_sensor)
        self._lag, self._lag_fraction = divmod(round(settings.delay / period, 9), 1)
        self._history: deque[Array] = deque(maxlen=int(self._lag) + 2)
        self._previous: Truth | None = None
        self._window: list[Array] = []
        self._period = period
        self._samples = 0
        self._held = (np.zeros(3), np.zeros(3))

    def read(self, truth: Truth, into: Measurement) -> None:
        """Read the IMU. Call it at every tick, whether or not a sample is due.

        Args:
            truth: Gives the time, and the IMU's orientation and velocity.
            into: Receives `imu_is_fresh`, `gyro` (rad/s) and `accel` (specific force, m/s²), the
                last two in the IMU's frame and of shape (3,).
        """
        self._window.append(self._delayed(self._ideal(truth)))
        into.imu_is_fresh = False
        if truth.time + 1e-9 >= self._samples * self._interval:
            sample = self._sample()
            lost = self.settings.dropout and self._dropout.random() < self.settings.dropout
            if not lost or self._samples == 0:
                self._held, into.imu_is_fresh = sample, True
            self._samples += 1
        into.gyro, into.accel = self._held[0].copy(), self._held[1].copy()

    def _both(self, error: str) -> Array:
        """A setting for the gyro's three axes, then for the accelerometer's."""
        sizes = [getattr(self.settings, f"{sensor}_{error}") for sensor in ("gyro", "accel")]
        return np.repeat(sizes, 3)

    def _ideal(self, truth: Truth) -> Array:
        before, self._previous = self._previous or truth, truth
        return _mean_motion(
            before.imu_quat_xyzw,
            truth.imu_quat_xyzw,
            truth.imu_velocity - before.imu_velocity,
            self._period,
        )

    def _delayed(self, ideal: Array) -> Array:
        if not self.settings.delay:
            return ideal
        self._history.extend([ideal] * (1 if self._history else int(self._lag) + 2))
        return self._history[1] + self._lag_fraction * (self._history[0] - self._history[1])

    def _sample(self) -> tuple[Array, Array]:
        settings, window = self.settings, self._window
        if self._walk_rates is not None:
            elapsed = len(window) * self._period
            self._bias += self._walk_rates * math.sqrt(elapsed) * self._walk.standard_normal(6)
        mean = window[0] if len(window) == 1 else np.mean(window, axis=0)
        window.clear()
        sensed, noise = self._distortion @ mean + self._bias, self._noise.standard_normal(6)
        gyro = _corrupted(sensed[:3], noise[:3], settings.gyro_noise, settings.gyro_range)
        accel = _corrupted(sensed[3:], noise[3:], settings.accel_noise, settings.accel_range)
        return quantised(gyro, settings.gyro_resolution), quantised(
            accel, settings.accel_resolution
        )


@kernel
def _mean_motion(quat_before: Array, quat_now: Array, velocity_change: Array, dt: float) -> Array:
    """Angular velocity and specific force over a period, in the IMU's frame at its middle."""
    before = matrix_from_quat(quat_before)
    turn = log(product(transpose(before), matrix_from_quat(quat_now)))
    middle = product(before, exp(scaled(turn, 0.5)))
    force = add(vector(0.0, 0.0, GRAVITY), velocity_change, 1 / dt)
    result = np.empty(6)
    put(result, 0, scaled(turn, 1 / dt))
    put(result, 3, apply(transpose(middle), force))
    return result


@kernel
def _corrupted(values: Array, noise: Array, deviation: float, limit: float) -> Array:
    result = add(values, noise, deviation)
    for i in range(3):
        result[i] = min(max(result[i], -limit), limit)
    return result
