"""The 18-state filter for the deformation of a humanoid's flexibility.

docs/methods/flex-ekf.md has the terms and the equations, which are numbered as in Benallegue and
Lamiraux (2015).
"""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import setting_types as shared
from simbench.estimators.base import EstimatorSettings, require_flat_feet, rows
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.maths import kalman
from simbench.maths.algebra import (
    GRAVITY_VECTOR,
    IDENTITY,
    Mat3,
    Vec3,
    as_array,
    as_mat3,
    as_vec3,
    norm,
    store,
    transpose,
)
from simbench.maths.compiled import part
from simbench.maths.kalman import Observation, vector_observation
from simbench.maths.matrices import product
from simbench.maths.records import MatrixField, Record, VectorField
from simbench.maths.rotations import cross, exp, log, matrix_from_quat, skew
from simbench.signals import Array, Estimate, Flags, Measurement, Signal

# The state x is (p, Ω, ṗ, ω, p̈, ω̇), and its error has the same rows.
SIZE = 18
_P, _OMEGA, _P_DOT, _RATE, _P_DDOT, _RATE_DOT = (slice(i, i + 3) for i in range(0, SIZE, 3))
_GYRO, _ACCEL = slice(0, 3), slice(3, 6)  # of the IMU's six readings

_SAME_SPOT = 0.002  # m in the control frame, within which a foot lands where it had been


class _Noises(Record):
    walks: Annotated[Array, (SIZE, SIZE)]  # the process noise's covariance over a second
    imu_variances: Annotated[Array, (6,)]
    contact_variance: float


class _Start(Record):
    is_pending: bool
    is_from_imu_pose: bool  # a recording gives that in place of a guess of the flexibility
    imu_rotation: MatrixField
    imu_position: VectorField


class _Contact(Record):
    planted: VectorField  # where it was put down, in the control frame, m
    anchor: VectorField  # where that is in the world, m
    was_down: bool


class _ImuMotion(NamedTuple):
    """R_s, p_s, v_s, ω_s and a_s: the IMU's motion in the control frame."""

    R: Mat3
    p: Vec3
    v: Vec3
    omega: Vec3
    a: Vec3


class _Output(Record):
    flexibility_position: VectorField
    flexibility: VectorField
    flexibility_velocity: VectorField
    flexibility_rate: VectorField
    covariance: Annotated[Array, (SIZE, SIZE)]
    nis: float
    nis_dof: float


@part
def _step(
    noises: _Noises,
    start: _Start,
    contacts: Sequence[_Contact],
    x: Array,
    P: Array,
    dt: float,
    imu_is_fresh: bool,
    gyro: Array,
    accel: Array,
    R_s: Array,
    p_s: Array,
    v_s: Array,
    omega_s: Array,
    a_s: Array,
    p_c: Array,
    down: Flags,
    out: _Output,
) -> None:
    imu = _ImuMotion(as_mat3(R_s), as_vec3(p_s), as_vec3(v_s), as_vec3(omega_s), as_vec3(a_s))
    if start.is_pending:
        _start(start, contacts, x, imu, p_c)
    _anchor_landed_feet(contacts, x, p_c, down)
    kalman.propagate(P, predict(x, dt), noises.walks * dt)

    error, out.nis, out.nis_dof = np.zeros(SIZE), 0.0, 0.0
    if imu_is_fresh:
        readings = as_array(as_vec3(gyro), as_vec3(accel))
        out.nis += kalman.fuse(P, error, _imu_observation(noises, x, imu, readings, dt))
        out.nis_dof += 6
    for k, contact in enumerate(contacts):
        if down[k]:
            out.nis += kalman.fuse(P, error, _contact_observation(noises, x, contact, p_c[k]))
            out.nis_dof += 3
    store(x, corrected(x, error))
    kalman.propagate(P, _reset_jacobian(error), np.zeros((SIZE, SIZE)))

    store(out.flexibility_position, x[_P])
    store(out.flexibility, x[_OMEGA])
    store(out.flexibility_velocity, x[_P_DOT])
    store(out.flexibility_rate, x[_RATE])
    store(out.covariance, P)


@part
def predict(x: Array, dt: float) -> Array:
    """Advance the state in place at constant acceleration, by eq. 8.

    Args:
        x: The state (p, Ω, ṗ, ω, p̈, ω̇) of `FlexibilityEkf`, (18,).
        dt: The time step, s. A negative one goes back.

    Returns:
        The Jacobian F of the new state's error by the old one's, (18, 18).
    """
    p, p_dot, p_ddot = as_vec3(x[_P]), as_vec3(x[_P_DOT]), as_vec3(x[_P_DDOT])
    omega, omega_dot = as_vec3(x[_RATE]), as_vec3(x[_RATE_DOT])
    turn = dt * omega + dt * dt / 2 * omega_dot
    store(x[_P], p + (dt * p_dot + dt * dt / 2 * p_ddot))
    store(x[_OMEGA], log(exp(turn) @ _rotation(x)))
    store(x[_P_DOT], p_dot + dt * p_ddot)
    store(x[_RATE], omega + dt * omega_dot)

    F, J = np.eye(SIZE), IDENTITY + skew(turn) / 2  # J is the left Jacobian, to first order
    store(F[_P, _P_DOT], dt * IDENTITY)
    store(F[_P, _P_DDOT], dt * dt / 2 * IDENTITY)
    store(F[_OMEGA, _OMEGA], exp(turn))
    store(F[_OMEGA, _RATE], dt * J)
    store(F[_OMEGA, _RATE_DOT], dt * dt / 2 * J)
    store(F[_P_DOT, _P_DDOT], dt * IDENTITY)
    store(F[_RATE, _RATE_DOT], dt * IDENTITY)
    return F


