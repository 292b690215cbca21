"""The contact-aided invariant extended Kalman filter. docs/methods/inekf.md has the equations."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import invariant
from simbench.estimators import setting_types as shared
from simbench.estimators.base import EstimatorSettings, rows
from simbench.estimators.invariant import (
    KNOWN,
    POSITION,
    ImuNoise,
    InvariantOutput,
    InvariantState,
    foot_in_world,
    foothold,
)
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.estimators.rolling import Ball, balls_of, fixed_points
from simbench.maths import kalman
from simbench.maths.algebra import IDENTITY, Vec3, as_mat3, as_vec3, norm, store
from simbench.maths.compiled import part
from simbench.maths.kalman import Observation, vector_observation
from simbench.maths.matrices import add_to_diagonal
from simbench.maths.rotations import quat_from_matrix
from simbench.signals import Array, Estimate, Flags, Measurement, Signal

_UNSEEN_STEP = 0.1  # m: a foot that the legs find this far from its foothold has taken a step


class _Model(ImuNoise):
    contact_slip: float
    slip_per_speed: float
    kinematics_noise: float


@part
def _step(
    model: _Model,
    anchored: Flags,
    X: InvariantState,
    balls: Sequence[Ball],
    dt: float,
    gyro: Array,
    accel: Array,
    h: Array,
    h_dot: Array,
    rotations_to_imu: Array,
    down: Flags,
    out: InvariantOutput,
) -> None:
    """Advance by one tick. `anchored` says which feet have a foothold d that is in use."""
    Q = invariant.imu_process_noise(X, model, dt)
    slip = model.contact_slip + model.slip_per_speed * norm(as_vec3(X.v))
    for k in range(len(h)):
        add_to_diagonal(Q[foothold(k), foothold(k)], slip**2 * dt)
    kalman.propagate(X.P, invariant.transition(X, dt), Q)
    invariant.integrate(X, dt, gyro, accel)

    quat = quat_from_matrix(as_mat3(X.R))
    h, _ = fixed_points(balls, quat, dt, gyro, h, h_dot, rotations_to_imu, down)
    out.nis, out.nis_dof = _update(X, model.kinematics_noise**2, h, down, anchored)
    for k in range(len(h)):
        if down[k] and not anchored[k]:
            _anchor(X, k, as_vec3(h[k]), model.kinematics_noise**2)
            anchored[k] = True
    invariant.report(X, out)


@part
def _update(
    X: InvariantState, variance: float, h: Array, down: Flags, anchored: Flags
) -> tuple[float, int]:
    """Release the feet that have left their footholds, and correct the state by the others."""
    xi, nis, dof = np.zeros(len(X.P)), 0.0, 0
    for k in range(len(h)):
        observation = _foot_model(X, k, as_vec3(h[k]), variance)
        anchored[k] &= down[k] and norm(as_vec3(observation.residual)) < _UNSEEN_STEP
        if anchored[k]:
            nis, dof = nis + kalman.fuse(X.P, xi, observation), dof + 3
    invariant.correct(X, xi)
    return nis, dof


@part
def _foot_model(X: InvariantState, k: int, h: Vec3, variance: float) -> Observation:
    """Foot k is at its foothold: the residual is p + R h − d, and H = [0 0 −I I]."""
    H = np.zeros((3, len(X.P)))
    store(H[:, POSITION], -IDENTITY)
    store(H[:, foothold(k)], IDENTITY)
    return vector_observation(foot_in_world(X, h) - as_vec3(X.d[k]), H, variance)


@part
def _anchor(X: InvariantState, k: int, h: Vec3, variance: float) -> None:
    """Give a foot that has landed a new foothold, whose error is p's plus the kinematics' noise."""
    store(X.d[k], foot_in_world(X, h))
    store(X.P[foothold(k), :], X.P[POSITION, :])
    store(X.P[:, foothold(k)], X.P[:, POSITION])
    add_to_diagonal(X.P[foothold(k), foothold(k)], variance)


class InvariantEkf(KernelEstimator):
    """IMU pose, velocity and biases from point contacts (Hartley et al., 2020).

    The state is R and the columns (v, p, d_1 … d_n) of an element of SE_{2+n}(3), with the
    right-invariant error, followed by the gyro's and the accelerometer's bias. R, v and p are the
    IMU's rotation, velocity and position in the world, and d_k is the position of contact k.
    Heading and position are not observable. It also gives the NIS (normalised innovation squared),
    and the covariance of the orientation and of `velocity_in_imu`.

    Departures: each contact keeps its columns for good. They are ignored while the foot is up and
    set anew when it lands, which equals the paper's removal and augmentation. And a contact's noise
    grows with the robot's speed, since feet roll and slip in motion, not at rest. Standing on two
    feet then reveals the gyro's bias about the vertical.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(imu_orientation=0, velocity_in_imu=3)
    unobservable = frozenset({"imu_orientation.z"})
    _step_function, _Output = _step, InvariantOutput

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `inekf`."""

        gyro_noise: shared.GyroNoiseDensity = 0.002
        accel_noise: shared.AccelNoiseDensity = 0.04
        contact_slip: PositiveFloat = Field(
            0.001, description="Noise density of a foot's velocity at rest, m/s per √Hz"
        )
        slip_per_speed: NonNegativeFloat = Field(
            0.05, description="What each m/s of the robot's speed adds to contact_slip, √s"
        )
        gyro_bias_walk: shared.GyroBiasWalk = 1e-4
        accel_bias_walk: shared.AccelBiasWalk = 1e-3
        kinematics_noise: shared.KinematicsNoise = 0.005
        initial_tilt: shared.InitialTilt = 0.03
        initial_velocity: shared.InitialVelocity = 0.1
        gyro_bias: shared.InitialGyroBias = 0.005
        accel_bias: shared.InitialAccelBias = 0.05
        rolling: shared.Rolling = False

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`, with no biases."""
        s, feet = self.settings, len(self.robot.contacts)
        X = invariant.initial_state(guess, s, feet, foothold_deviation=KNOWN)
        self._keep(_Model.of(s), np.zeros(feet, dtype=bool), X, balls_of(self.robot, s.rolling))

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        h, h_dot = m.rigid.contact_positions_in_imu, m.rigid.contact_velocities_in_imu
        return m.dt, m.gyro, m.accel, h, h_dot, m.rigid.contact_rotations_to_imu, m.in_contact


def __getattr__(name: str) -> Any:
    """Find the functions that earlier releases had here."""
    if name not in ("propagate", "update"):
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module("simbench.estimators.aliases"), name)
