"""What `inekf` and `robust-inekf` share: a state X in the group SE₂₊ₙ(3), and the IMU's model.

The error ξ is right-invariant: the true state is exp(ξ) X, and the biases simply add. Its rows are
those of the attitude, the velocity, the position and each foothold, then any that a filter adds,
and last those of the two biases. docs/methods/inekf.md has the equations.
"""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from simbench.maths.algebra import (
    GRAVITY_VECTOR,
    IDENTITY,
    Vec3,
    as_mat3,
    as_vec3,
    store,
    transpose,
)
from simbench.maths.compiled import part
from simbench.maths.matrices import add_to_diagonal, product_transposed
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import exp, left_jacobian, matrix_from_quat, quat_from_matrix, skew
from simbench.signals import Array, Estimate

ATTITUDE, VELOCITY, POSITION = slice(0, 3), slice(3, 6), slice(6, 9)
GYRO_BIAS, ACCEL_BIAS = slice(-6, -3), slice(-3, None)

KNOWN = 1e-4  # m or rad: the standard deviation of the position and heading that the guess defines


@part
def foothold(k: int) -> slice:
    """Return the rows of the error that belong to foothold k."""
    return slice(9 + 3 * k, 12 + 3 * k)


class InvariantState(NamedTuple):
    """The estimate and its covariance. The arrays are changed in place.

    Attributes:
        R: The rotation from the IMU's frame to the world, (3, 3).
        v: The IMU's velocity in the world, m/s.
        p: Its position from `origin`, m.
        d: Each foothold's position from `origin`, (n, 3), m.
        b_g: The gyro's bias, rad/s.
        b_a: The accelerometer's bias, m/s².
        P: The covariance of the error ξ.
        origin: The starting point in the world, m. Positions count from there, since their error
            couples to the attitude's through their distance from the origin.
    """

    R: Array
    v: Array
    p: Array
    d: Array
    b_g: Array
    b_a: Array
    P: Array
    origin: Array


class ImuNoise(Record):
    """The noise densities of the IMU's readings, per √Hz, and the walks of its biases, per √s."""

    gyro_noise: float
    accel_noise: float
    gyro_bias_walk: float
    accel_bias_walk: float


class InvariantOutput(Record):
    """What one step gives. The covariance is that of the attitude and of `velocity_in_imu`."""

    imu_quat_xyzw: QuatField
    imu_velocity: VectorField
    imu_position: VectorField
    gyro_bias: VectorField
    accel_bias: VectorField
    velocity_in_imu: VectorField
    covariance: Annotated[Array, (6, 6)]
    nis: float
    nis_dof: float


def initial_state(
    guess: Estimate,
    settings: Any,
    feet: int,
    foothold_deviation: float,
    added_deviations: Sequence[float] = (),
) -> InvariantState:
    """Start at rest from the guess's pose of the IMU, with no biases.

    The standard deviations of ξ come from either filter's settings, but for those of the footholds
    and of the rows that the filter adds.
    """
    assert guess.imu_quat_xyzw is not None and guess.imu_position is not None
    deviations = np.hstack(
        [
            (settings.initial_tilt, settings.initial_tilt, KNOWN),
            np.repeat([settings.initial_velocity, KNOWN, *[foothold_deviation] * feet], 3),
            added_deviations,
            np.repeat([settings.gyro_bias, settings.accel_bias], 3),
        ]
    )
    return InvariantState(
        R=matrix_from_quat(guess.imu_quat_xyzw),
        v=np.zeros(3),
        p=np.zeros(3),
        d=np.zeros((feet, 3)),
        b_g=np.zeros(3),
        b_a=np.zeros(3),
        P=np.diag(deviations**2),
        origin=np.array(guess.imu_position, dtype=float),
    )


@part
def integrate(X: InvariantState, dt: float, gyro: Array, accel: Array) -> None:
    """Move the state by one sample of the IMU, with the attitude of the middle of the tick."""
    v, p = as_vec3(X.v), as_vec3(X.p)
    half_turn = exp((as_vec3(gyro) - as_vec3(X.b_g)) * dt / 2)
    R_middle = as_mat3(X.R) @ half_turn
    a = R_middle @ (as_vec3(accel) - as_vec3(X.b_a)) + GRAVITY_VECTOR
    store(X.p, p + dt * (v + dt / 2 * a))
    store(X.v, v + dt * a)
    # By way of a quaternion, so that rounding cannot make R drift from being a rotation.
    store(X.R, matrix_from_quat(quat_from_matrix(R_middle @ half_turn)))


