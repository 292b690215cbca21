"""The two-stage estimator of the MIT Cheetah 3: an attitude filter, then a linear Kalman filter."""

import math
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators.base import BlockEstimator, EstimatorSettings, columns
from simbench.maths import kalman
from simbench.maths.compiled import add, apply, cross, dot, identity, kernel, product, put, scaled
from simbench.maths.rotations import exp, matrix_from_quat, quat_from_matrix
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_SWING = 1e4  # on the variances of a foot in the air
_NOMINAL_PERIOD = 0.002  # s, at which the measurements' noises are given


class LinearKf(BlockEstimator):
    """IMU pose and velocity by the linear Kalman filter of Bledt et al. (2018).

    A complementary filter gives the attitude. With that taken as known, the position p, the
    velocity v and the feet's positions are a linear system, in which each axis stands alone. A
    foot that is down measures its place relative to p, the velocity, and its own height.

    Departures: the feet are trusted by their flags, and not by the gait's phase, which an
    estimator is not told. The floor's height is that of the feet at the start.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `linear-kf`."""

        attitude_gain: NonNegativeFloat = Field(0.1, description="κ, 1/s")
        position_walk: PositiveFloat = Field(0.032, description="m per √s")
        accel_noise: PositiveFloat = Field(0.1, description="m/s^2 per √Hz")
        contact_slip: PositiveFloat = Field(0.045, description="m/s per √Hz")
        kinematics_noise: PositiveFloat = Field(0.032, description="of a foot's position, m")
        velocity_noise: PositiveFloat = Field(0.32, description="of a foot's velocity, m/s")
        height_noise: PositiveFloat = Field(0.032, description="of a foothold's height, m")
        level_floor: bool = Field(True, description="take all footholds to be at one height")

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`."""
        assert guess.imu_quat_xyzw is not None
        s, size = self.settings, 2 + len(self.robot.contacts)
        x, P = np.zeros((3, size)), np.tile(np.diag([0, 0.01, *[1.0] * (size - 2)]), (3, 1, 1))
        x[:, 0] = guess.imu_position
        walks = np.square([s.position_walk, s.accel_noise, s.contact_slip])
        height_noise = s.height_noise if s.level_floor else math.inf
        noises = np.square([s.kinematics_noise, s.velocity_noise, height_noise])
        noises *= _NOMINAL_PERIOD / self.period
        quat, floor = np.array(guess.imu_quat_xyzw), np.array([math.nan])
        self._filter = quat, x, P, floor, walks, noises, s.attitude_gain

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the flags, and the feet's positions and rates; give a pose and velocity."""
        out = np.empty(10)
        _step(self._filter, measurement.dt, *_readings(measurement), out)
        return _estimate(out)

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        return _estimate(_step_rows(self._filter, np.asarray(block.dt), _readings(block)))


def _readings(m: Measurement) -> tuple[Array, Array, Array, Array, Flags]:
    rigid = m.rigid
    return (
        m.gyro,
        m.accel,
        rigid.contact_positions_in_imu,
        rigid.contact_velocities_in_imu,
        m.in_contact,
    )


def _estimate(out: Array) -> Estimate:
    quat, position, velocity = columns(out, 4, 3, 3)
    return Estimate(imu_quat_xyzw=quat, imu_position=position, imu_velocity=velocity)


@kernel
def _step_rows(filter_: tuple[Any, ...], dt: Array, readings: tuple[Any, ...]) -> Array:
    (gyro, accel, h, h_dot, down), out = readings, np.empty((len(dt), 10))
    for i in range(len(dt)):
        _step(filter_, dt[i], gyro[i], accel[i], h[i], h_dot[i], down[i], out[i])
    return out


@kernel
def _step(
    filter_: tuple[Any, ...],
    dt: float,
    gyro: Array,
    accel: Array,
    h: Array,
    h_dot: Array,
    down: Flags,
    out: Array,
) -> None:
    """Advance the filter in place, and write its quaternion, position and velocity."""
    quat, x, P, floor, walks, noises, gain = filter_
    put(quat, 0, _attitude(quat, gain, dt, gyro, accel))
    R = matrix_from_quat(quat)
    if math.isnan(floor[0]):  # it stays so until a foot is down
        heights, count = 0.0, 0
        for k in range(len(h)):
            for axis in range(3):
                x[axis, 2 + k] = x[axis, 0] + dot(R[axis], h[k])
            heights, count = heights + down[k] * x[2, 2 + k], count + down[k]
        floor[0] = heights / count
    _translation(x, P, walks, noises, floor[0], R, dt, gyro, accel, h, h_dot, down)
    put(out, 0, quat)
    for axis in range(3):
        out[4 + axis], out[7 + axis] = x[axis, 0], x[axis, 1]


@kernel
def _attitude(quat: Array, gain: float, dt: float, gyro: Array, accel: Array) -> Array:
    """Ṙ = R [ω + κ a/|a| × Rᵀ e_z]×, with κ falling to zero as |a| departs from g."""
    R, size = matrix_from_quat(quat), math.sqrt(dot(accel, accel)) + 1e-9
    kappa = gain * max(1 - abs(size - GRAVITY) / GRAVITY, 0.0)
    rate = add(gyro, cross(accel, R[2]), kappa / size)
    return quat_from_matrix(product(R, exp(scaled(rate, dt))))


@kernel
def _translation(
    x: Array,
    P: Array,
    walks: Array,
    noises: Array,
    floor: float,
    R: Array,
    dt: float,
    gyro: Array,
    accel: Array,
    h: Array,
    h_dot: Array,
    down: Flags,
) -> None:
    """Predict and update, in place, each axis's row (p, v, d_1 … d_n) of x and its covariance."""
    n, acceleration = len(h), apply(R, accel)
    acceleration[2] -= GRAVITY
    F, Q = identity(2 + n), np.zeros((2 + n, 2 + n))
    F[0, 1], Q[0, 0], Q[1, 1] = dt, walks[0] * dt, walks[1] * dt
    for k in range(n):
        Q[2 + k, 2 + k] = walks[2] * dt * (1.0 if down[k] else _SWING)
    for axis in range(3):
        s = x[axis]
        s[0] += dt * (s[1] + dt / 2 * acceleration[axis])
        s[1] += dt * acceleration[axis]
        kalman.propagate(P[axis], F, Q)
        H, y, variances, row = np.zeros((3 * n, 2 + n)), np.empty(3 * n), np.empty(3 * n), 0
        for k in range(n):
            H[row, 0], H[row, 2 + k], variances[row] = -1.0, 1.0, noises[0]
            y[row], row = dot(R[axis], h[k]) - (s[2 + k] - s[0]), row + 1
            if down[k]:
                H[row, 1], variances[row] = 1.0, noises[1]
                y[row], row = -dot(R[axis], add(h_dot[k], cross(gyro, h[k]), 1.0)) - s[1], row + 1
            if down[k] and axis == 2 and noises[2] < math.inf:
                H[row, 2 + k], variances[row] = 1.0, noises[2]
                y[row], row = floor - s[2 + k], row + 1
        correction, _ = kalman.update(P[axis], H, y[:row], variances)
        for i in range(2 + n):
            s[i] += correction[i]