@part
def imu_model(
    x: Array,
    R_s: Array | Mat3,
    p_s: Array | Vec3,
    v_s: Array | Vec3,
    omega_s: Array | Vec3,
    a_s: Array | Vec3,
) -> tuple[Array, Array]:
    """Predict the gyro's and the accelerometer's readings, by eqs. 10 and 11.

    Args:
        x: The state (p, Ω, ṗ, ω, p̈, ω̇), (18,).
        R_s: The rotation from the IMU's frame to the control frame, (3, 3).
        p_s: The IMU's position in the control frame, (3,), m.
        v_s: Its velocity in the control frame, (3,), m/s.
        omega_s: Its angular velocity in the control frame, (3,), rad/s.
        a_s: Its acceleration in the control frame, (3,), m/s².

    Returns:
        The gyro's reading (rad/s) then the accelerometer's (m/s²), in the IMU's frame, (6,), and
        their Jacobian by the state's error, (6, 18).
    """
    R, omega, omega_dot = _rotation(x), as_vec3(x[_RATE]), as_vec3(x[_RATE_DOT])
    to_imu, r, u = transpose(R @ as_mat3(R_s)), R @ as_vec3(p_s), R @ as_vec3(v_s)
    swing = skew(omega_dot) + skew(omega) @ skew(omega)  # swing r = ω̇ × r + ω × (ω × r)
    force = as_vec3(x[_P_DDOT]) + swing @ r + 2.0 * cross(omega, u) - GRAVITY_VECTOR
    gyro = to_imu @ (omega + R @ as_vec3(omega_s))
    accel = to_imu @ (force + R @ as_vec3(a_s))

    daccel_drotation = skew(force) - swing @ skew(r) - 2.0 * skew(omega) @ skew(u)
    daccel_drate = -skew(cross(omega, r) + 2.0 * u) - skew(omega) @ skew(r)
    H = np.zeros((6, SIZE))
    store(H[_GYRO, _OMEGA], to_imu @ skew(omega))
    store(H[_GYRO, _RATE], to_imu)
    store(H[_ACCEL, _OMEGA], to_imu @ daccel_drotation)
    store(H[_ACCEL, _RATE], to_imu @ daccel_drate)
    store(H[_ACCEL, _P_DDOT], to_imu)
    store(H[_ACCEL, _RATE_DOT], -to_imu @ skew(r))
    return as_array(gyro, accel), H


@part
def _imu_observation(
    noises: _Noises, x: Array, imu: _ImuMotion, readings: Array, dt: float
) -> Observation:
    """Departure: a sample is a mean over the period, so it is modelled at the period's middle."""
    x_middle = x.copy()
    F_back = predict(x_middle, -dt / 2)
    R_s, p_s = exp(-dt / 2 * imu.omega) @ imu.R, imu.p - dt / 2 * imu.v
    predicted, H = imu_model(x_middle, R_s, p_s, imu.v, imu.omega, imu.a)
    return Observation(readings - predicted, product(H, F_back), noises.imu_variances[:])


@part
def contact_model(x: Array, p_c: Array) -> tuple[Array, Array]:
    """Predict where a contact is in the world, by eq. 13.

    Args:
        x: The state (p, Ω, ṗ, ω, p̈, ω̇), (18,).
        p_c: The contact's position in the control frame, (3,), m.

    Returns:
        p + R p_c, (3,), m, and its Jacobian by the state's error, (3, 18).
    """
    arm, H = _rotation(x) @ as_vec3(p_c), np.zeros((3, SIZE))
    store(H[:, _P], IDENTITY)
    store(H[:, _OMEGA], -skew(arm))
    return as_array(as_vec3(x[_P]) + arm), H


@part
def _contact_observation(noises: _Noises, x: Array, contact: _Contact, p_c: Array) -> Observation:
    """A contact that is down is still at its anchor."""
    predicted, H = contact_model(x, p_c)
    residual = as_vec3(contact.anchor) - as_vec3(predicted)
    return vector_observation(residual, H, noises.contact_variance)


@part
def corrected(x: Array, error: Array) -> Array:
    """Return the state x moved by `error`, both (18,): exp(Ω) becomes exp(δ) exp(Ω), others add."""
    result = x + error
    store(result[_OMEGA], log(exp(as_vec3(error[_OMEGA])) @ _rotation(x)))
    return result


