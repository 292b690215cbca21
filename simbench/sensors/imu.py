"""A gyroscope and an accelerometer, with the errors of real ones."""

import math

import numpy as np

from simbench.maths.algebra import GRAVITY_VECTOR, as_array, as_quat, as_vec3
from simbench.maths.compiled import kernel
from simbench.maths.rotations import exp, quat_exp, quat_inverse, quat_log, quat_multiply, rotate
from simbench.sensors.faults import Delay, Sampler
from simbench.sensors.noise import quantised, stream
from simbench.sensors.settings import ImuSettings
from simbench.signals import Array, Measurement, Truth


class Imu:
    """An integrating IMU: each sample is the mean since the sample before.

    The true motion is delayed, averaged, turned by the mounting error and scaled. Bias and noise
    are then added, and the result is clipped to the range and rounded to the resolution. Between
    samples, and when one is lost, the last is repeated and marked as not fresh.
    """

    def __init__(self, settings: ImuSettings, period: float, seed: int) -> None:
        self.settings = settings
        self._noise = stream(seed, "imu.noise")
        self._walk = stream(seed, "imu.bias_walk")
        self._sampler = Sampler(settings.rate, settings.dropout, stream(seed, "imu.dropout"))
        self.bias = self._per_axis("bias") * stream(seed, "imu.bias").uniform(-1, 1, 6)
        self._walk_rates = (
            self._per_axis("bias_walk") if self._per_axis("bias_walk").any() else None
        )
        scale = 1 + self._per_axis("scale_error") * stream(seed, "imu.scale").uniform(-1, 1, 6)
        to_sensor = exp(np.array(settings.mounting_error)).T
        self._distortion = scale[:, None] * np.kron(np.eye(2), to_sensor)
        self._delay = Delay(settings.delay / period)
        self._previous: Truth | None = None
        self._window: list[Array] = []
        self._period = period
        self._held = np.zeros(6)

    @property
    def settings(self) -> ImuSettings:
        """The sensor's errors. New ones may be set, and their noise holds from the next sample."""
        return self._settings

    @settings.setter
    def settings(self, settings: ImuSettings) -> None:
        self._settings = settings
        self._errors = tuple(map(self._per_axis, ("noise", "range", "resolution")))

    def read(self, truth: Truth, into: Measurement) -> None:
        """Fill in the IMU's fields. Call it at every tick, whether or not a sample is due."""
        self._measure(truth.time, self._ideal(truth), into)

    def degrade(self, into: Measurement) -> None:
        """Add this IMU's errors to a tick's readings, as if those were the true motion."""
        self._measure(into.time, np.concatenate([into.gyro, into.accel]), into)

    def _measure(self, time: float, motion: Array, into: Measurement) -> None:
        self._window.append(self._delay(motion) if self.settings.delay else motion)
        into.imu_is_fresh = False
        if self._sampler.is_due(time):
            sample = self._sample()
            if self._sampler.arrives():
                self._held, into.imu_is_fresh = sample, True
        into.gyro, into.accel = self._held[:3].copy(), self._held[3:].copy()

    def _per_axis(self, error: str) -> Array:
        """A setting for the gyro's three axes, then for the accelerometer's."""
        sizes = [getattr(self.settings, f"{sensor}_{error}") for sensor in ("gyro", "accel")]
        return np.repeat(sizes, 3)

    def _ideal(self, truth: Truth) -> Array:
        before, self._previous = self._previous or truth, truth
        quats = before.imu_quat_xyzw, truth.imu_quat_xyzw
        return _ideal_readings(*quats, before.imu_velocity, truth.imu_velocity, self._period)

    def _sample(self) -> Array:
        window = self._window
        if self._walk_rates is not None:
            elapsed = len(window) * self._period
            self.bias += self._walk_rates * math.sqrt(elapsed) * self._walk.standard_normal(6)
        mean = window[0] if len(window) == 1 else np.mean(window, axis=0)
        window.clear()
        draws = self._noise.standard_normal(6)
        return _with_errors(mean, self._distortion, self.bias, draws, *self._errors)


@kernel
def _ideal_readings(
    quat_before: Array, quat_now: Array, v_before: Array, v_now: Array, dt: float
) -> Array:
    """A period's mean angular velocity and specific force, in the IMU's frame at its middle."""
    before = as_quat(quat_before)
    turn = quat_log(quat_multiply(quat_inverse(before), as_quat(quat_now)))
    middle = quat_multiply(before, quat_exp(turn / 2))
    force = (as_vec3(v_now) - as_vec3(v_before)) / dt - GRAVITY_VECTOR
    return as_array(turn / dt, rotate(quat_inverse(middle), force))


@kernel
def _with_errors(
    ideal: Array,
    distortion: Array,
    bias: Array,
    draws: Array,
    noise: Array,
    limit: Array,
    resolution: Array,
) -> Array:
    """Distort the six readings, add bias and noise, and then clip and round them."""
    readings = np.zeros(6)
    for i in range(6):
        for j in range(6):
            readings[i] += distortion[i, j] * ideal[j]
        noisy = readings[i] + bias[i] + noise[i] * draws[i]
        readings[i] = quantised(min(max(noisy, -limit[i]), limit[i]), resolution[i])
    return readings
