"""Leg odometry on the tilt observer."""

import math

import numpy as np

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
        self._quat, self._position = np.asarray(guess.imu_quat_xyzw), np.asarray(guess.imu_position)
        self._footholds = np.full((len(self.robot.contacts), 3), np.nan)

    def step(self, measurement: Measurement) -> Estimate:
        """Read what `tilt` reads, and give the IMU's pose beside its estimate."""
        estimate, m = super().step(measurement), measurement
        self._quat = _attitude(self._quat, scaled(m.gyro, m.dt), np.asarray(estimate.up_in_imu))
        self._position = _position(
            self._position,
            self._quat,
            m.dt * np.asarray(estimate.velocity_in_imu),
            self._footholds,
            m.rigid.contact_positions_in_imu,
            m.contact_forces,
            m.in_contact,
        )
        estimate.imu_quat_xyzw, estimate.imu_position = self._quat, self._position
        return estimate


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