@part
def gyro_jacobian(X: InvariantState) -> Array:
    """Return G, by which an error of the gyro drives ξ: the first three columns of X's adjoint."""
    R, G = as_mat3(X.R), np.zeros((len(X.P), 3))
    store(G[ATTITUDE], R)
    store(G[VELOCITY], skew(as_vec3(X.v)) @ R)
    store(G[POSITION], skew(as_vec3(X.p)) @ R)
    for k in range(len(X.d)):
        store(G[foothold(k)], skew(as_vec3(X.d[k])) @ R)
    return G


@part
def transition(X: InvariantState, dt: float) -> Array:
    """Return Φ, which carries ξ over a short time dt. A bias acts as its sensor's noise does."""
    Phi, G = np.eye(len(X.P)), gyro_jacobian(X)
    store(Phi[VELOCITY, ATTITUDE], dt * skew(GRAVITY_VECTOR))
    store(Phi[POSITION, VELOCITY], dt * IDENTITY)
    store(Phi[VELOCITY, ACCEL_BIAS], -dt * as_mat3(X.R))
    for row in range(foothold(len(X.d)).start):
        store(Phi[row, GYRO_BIAS], -dt * as_vec3(G[row]))
    return Phi


@part
def imu_process_noise(X: InvariantState, noise: ImuNoise, dt: float) -> Array:
    """Return the covariance Q that the IMU's noises add to ξ over a time dt."""
    G = gyro_jacobian(X)
    Q = product_transposed(G, G)
    Q *= noise.gyro_noise**2 * dt
    add_to_diagonal(Q[VELOCITY, VELOCITY], noise.accel_noise**2 * dt)
    add_to_diagonal(Q[GYRO_BIAS, GYRO_BIAS], noise.gyro_bias_walk**2 * dt)
    add_to_diagonal(Q[ACCEL_BIAS, ACCEL_BIAS], noise.accel_bias_walk**2 * dt)
    return Q


@part
def correct(X: InvariantState, xi: Array) -> None:
    """Apply a correction: X ← exp(ξ) X, and the biases add."""
    turn, J = exp(as_vec3(xi[ATTITUDE])), left_jacobian(as_vec3(xi[ATTITUDE]))
    store(X.R, turn @ as_mat3(X.R))
    store(X.v, turn @ as_vec3(X.v) + J @ as_vec3(xi[VELOCITY]))
    store(X.p, turn @ as_vec3(X.p) + J @ as_vec3(xi[POSITION]))
    for k in range(len(X.d)):
        store(X.d[k], turn @ as_vec3(X.d[k]) + J @ as_vec3(xi[foothold(k)]))
    store(X.b_g, as_vec3(X.b_g) + as_vec3(xi[GYRO_BIAS]))
    store(X.b_a, as_vec3(X.b_a) + as_vec3(xi[ACCEL_BIAS]))


@part
def foot_in_world(X: InvariantState, h: Vec3) -> Vec3:
    """Return p + R h, for a foot at h in the IMU's frame."""
    return as_vec3(X.p) + as_mat3(X.R) @ h


@part
def report(X: InvariantState, out: InvariantOutput) -> None:
    """Fill in all of the output but the NIS."""
    R, P = as_mat3(X.R), X.P
    store(out.imu_quat_xyzw, quat_from_matrix(R))
    store(out.imu_velocity, X.v)
    store(out.imu_position, as_vec3(X.p) + as_vec3(X.origin))
    store(out.gyro_bias, X.b_g)
    store(out.accel_bias, X.b_a)
    store(out.velocity_in_imu, transpose(R) @ as_vec3(X.v))

    # The error of the velocity in the IMU's frame is Rᵀ ξ_v.
    mixed = as_mat3(P[ATTITUDE, VELOCITY]) @ R
    store(out.covariance[ATTITUDE, ATTITUDE], as_mat3(P[ATTITUDE, ATTITUDE]))
    store(out.covariance[ATTITUDE, VELOCITY], mixed)
    store(out.covariance[VELOCITY, ATTITUDE], transpose(mixed))
    store(out.covariance[VELOCITY, VELOCITY], transpose(R) @ as_mat3(P[VELOCITY, VELOCITY]) @ R)
