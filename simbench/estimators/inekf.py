"""The contact-aided invariant extended Kalman filter."""

import math
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators.base import BlockEstimator, EstimatorSettings, rows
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
    vector,
)
from simbench.maths.inertial import OUTPUTS, estimate_of, report
from simbench.maths.rotations import exp, left_jacobian, matrix_from_quat, quat_from_matrix, skew
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_ELSEWHERE = 0.1  # m: a foot that the legs find this far from its anchor has stepped unseen


class InvariantEkf(BlockEstimator):
    """IMU pose, velocity and biases from point contacts (Hartley et al., 2020).

    The state is R and the columns (v, p, d_1 … d_n) of an element of SE_{2+n}(3), with the
    right-invariant error, followed by the gyro's and the accelerometer's bias. R, v and p are the
    IMU's rotation, velocity and position in the world, and d_k is the position of contact k.
    Heading and position are not observable.

    Departures: each contact keeps its columns for good. They are ignored while the foot is up and
    set anew when it lands, which equals the paper's removal and augmentation. And a contact's noise
    grows with the robot's speed, since feet roll and slip in motion, not at rest. Standing on two
    feet then reveals the gyro's bias about the vertical.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(imu_orientation=0, velocity_in_imu=3)
    unobservable = frozenset({"imu_orientation.z"})

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `inekf`."""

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
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`, with no biases."""
        assert guess.imu_quat_xyzw is not None and guess.imu_position is not None
        s, n = self.settings, len(self.robot.contacts)
        initial = [s.initial_tilt, s.initial_velocity, *[1e-4] * (1 + n), s.gyro_bias, s.accel_bias]
        P = np.diag(np.repeat(initial, 3) ** 2)
        P[2, 2] = 1e-8  # the guess defines the heading
        walks = [s.gyro_bias_walk, s.accel_bias_walk]
        self._filter = (
            matrix_from_quat(guess.imu_quat_xyzw),
            np.zeros((4 + n, 3)),
            P,
            np.repeat([s.gyro_noise, s.accel_noise, *[0] * (1 + n), *walks], 3) ** 2,
            np.zeros(n, dtype=bool),
            # The error couples position to rotation about the origin, so the origin is the start.
            np.array(guess.imu_position, dtype=float),
            (s.contact_slip, s.slip_per_speed, s.kinematics_noise**2),
        )

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the contact flags and the contacts' positions in the IMU's frame.

        It gives the IMU's pose and velocity, both biases, the NIS (normalised innovation squared),
        and the covariance of the orientation and of `velocity_in_imu`.
        """
        m, out = measurement, np.empty(OUTPUTS)
        feet = m.rigid.contact_positions_in_imu
        _step(*self._filter, m.dt, m.gyro, m.accel, feet, m.in_contact, out)
        return estimate_of(out)

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        dt, feet = np.asarray(block.dt), block.rigid.contact_positions_in_imu
        out = np.empty((len(dt), OUTPUTS))
        _step_rows(self._filter, dt, block.gyro, block.accel, feet, block.in_contact, out)
        return estimate_of(out)


@kernel
def _step_rows(
    filter_: tuple[Any, ...],
    dt: Array,
    gyro: Array,
    accel: Array,
    feet: Array,
    down: Flags,
    out: Array,
) -> None:
    R, x, P, noises, anchored, origin, settings = filter_
    for i in range(len(dt)):
        _step(
            R,
            x,
            P,
            noises,
            anchored,
            origin,
            settings,
            dt[i],
            gyro[i],
            accel[i],
            feet[i],
            down[i],
            out[i],
        )


@kernel
def _step(
    R: Array,
    x: Array,
    P: Array,
    noises: Array,
    anchored: Flags,
    origin: Array,
    settings: tuple[float, float, float],
    dt: float,
    gyro: Array,
    accel: Array,
    feet: Array,
    down: Flags,
    out: Array,
) -> None:
    """Propagate, update, and anchor the feet that have landed, all in place; then report."""
    slip, slip_per_speed, variance = settings
    for i in range(9, len(P) - 6):
        noises[i] = (slip + slip_per_speed * math.sqrt(dot(x[0], x[0]))) ** 2
    quat, nis, dof = update(
        propagate(R, x, P, noises, dt, gyro, accel), x, P, variance, feet, down, anchored
    )
    put(R.reshape(-1), 0, matrix_from_quat(quat).reshape(-1))
    for k in range(len(feet)):
        if down[k] and not anchored[k]:
            put(x[2 + k], 0, add(x[1], apply(R, feet[k]), 1.0))
            anchored[k], own = True, 9 + 3 * k
            for i in range(3):  # its error is that of p, plus the kinematics' own
                put(P[own + i], 0, P[6 + i])
                for j in range(len(P)):
                    P[j, own + i] = P[j, 6 + i]
            for i in range(3):
                P[own + i, own + i] += variance
    report(R, x[0], add(x[1], origin, 1.0), x[-2], x[-1], P, nis, dof, out)


@kernel
def propagate(
    R: Array, x: Array, P: Array, noises: Array, dt: float, gyro: Array, accel: Array
) -> Array:
    """Advance the state and its covariance by one IMU sample.

    Args:
        R: The rotation from the IMU's frame to the world, (3, 3).
        x: The rows v, p, each of the n contacts' d, the gyro's bias and the accelerometer's,
            (4 + n, 3). It is changed in place.
        P: The covariance of the error in R and then in each row of x, (15 + 3n, 15 + 3n). It is
            changed in place.
        noises: The squared noise density that drives each row of P, in the IMU's frame, (15 + 3n,).
        dt: The time step, s.
        gyro: The gyro's reading, (3,), rad/s.
        accel: The accelerometer's reading, (3,), m/s².

    Returns:
        The new R.
    """
    size, columns = len(P), len(x) - 2
    adjoint = np.zeros((size, size))
    add_block(adjoint, size - 6, size - 6, identity(6), 1.0)
    add_block(adjoint, 0, 0, R, 1.0)
    for k in range(columns):
        add_block(adjoint, 3 + 3 * k, 3 + 3 * k, R, 1.0)
        add_block(adjoint, 3 + 3 * k, 0, product(skew(x[k]), R), 1.0)
    Phi, weighted = identity(size), np.empty((size, size))
    Phi[6, 3] = Phi[7, 4] = Phi[8, 5] = dt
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
    for i in range(3):
        x[1, i] += dt * (x[0, i] + dt / 2 * acceleration[i])
        x[0, i] += dt * acceleration[i]
    return product(middle, half_turn)


@kernel
def update(
    R: Array, x: Array, P: Array, variance: float, feet: Array, down: Flags, anchored: Flags
) -> tuple[Array, float, int]:
    """Correct the state X by the anchored feet: X ← exp(ξ) X, for the Kalman correction ξ.

    Args:
        R: The rotation from the IMU's frame to the world, (3, 3).
        x: The rest of the state, as in `propagate`. It is changed in place.
        P: The covariance, as in `propagate`. It is changed in place.
        variance: Of each coordinate of a foot's measured position, m².
        feet: The contacts' positions in the IMU's frame, (n, 3), m.
        down: Whether each foot is down, (n,).
        anchored: Whether each contact's d is in use, (n,). It is cleared in place for a foot that
            is up, or is found 0.1 m or more from its d.

    Returns:
        The new R as an xyzw quaternion, the NIS, and its degrees of freedom.
    """
    most, count = 3 * len(feet), 0
    H, innovation, variances = np.zeros((most, len(P))), np.empty(most), np.empty(most)
    for k in range(len(feet)):
        miss = apply(R, feet[k])
        for i in range(3):
            miss[i] += x[1, i] - x[2 + k, i]
        anchored[k] = anchored[k] and down[k] and dot(miss, miss) < _ELSEWHERE**2
        for i in range(3 if anchored[k] else 0):
            H[count, 6 + i], H[count, 9 + 3 * k + i] = -1.0, 1.0
            innovation[count], variances[count] = miss[i], variance
            count += 1
    xi, nis = kalman.update(P, H, innovation[:count], variances)
    phi = vector(xi[0], xi[1], xi[2])
    turn, J = exp(phi), left_jacobian(phi)
    for k in range(len(x)):
        row, change = x[k], vector(xi[3 + 3 * k], xi[4 + 3 * k], xi[5 + 3 * k])
        if k < len(x) - 2:  # the biases are not part of the group, and simply add
            row, change = apply(turn, row), apply(J, change)
        for i in range(3):
            x[k, i] = row[i] + change[i]
    return quat_from_matrix(product(turn, R)), nis, count
