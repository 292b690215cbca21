"""A gyroscope and an accelerometer, with the errors of real ones."""

import math
from collections import deque

import numpy as np

from simbench.maths.compiled import dot, lean_kernel, quantised
from simbench.maths.quaternions import (
    chained,
    from_vector,
    inverse,
    quad,
    rotated,
    store,
    to_vector,
)
from simbench.maths.rotations import exp
from simbench.maths.triples import plus, times, triple
from simbench.sensors.noise import stream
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
        self._held = np.zeros(6)

    @property
    def settings(self) -> ImuSettings:
        """The sensor's errors. New ones may be set, and their noise holds from the next sample."""
        return self._settings

    @settings.setter
    def settings(self, settings: ImuSettings) -> None:
        self._settings = settings
        self._levels = np.array([self._both(key) for key in ("noise", "range", "resolution")])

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
        into.gyro, into.accel = self._held[:3].copy(), self._held[3:].copy()

    def _both(self, error: str) -> Array:
        """A setting for the gyro's three axes, then for the accelerometer's."""
        sizes = [getattr(self.settings, f"{sensor}_{error}") for sensor in ("gyro", "accel")]
        return np.repeat(sizes, 3)

    def _ideal(self, truth: Truth) -> Array:
        before, self._previous = self._previous or truth, truth
        quats, ideal = (before.imu_quat_xyzw, truth.imu_quat_xyzw), np.empty(6)
        _mean_motion(*quats, before.imu_velocity, truth.imu_velocity, self._period, ideal)
        return ideal

    def _delayed(self, ideal: Array) -> Array:
        if not self.settings.delay:
            return ideal
        self._history.extend([ideal] * (1 if self._history else int(self._lag) + 2))
        return self._history[1] + self._lag_fraction * (self._history[0] - self._history[1])

    def _sample(self) -> Array:
        window = self._window
        if self._walk_rates is not None:
            elapsed = len(window) * self._period
            self._bias += self._walk_rates * math.sqrt(elapsed) * self._walk.standard_normal(6)
        mean = window[0] if len(window) == 1 else np.mean(window, axis=0)
        window.clear()
        sample = self._noise.standard_normal(6)
        _corrupt(mean, self._distortion, self._bias, self._levels, sample)
        return sample


@lean_kernel
def _mean_motion(
    quat_before: Array, quat_now: Array, v_before: Array, v_now: Array, dt: float, out: Array
) -> None:
    """Write the angular velocity and specific force over a period, in its middle's IMU frame."""
    turn = to_vector(chained(inverse(quad(quat_before, 0)), quad(quat_now, 0)))
    middle = chained(quad(quat_before, 0), from_vector(times(turn, 0.5)))
    force = plus((0.0, 0.0, GRAVITY), plus(triple(v_now, 0), triple(v_before, 0), -1.0), 1 / dt)
    store(out, 0, times(turn, 1 / dt) + rotated(inverse(middle), force))


@lean_kernel
def _corrupt(mean: Array, distortion: Array, bias: Array, levels: Array, sample: Array) -> None:
    """Turn `sample` from standard normal draws into the six readings."""
    for i in range(6):
        deviation, limit, resolution = levels[0, i], levels[1, i], levels[2, i]
        value = dot(distortion[i], mean) + bias[i] + deviation * sample[i]
        sample[i] = quantised(min(max(value, -limit), limit), resolution)