@part
def _reset_jacobian(error: Array) -> Array:
    """Departure: P follows a correction as an invariant filter's does.

    Otherwise each correction would seem to tell of the yaw, which one contact leaves unobservable.
    """
    G = np.eye(SIZE)
    for vector in (_P, _P_DOT, _RATE, _P_DDOT, _RATE_DOT):
        store(G[vector, _OMEGA], -skew(as_vec3(error[vector])))
    return G


@part
def _rotation(x: Array) -> Mat3:
    return exp(as_vec3(x[_OMEGA]))


@part
def _start(
    start: _Start, contacts: Sequence[_Contact], x: Array, imu: _ImuMotion, p_c: Array
) -> None:
    """Anchor the contacts where the control frame has them (eq. 13), or where the guess does."""
    start.is_pending = False
    if start.is_from_imu_pose:
        R = as_mat3(start.imu_rotation) @ transpose(imu.R)
        store(x[_P], as_vec3(start.imu_position) - R @ imu.p)
        store(x[_OMEGA], log(R))
    for k, contact in enumerate(contacts):
        store(contact.planted, p_c[k])
        store(contact.anchor, contact_model(x, p_c[k])[0] if start.is_from_imu_pose else p_c[k])


@part
def _anchor_landed_feet(contacts: Sequence[_Contact], x: Array, p_c: Array, down: Flags) -> None:
    """Departure: a foot that lands somewhere new is anchored where the filter then sees it.

    Eq. 13 would anchor it where the control frame has it, which drifts as the robot walks.
    """
    for k, contact in enumerate(contacts):
        has_landed = down[k] and not contact.was_down
        if has_landed and norm(as_vec3(p_c[k]) - as_vec3(contact.planted)) > _SAME_SPOT:
            store(contact.planted, p_c[k])
            store(contact.anchor, contact_model(x, p_c[k])[0])
        contact.was_down = down[k]


class FlexibilityEkf(KernelEstimator):
    """Pose of the control frame in the world (Benallegue and Lamiraux, 2015).

    The state is (p, Ω, ṗ, ω, p̈, ω̇): that frame's position and rotation vector, with R = exp(Ω),
    then its linear and angular velocity and acceleration, all in the world. It is predicted at
    constant acceleration. Besides the IMU, each contact gives the pseudo-measurement that it has
    not moved. It gives the four fields of the flexibility, the covariance and the NIS (normalised
    innovation squared).

    Departure: the error in rotation is multiplicative, R = exp(δ) R̂, which makes the Jacobians
    short enough to write out.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(flexibility=3, flexibility_rate=9)
    _step_function, _Output = _step, _Output

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `flex-ekf`."""

        gyro_noise: shared.GyroNoise = 0.005
        accel_noise: shared.AccelNoiseWithEncoders = 0.08
        contact_noise: PositiveFloat = Field(
            5e-5, description="Standard deviation of a contact's position, m"
        )
        rotation_walk: NonNegativeFloat = Field(
            1e-3, description="Random walk of the rotation, for the gyro's bias, rad per √s"
        )
        linear_jerk: PositiveFloat = Field(
            0.3, description="Random walk of the linear acceleration, m/s^2 per √s"
        )
        angular_jerk: PositiveFloat = Field(
            1.0, description="Random walk of the angular acceleration, rad/s^2 per √s"
        )
        initial_rotation: shared.InitialRotation = 0.01

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `flexibility`, or else from its pose of the IMU.

        On a robot with one contact, the yaw is declared unobservable.

        Raises:
            InputError: If the robot has point feet.
        """
        require_flat_feet(self.robot)
        s, x, start = self.settings, np.zeros(SIZE), _Start.new(is_pending=True)
        if guess.flexibility is not None:
            x[_OMEGA] = guess.flexibility
        elif guess.imu_quat_xyzw is not None and guess.imu_position is not None:
            start.is_from_imu_pose, start.imu_position = True, guess.imu_position
            start.imu_rotation = matrix_from_quat(guess.imu_quat_xyzw)
        P = np.diag(np.repeat([1e-3, s.initial_rotation, 0.01, 0.01, 0.1, 0.1], 3) ** 2)
        walks = np.repeat([0, s.rotation_walk, 0, 0, s.linear_jerk, s.angular_jerk], 3)
        imu_noises = np.repeat([s.gyro_noise, s.accel_noise], 3)
        noises = _Noises.new(
            walks=np.diag(walks**2),
            imu_variances=imu_noises**2,
            contact_variance=s.contact_noise**2,
        )
        contacts = _Contact.array(len(self.robot.contacts), was_down=True)
        self._keep(noises, start, contacts, x, P)
        if len(contacts) == 1:
            self.unobservable = frozenset({"flexibility.z"})

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        rigid = m.rigid
        return (
            *(m.dt, m.imu_is_fresh, m.gyro, m.accel),
            rigid.rotation_imu_to_control,
            rigid.imu_position_in_control,
            rigid.imu_velocity_in_control,
            rigid.imu_angular_velocity_in_control,
            rigid.imu_acceleration_in_control,
            rigid.contact_positions_in_control,
            m.in_contact,
        )
