"""Leg odometry on the tilt observer."""

import math
from typing import Any

import numpy as np

from simbench.estimators.base import columns
from simbench.estimators.tilt import TiltObserver
from simbench.maths.compiled import add, apply, cross, dot, kernel, product, put, scaled
from simbench.maths.rotations import exp, matrix_from_quat, quat_from_matrix
from simbench.signals import Array, Estimate, Flags, Measurement


class LegOdometry(TiltObserver):
    """IMU pose from footholds and the tilt observer, as in VALINOR (Demont et al., 2025).

    Each foot is taken to stay where it landed. The position follows from the feet that are down,
    weighted by their load, and the tilt and the velocity are those of `tilt`.

    Departure: the heading is the gyro's integral. VALINOR takes it from the orientation of the
    soles, which point feet do not have.
    """

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_position`, `imu_quat_xyzw` and `up_in_imu`."""
        super().reset(guess)
        self._pose = np.hstack([np.asarray(guess.imu_quat_xyzw), np.asarray(guess.imu_position)])
        self._footholds = np.full((len(self.robot.contacts), 3), np.nan)

    def step(self, measurement: Measurement) -> Estimate:
        """Read what `tilt` reads, and give the IMU's pose beside its estimate."""
        estimate = super().step(measurement)
        _step(self._pose, self._footholds, measurement.dt, *_readings(measurement, estimate))
        estimate.imu_quat_xyzw, estimate.imu_position = columns(self._pose.copy(), 4, 3)
        return estimate

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        estimate, dt = super().step_rows(block), np.asarray(block.dt)
        poses = _step_rows(self._pose, self._footholds, dt, _readings(block, estimate))
        estimate.imu_quat_xyzw, estimate.imu_position = columns(poses, 4, 3)
        return estimate


def _readings(m: Measurement, observed: Estimate) -> tuple[Any, ...]:
    feet = m.rigid.contact_positions_in_imu, m.contact_forces, m.in_contact
    return m.gyro, observed.up_in_imu, observed.velocity_in_imu, *feet


@kernel
def _step_rows(pose: Array, footholds: Array, dt: Array, readings: tuple[Any, ...]) -> Array:
    (gyro, up, velocity, h, forces, down), poses = readings, np.empty((len(dt), 7))
    for i in range(len(dt)):
        _step(pose, footholds, dt[i], gyro[i], up[i], velocity[i], h[i], forces[i], down[i])
        put(poses[i], 0, pose)
    return poses


@kernel
def _step(
    pose: Array,
    footholds: Array,
    dt: float,
    gyro: Array,
    up: Array,
    velocity: Array,
    h: Array,
    forces: Array,
    down: Flags,
) -> None:
    """Advance `pose`, which is a quaternion and then a position, and the footholds, in place."""
    quat = _attitude(pose[:4], scaled(gyro, dt), up)
    put(pose, 0, quat)
    put(pose, 4, _position(pose[4:], quat, scaled(velocity, dt), footholds, h, forces, down))


@kernel
def _attitude(quat: Array, turn: Array, up: Array) -> Array:
    """Turn by the gyro, and then as little as will make the vertical the observer's."""
    R = product(matrix_from_quat(quat), exp(turn))
    axis = cross(up, R[2])
    sine = math.sqrt(dot(axis, axis)) + 1e-30
    return quat_from_matrix(product(R, exp(scaled(axis, math.atan2(sine, dot(up, R[2])) / sine))))


@kernel
def _position(
    before: Array, quat: Array, moved: Array, footholds: Array, h: Array, forces: Array, down: Flags
) -> Array:
    """Place the IMU by the footholds, or in flight by its velocity; then renew the footholds."""
    R, load = matrix_from_quat(quat), 0.0
    p = add(before, apply(R, moved), 1.0)
    for k in range(len(h)):
        if down[k] and not math.isnan(footholds[k, 0]):
            weight = max(forces[k], 1e-9)
            load += weight
            p = add(p, add(add(footholds[k], apply(R, h[k]), -1.0), p, -1.0), weight / load)
    for k in range(len(h)):
        if not down[k]:
            footholds[k, 0] = math.nan
        elif math.isnan(footholds[k, 0]):
            put(footholds[k], 0, add(p, apply(R, h[k]), 1.0))
    return p
