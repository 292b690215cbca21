"""Leg odometry on the tilt observer. docs/methods/leg-odometry.md has the equations."""

import math
from collections.abc import Sequence
from typing import Any

from simbench.estimators import setting_types as shared
from simbench.estimators.rolling import Ball, balls_of, fixed_points
from simbench.estimators.tilt import Gains, Observer, TiltObserver, TiltOutput, observe_tilt
from simbench.maths.algebra import E_Z, ZERO, Quat, Vec3, as_quat, as_vec3, dot, norm, store
from simbench.maths.compiled import part
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import cross, integrated, rotate, up_in_frame
from simbench.signals import Array, Estimate, Flags, Measurement


class _State(Observer):
    quat: QuatField  # the IMU's attitude
    p: VectorField  # its position, m


class _Foot(Record):
    d: VectorField  # where it landed, in the world, m
    is_planted: bool


class _Output(TiltOutput):
    imu_quat_xyzw: QuatField
    imu_position: VectorField


@part
def _step(
    gains: Gains,
    state: _State,
    feet: Sequence[_Foot],
    balls: Sequence[Ball],
    dt: float,
    gyro: Array,
    accel: Array,
    h: Array,
    h_dot: Array,
    forces: Array,
    down: Flags,
    rotations_to_imu: Array,
    out: _Output,
) -> None:
    quat = integrated(as_quat(state.quat), as_vec3(gyro), dt)
    h, h_dot = fixed_points(balls, quat, dt, gyro, h, h_dot, rotations_to_imu, down)
    observe_tilt(gains, state, dt, gyro, accel, h, h_dot, forces, down, out)
    quat = _tilted_to(quat, as_vec3(out.up_in_imu))

    weighted_sum, load = ZERO, 0.0
    for k, foot in enumerate(feet):
        if foot.is_planted and down[k]:
            weight = max(forces[k], 1e-9)
            weighted_sum += weight * (as_vec3(foot.d) - rotate(quat, as_vec3(h[k])))
            load += weight
    if load > 0:
        p = weighted_sum / load
    else:
        p = as_vec3(state.p) + dt * rotate(quat, as_vec3(out.velocity_in_imu))

    for k, foot in enumerate(feet):
        if down[k] and not foot.is_planted:
            store(foot.d, p + rotate(quat, as_vec3(h[k])))
        foot.is_planted = down[k]
    store(state.quat, quat)
    store(state.p, p)
    store(out.imu_quat_xyzw, quat)
    store(out.imu_position, p)


@part
def _tilted_to(quat: Quat, up: Vec3) -> Quat:
    """Turn an attitude as little as will make its vertical `up`."""
    axis = cross(up, up_in_frame(quat))
    sine, cosine = norm(axis) + 1e-30, dot(up, up_in_frame(quat))
    return integrated(quat, axis / sine, math.atan2(sine, cosine))


class LegOdometry(TiltObserver):
    """IMU pose from footholds and the tilt observer, as in VALINOR (Demont et al., 2025).

    Each foot is taken to stay where it landed. The position follows from the feet that are down,
    weighted by their load, and the tilt and the velocity are those of `tilt`.

    Departure: the heading is the gyro's integral. VALINOR takes it from the orientation of the
    soles, which point feet do not have.
    """

    _step_function, _Output = _step, _Output

    class Settings(TiltObserver.Settings):
        """The `[estimators.<label>]` table of a scenario, for `leg-odometry`."""

        rolling: shared.Rolling = False

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_position`, `imu_quat_xyzw` and `up_in_imu`."""
        up = E_Z if guess.up_in_imu is None else guess.up_in_imu
        state = _State.new(x2_hat=up, quat=guess.imu_quat_xyzw, p=guess.imu_position)
        feet = _Foot.array(len(self.robot.contacts))
        self._keep(
            Gains.of(self.settings), state, feet, balls_of(self.robot, self.settings.rolling)
        )

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        return *super()._readings(m), m.rigid.contact_rotations_to_imu
