"""The contact-aided invariant extended Kalman filter."""

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators.base import Estimator, EstimatorSettings, rows
from simbench.maths import kalman
from simbench.maths.compiled import (
    add,
    add_block,
    apply,
    dot,
    identity,
    kernel,
    product,
    put,
    scaled,
    transpose,
)
from simbench.maths.rotations import exp, left_jacobian, matrix_from_quat, quat_from_matrix, skew
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_ELSEWHERE = 0.1  # m: a foot that the legs find this far from its anchor has stepped unseen


class InvariantEkf(Estimator):
    """IMU pose, velocity and biases from point contacts (Hartley et al., 2020).

    The state is R and the columns (v, p, d_1 … d_n) of an element of SE_{2+n}(3), with the
    right-invariant error, followed by the gyro's and the accelerometer's bias. Heading and
    position are not observable.

    Departures: each contact keeps its columns for good. They are ignored while the foot is up and
    set anew when it lands, which equals the paper's removal and augmentation. And a contact's noise
    grows with the robot's speed, since feet roll and slip in motion, not at rest. Standing on two
    feet then reveals the gyro's bias about the vertical.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(imu_orientation=0, velocity_in_imu=3)
    unobservable = frozenset({"imu_orientation.z"})

    class Settings(EstimatorSettings):
        gyro_noise: PositiveFloat = Field(0.002, description="rad/s per √Hz")
        accel_noise: PositiveFloat = Field(0.04, description="m/s^2 per √Hz")
        contact_slip: PositiveFloat = Field(0.001, description="at rest, m/s per √Hz")
        slip_per_speed: NonNegativeFloat = Field(0.05, description="added for each m/s, √s")
        gyro_bias_walk: NonNegativeFloat = Field(1e-4, description="rad/s per √s")
        accel_bias_walk: NonNegativeFloat = Field(1e-3, description="m/s^2 per √s")
        kinematics_noise: PositiveFloat = Field(0.005, description="of a foot's position, m")
        initial_tilt: PositiveFloat = Field(0.03, description="uncertainty of the guess, rad")
        initial_velocity: PositiveFloat = Field(0.1, description="likewise, m/s")
        gyro_bias: NonNegativeFloat = Field(0.005, description="likewise, rad/s")
        accel_bias: NonNegativeFloat = Field(0.05, description="likewise, m/s^2")

    def reset(self, guess: Estimate) -> None:
        assert guess.imu_quat_xyzw is not None and guess.imu_position is not None
        s, n = self.settings, len(self.robot.contacts)
        # The error couples position to rotation about the origin, so the origin is the start.
        self._origin = guess.imu_position
        self._R, self._x = matrix_from_quat(guess.imu_quat_xyzw), np.zeros((4 + n, 3))
        self._anchored = np.zeros(n, dtype=bool)
        initial = [s.initial_tilt, s.initial_velocity, *[1e-4] * (1 + n), s.gyro_bias, s.accel_bias]
        self._P = np.diag(np.repeat(initial, 3) ** 2)
        self._P[2, 2] = 1e-8  # the guess defines the heading
        walks = [s.gyro_bias_walk, s.accel_bias_walk]
        self._noises = np.repeat([s.gyro_noise, s.accel_noise, *[0] * (1 + n), *walks], 3) ** 2
        self._contact = s.contact_slip, s.slip_per_speed, s.kinematics_noise**2

    def step(self, measurement: Measurement) -> Estimate:
        out, covariance = np.empty(19), np.empty((6, 6))
        nis, dof = _step(
            self._R,
            self._x,
            self._P,
            self._anchored,
            self._noises,
            *self._contact,
            measurement.dt,
            measurement.gyro,
            measurement.accel,
            measurement.rigid.contact_positions_in_imu,
            measurement.in_contact,
            out,
            covariance,
        )
        return Estimate(
            imu_quat_xyzw=out[0:4],
            imu_velocity=out[4:7],
            imu_position=out[7:10] + self._origin,
            velocity_in_imu=out[10:13],
            gyro_bias=out[13:16],
            accel_bias=out[16:19],
            covariance=covariance,
            nis=nis,
            nis_dof=dof,
        )


@kernel
def propagate(
    R: Array, x: Array, P: Array, noises: Array, dt: float, gyro: Array, accel: Array
) -> None:
    """Advance in place. The rows of x are v, p, each d, and the two biases."""
    size, columns = len(P), len(x) - 2
    adjoint = identity(size)
    for k in range(columns + 1):
        add_block(adjoint, 3 * k, 3 * k, identity(3), -1.0)
        add_block(adjoint, 3 * k, 3 * k, R, 1.0)
    for k in range(columns):
        add_block(adjoint, 3 + 3 * k, 0, product(skew(x[k]), R), 1.0)
    Phi, weighted = identity(size), np.empty((size, size))
    add_block(Phi, 6, 3, identity(3), dt)
    Phi[3, 1], Phi[4, 0] = GRAVITY * dt, -GRAVITY * dt
    for i in range(size):
        for j in range(size):
            weighted[j, i] = adjoint[i, j] * noises[j] * dt
            if j < 6 and i < size - 6:  # a bias acts as the noise of its sensor does
                Phi[i, size - 6 + j] = -adjoint[i, j] * dt
    kalman.propagate(P, Phi, product(adjoint, weighted))

    half_turn = exp(scaled(add(gyro, x[columns], -1.0), dt / 2))
    middle = product(R, half_turn)
    acceleration = apply(middle, add(accel, x[columns + 1], -1.0))
    acceleration[2] -= GRAVITY
    put(x[1], 0, add(x[1], add(x[0], acceleration, dt / 2), dt))
    put(x[0], 0, add(x[0], acceleration, dt))
    put(R.ravel(), 0, product(middle, half_turn).ravel())


@kernel
def correct(R: Array, x: Array, error: Array) -> None:
    """X ← exp(ξ) X in place, and the biases by addition."""
    turn, J = exp(error[:3]), left_jacobian(error[:3])
    for k in range(len(x)):
        part = error[3 + 3 * k : 6 + 3 * k]
        is_bias = k >= len(x) - 2
        put(
            x[k],
            0,
            add(x[k], part, 1.0) if is_bias else add(apply(turn, x[k]), apply(J, part), 1.0),
        )
    put(R.ravel(), 0, matrix_from_quat(quat_from_matrix(product(turn, R))).ravel())


@kernel
def _anchor(x: Array, P: Array, contact: int, position: Array, variance: float) -> None:
    """Set a contact's column. Its error is that of p, plus the kinematics' own."""
    put(x[2 + contact], 0, position)
    first = 9 + 3 * contact
    for i in range(3):
        for j in range(len(P)):
            P[first + i, j] = P[6 + i, j]
    for i in range(3):
        for j in range(len(P)):
            P[j, first + i] = P[j, 6 + i]
        P[first + i, first + i] += variance


@kernel
def _step(
    R: Array,
    x: Array,
    P: Array,
    anchored: Flags,
    noises: Array,
    slip: float,
    slip_per_speed: float,
    variance: float,
    dt: float,
    gyro: Array,
    accel: Array,
    feet: Array,
    down: Flags,
    out: Array,
    covariance: Array,
) -> tuple[float, int]:
    for i in range(9, len(P) - 6):
        noises[i] = (slip + slip_per_speed * np.sqrt(dot(x[0], x[0]))) ** 2
    propagate(R, x, P, noises, dt, gyro, accel)
    H, innovation, count = np.zeros((3 * len(feet), len(P))), np.empty(3 * len(feet)), 0
    for k in range(len(feet)):
        miss = add(add(x[1], apply(R, feet[k]), 1.0), x[2 + k], -1.0)
        anchored[k] = anchored[k] and down[k] and dot(miss, miss) < _ELSEWHERE**2
        if anchored[k]:
            for i in range(3):
                H[count, 6 + i], H[count, 9 + 3 * k + i], innovation[count] = -1.0, 1.0, miss[i]
                count += 1
    error, nis = kalman.update(P, H, innovation[:count], np.full(count, variance))
    correct(R, x, error)
    for k in range(len(feet)):
        if down[k] and not anchored[k]:
            _anchor(x, P, k, add(x[1], apply(R, feet[k]), 1.0), variance)
            anchored[k] = True

    put(out, 0, quat_from_matrix(R))
    put(out, 4, x[:2].ravel())
    put(out, 10, apply(transpose(R), x[0]))
    put(out, 13, x[-2:].ravel())
    T = np.zeros((6, len(P)))
    add_block(T, 0, 0, identity(3), 1.0)
    add_block(T, 3, 3, transpose(R), 1.0)
    put(covariance.ravel(), 0, product(T, transpose(product(T, P))).ravel())
    return nis, count
