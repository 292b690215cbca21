"""The two-stage estimator of the MIT Cheetah 3. docs/methods/linear-kf.md has the equations.

With the attitude taken as known, each of the world's axes has a Kalman filter of its own. Its state
is (p, v, d_1 … d_n): that coordinate of the IMU's position and velocity, and of each foot.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import setting_types as shared
from simbench.estimators.base import EstimatorSettings
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.estimators.rolling import Ball, balls_of, fixed_points
from simbench.maths import kalman
from simbench.maths.algebra import GRAVITY_VECTOR, Quat, Vec3, as_quat, as_vec3, norm, store
from simbench.maths.compiled import part
from simbench.maths.kalman import Observation, scalar_observation
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import cross, integrated, rotate, up_in_frame
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_POSITION, _VELOCITY, _FIRST_FOOT = 0, 1, 2  # in one axis's state
_VERTICAL = 2  # the axis
_SWING_INFLATION = 1e4  # of the process noise's variance, for a foot in the air
_NOMINAL_PERIOD = 0.002  # s, at which the measurements' noises are given


class _Model(Record):
    attitude_gain: float
    position_walk: float
    accel_noise: float
    contact_slip: float
    kinematics_variance: float
    velocity_variance: float
    height_variance: float
    level_floor: bool


class _State(Record):
    quat: QuatField  # the IMU's attitude
    floor_height: float  # m; NaN until a foot has been down


class _Output(Record):
    imu_quat_xyzw: QuatField
    imu_position: VectorField
    imu_velocity: VectorField


@part
def _step(
    model: _Model,
    state: _State,
    x: Array,
    P: Array,
    balls: Sequence[Ball],
    dt: float,
    gyro: Array,
    accel: Array,
    h: Array,
    h_dot: Array,
    rotations_to_imu: Array,
    down: Flags,
    out: _Output,
) -> None:
    """Advance by one tick. x and P have a state and its covariance for each axis."""
    omega, a = as_vec3(gyro), as_vec3(accel)
    quat = _next_attitude(as_quat(state.quat), model.attitude_gain, dt, omega, a)
    store(state.quat, quat)
    h, h_dot = fixed_points(balls, quat, dt, gyro, h, h_dot, rotations_to_imu, down)
    if math.isnan(state.floor_height):
        state.floor_height = _place_feet(x, quat, h, down)

    acceleration, Q = rotate(quat, a) + GRAVITY_VECTOR, _process_noise(model, dt, down)
    for axis in range(3):
        x_i, P_i = x[axis], P[axis]
        kalman.propagate(P_i, _predict(x_i, acceleration[axis], dt), Q)
        change = np.zeros(len(x_i))
        for k in range(len(h)):
            reach = rotate(quat, as_vec3(h[k]))
            kalman.fuse(P_i, change, _foot_position_model(model, x_i, k, reach[axis]))
            if down[k]:
                velocity = -rotate(quat, as_vec3(h_dot[k]) + cross(omega, as_vec3(h[k])))
                kalman.fuse(P_i, change, _velocity_model(model, x_i, velocity[axis]))
            if down[k] and axis == _VERTICAL and model.level_floor:
                kalman.fuse(P_i, change, _floor_model(model, x_i, k, state.floor_height))
        for row in range(len(x_i)):
            x_i[row] += change[row]

    store(out.imu_quat_xyzw, quat)
    store(out.imu_position, x[:, _POSITION])
    store(out.imu_velocity, x[:, _VELOCITY])


@part
def _next_attitude(quat: Quat, gain: float, dt: float, omega: Vec3, a: Vec3) -> Quat:
    """dR/dt = R S(ω + κ a/|a| × Rᵀe_z), with κ falling to zero as |a| departs from g."""
    size = norm(a) + 1e-9
    kappa = gain * max(1 - abs(size - GRAVITY) / GRAVITY, 0.0)
    return integrated(quat, omega + kappa * cross(a / size, up_in_frame(quat)), dt)


@part
def _place_feet(x: Array, quat: Quat, h: Array, down: Flags) -> float:
    """Put each foot where the legs have it. Return the mean height of those down, or NaN."""
    total, count = 0.0, 0
    for k in range(len(h)):
        d = as_vec3(x[:, _POSITION]) + rotate(quat, as_vec3(h[k]))
        store(x[:, _FIRST_FOOT + k], d)
        if down[k]:
            total, count = total + d.z, count + 1
    return total / count if count else math.nan


@part
def _predict(x: Array, acceleration: float, dt: float) -> Array:
    """Advance one axis's state in place, and return the Jacobian of that."""
    x[_POSITION] += dt * (x[_VELOCITY] + dt / 2 * acceleration)
    x[_VELOCITY] += dt * acceleration
    F = np.eye(len(x))
    F[_POSITION, _VELOCITY] = dt
    return F


@part
def _process_noise(model: _Model, dt: float, down: Flags) -> Array:
    Q = np.zeros((_FIRST_FOOT + len(down), _FIRST_FOOT + len(down)))
    Q[_POSITION, _POSITION] = model.position_walk**2 * dt
    Q[_VELOCITY, _VELOCITY] = model.accel_noise**2 * dt
    for k in range(len(down)):
        inflation = 1.0 if down[k] else _SWING_INFLATION
        Q[_FIRST_FOOT + k, _FIRST_FOOT + k] = model.contact_slip**2 * dt * inflation
    return Q


@part
def _foot_position_model(model: _Model, x: Array, k: int, reach: float) -> Observation:
    """The legs measure d − p as R h."""
    H = np.zeros((1, len(x)))
    H[0, _FIRST_FOOT + k], H[0, _POSITION] = 1.0, -1.0
    residual = reach - (x[_FIRST_FOOT + k] - x[_POSITION])
    return scalar_observation(residual, H, model.kinematics_variance)


@part
def _velocity_model(model: _Model, x: Array, velocity: float) -> Observation:
    """A foot that stands still measures v as −R (dh/dt + ω × h)."""
    H = np.zeros((1, len(x)))
    H[0, _VELOCITY] = 1.0
    return scalar_observation(velocity - x[_VELOCITY], H, model.velocity_variance)


@part
def _floor_model(model: _Model, x: Array, k: int, floor_height: float) -> Observation:
    """A foot that is down has d_z at the floor's height."""
    H = np.zeros((1, len(x)))
    H[0, _FIRST_FOOT + k] = 1.0
    return scalar_observation(floor_height - x[_FIRST_FOOT + k], H, model.height_variance)


class LinearKf(KernelEstimator):
    """IMU pose and velocity by the linear Kalman filter of Bledt et al. (2018).

    A complementary filter gives the attitude. With that taken as known, the position p, the
    velocity v and the feet's positions are a linear system, in which each axis stands alone. A
    foot that is down measures its place relative to p, the velocity, and its own height.

    Departures: the feet are trusted by their flags, and not by the gait's phase, which an
    estimator is not told. The floor's height is that of the feet at the start.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    _step_function, _Output = _step, _Output

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `linear-kf`."""

        attitude_gain: NonNegativeFloat = Field(
            0.1, description="Gain κ of the attitude filter, 1/s"
        )
        position_walk: PositiveFloat = Field(
            0.032, description="Random walk of the position, m per √s"
        )
        accel_noise: shared.AccelNoiseDensity = 0.1
        contact_slip: PositiveFloat = Field(
            0.045, description="Noise density of a standing foot's velocity, m/s per √Hz"
        )
        kinematics_noise: PositiveFloat = Field(
            0.032, description="Standard deviation of a foot's measured position at 500 Hz, m"
        )
        velocity_noise: PositiveFloat = Field(
            0.32, description="Standard deviation of a foot's measured velocity at 500 Hz, m/s"
        )
        height_noise: PositiveFloat = Field(
            0.032, description="Standard deviation of a foothold's height at 500 Hz, m"
        )
        level_floor: bool = Field(True, description="Take all footholds to be at one height")
        rolling: shared.Rolling = False

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`."""
        s, feet = self.settings, len(self.robot.contacts)
        per_sample = _NOMINAL_PERIOD / self.period
        model = _Model.of(
            s,
            kinematics_variance=s.kinematics_noise**2 * per_sample,
            velocity_variance=s.velocity_noise**2 * per_sample,
            height_variance=s.height_noise**2 * per_sample,
        )
        x = np.zeros((3, _FIRST_FOOT + feet))
        x[:, _POSITION] = guess.imu_position
        P = np.tile(np.diag([0, 0.01, *[1.0] * feet]), (3, 1, 1))
        state = _State.new(quat=guess.imu_quat_xyzw, floor_height=math.nan)
        self._keep(model, state, x, P, balls_of(self.robot, s.rolling))

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        h, h_dot = m.rigid.contact_positions_in_imu, m.rigid.contact_velocities_in_imu
        return m.dt, m.gyro, m.accel, h, h_dot, m.rigid.contact_rotations_to_imu, m.in_contact
