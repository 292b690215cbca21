"""The 18-state filter for the deformation of a humanoid's flexibility.

The control frame is the world as a rigid robot would believe it to be. The flexibility is that
frame's motion in the world, caused by the bushes (the rubber mounts that make the ankles springy).
Equation numbers are those of Benallegue and Lamiraux (2015).
"""

import itertools
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.blocks import rows_of
from simbench.estimators.base import (
    BlockEstimator,
    EstimatorSettings,
    columns,
    require_flat_feet,
    rows,
)
from simbench.maths import kalman
from simbench.maths.compiled import (
    add,
    add_block,
    apply,
    cross,
    identity,
    kernel,
    part,
    product,
    put,
    scaled,
    transpose,
)
from simbench.maths.rotations import exp, log, matrix_from_quat, skew
from simbench.signals import GRAVITY, Array, Estimate, Flags, Kinematics, Measurement, Signal

SIZE = 18
_SAME_SPOT = 0.002  # m in the control frame, within which a foot lands where it had been


class FlexibilityEkf(BlockEstimator):
    """Pose of the control frame in the world (Benallegue and Lamiraux, 2015).

    The state is (p, Ω, ṗ, ω, p̈, ω̇): that frame's position and rotation vector, with R = exp(Ω),
    then its linear and angular velocity and acceleration, all in the world. It is predicted at
    constant acceleration. Besides the IMU, each contact gives the pseudo-measurement that it has
    not moved.

    Departure: the error in rotation is multiplicative, R = exp(δ) R̂, which makes the Jacobians
    short enough to write out.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(flexibility=3, flexibility_rate=9)

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `flex-ekf`."""

        gyro_noise: PositiveFloat = Field(0.005, description="rad/s")
        accel_noise: PositiveFloat = Field(0.08, description="with the encoders' share, m/s^2")
        contact_noise: PositiveFloat = Field(5e-5, description="m")
        rotation_walk: NonNegativeFloat = Field(1e-3, description="covers gyro bias, rad/√s")
        linear_jerk: PositiveFloat = Field(0.3, description="m/s^2 per √s")
        angular_jerk: PositiveFloat = Field(1.0, description="rad/s^2 per √s")
        initial_rotation: PositiveFloat = Field(0.01, description="uncertainty of the guess, rad")

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `flexibility`, or else from its pose of the IMU.

        On a robot with one contact, the yaw is declared unobservable.

        Raises:
            InputError: If the robot has point feet.
        """
        require_flat_feet(self.robot)
        settings = self.settings
        self._guess: Estimate | None = guess
        self._x = np.zeros(SIZE)
        initial = [1e-3, settings.initial_rotation, 0.01, 0.01, 0.1, 0.1]
        self._P = np.diag(np.repeat(initial, 3) ** 2)
        walks = [0, settings.rotation_walk, 0, 0, settings.linear_jerk, settings.angular_jerk]
        self._walks = np.repeat(walks, 3) ** 2
        noises = [settings.gyro_noise, settings.accel_noise, settings.contact_noise]
        self._variances = np.array(noises) ** 2
        if len(self.robot.contacts) == 1:
            self.unobservable = frozenset({"flexibility.z"})

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the contact flags and the kinematics in the control frame.

        It gives the four fields of the flexibility, the covariance and the NIS (normalised
        innovation squared).
        """
        m, rigid = measurement, measurement.rigid
        self._follow_contacts(rigid, m.in_contact)
        readings = *_readings(m), self._anchors, m.in_contact
        nis, dof = _step(self._x, self._P, m.dt, self._walks, self._variances, *readings)
        return _estimate(self._x.copy(), self._P.copy(), nis, dof)

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row, a stretch with the same contacts at a time."""
        down, count = block.in_contact, len(block.in_contact)
        out = np.empty((count, SIZE)), np.empty((count, SIZE, SIZE)), np.empty((2, count))
        filter_ = self._x, self._P, np.asarray(block.dt), self._walks, self._variances
        changes = 1 + np.flatnonzero((down[1:] != down[:-1]).any(axis=1))
        for start, stop in itertools.pairwise([0, *changes.tolist(), count]):
            self._follow_contacts(rows_of(block.rigid, start), down[start])
            _step_rows(*filter_, _readings(block), self._anchors, down[start], start, stop, out)
        return _estimate(out[0], out[1], *out[2])

    def _follow_contacts(self, rigid: Kinematics, down: Flags) -> None:
        if self._guess:
            self._start(self._guess, rigid)
        if down.tobytes() != self._down.tobytes():
            self._replant(down, rigid.contact_positions_in_control)

    def _start(self, guess: Estimate, rigid: Kinematics) -> None:
        """Contacts start where the control frame has them, as in eq. 13.

        A recording gives no guess of the flexibility: the guessed attitude then places them.
        """
        self._guess = None
        self._planted = rigid.contact_positions_in_control.copy()
        self._anchors = self._planted.copy()
        self._down = np.ones(len(self._planted), dtype=bool)
        if guess.flexibility is not None:
            self._x[3:6] = guess.flexibility
        elif guess.imu_quat_xyzw is not None and guess.imu_position is not None:
            R = matrix_from_quat(guess.imu_quat_xyzw) @ rigid.rotation_imu_to_control.T
            self._x[0:3] = guess.imu_position - R @ rigid.imu_position_in_control
            self._x[3:6] = log(R)
            self._anchors = self._in_world(self._planted)

    def _replant(self, down: Flags, contacts: Array) -> None:
        """Departure: a foot that lands somewhere new is anchored where the filter then sees it.

        Eq. 13 would anchor it where the control frame has it, which drifts as the robot walks.
        """
        moved = np.linalg.norm(contacts - self._planted, axis=1) > _SAME_SPOT
        landed = down & ~self._down & moved
        self._planted[landed] = contacts[landed]
        self._anchors[landed] = self._in_world(contacts[landed])
        self._down = down.copy()

    def _in_world(self, points: Array) -> Array:
        return points @ exp(self._x[3:6]).T + self._x[0:3]


def _readings(m: Measurement) -> tuple[Any, ...]:
    rigid = m.rigid
    return (
        m.imu_is_fresh,
        m.gyro,
        m.accel,
        rigid.rotation_imu_to_control,
        rigid.imu_position_in_control,
        rigid.imu_velocity_in_control,
        rigid.imu_angular_velocity_in_control,
        rigid.imu_acceleration_in_control,
        rigid.contact_positions_in_control,
    )


def _estimate(x: Array, covariance: Array, nis: Any, dof: Any) -> Estimate:
    position, rotation, velocity, rate = columns(x, 3, 3, 3, 3)
    return Estimate(
        flexibility_position=position,
        flexibility=rotation,
        flexibility_velocity=velocity,
        flexibility_rate=rate,
        covariance=covariance,
        nis=nis,
        nis_dof=dof,
    )


@kernel
def _step_rows(
    x: Array,
    P: Array,
    dt: Array,
    walks: Array,
    variances: Array,
    readings: tuple[Any, ...],
    anchors: Array,
    down: Flags,
    start: int,
    stop: int,
    out: tuple[Array, Array, Array],
) -> None:
    fresh, gyro, accel, R, p, v, omega, a, feet = readings
    states, covariances, innovations = out
    for i in range(start, stop):
        row = fresh[i], gyro[i], accel[i], R[i], p[i], v[i], omega[i], a[i], feet[i], anchors, down
        innovations[0, i], innovations[1, i] = _step(x, P, dt[i], walks, variances, *row)
        put(states[i], 0, x)
        put(covariances[i].reshape(-1), 0, P.reshape(-1))


@part
def predict(x: Array, dt: float) -> Array:
    """Advance the state in place at constant acceleration, by eq. 8.

    Args:
        x: The state (p, Ω, ṗ, ω, p̈, ω̇) of `FlexibilityEkf`, (18,).
        dt: The time step, s. A negative one goes back.

    Returns:
        The Jacobian F of the new state's error by the old one's, (18, 18).
    """
    turn = add(scaled(x[9:12], dt), x[15:18], dt * dt / 2)
    increment = exp(turn)
    put(x, 3, log(product(increment, exp(x[3:6]))))
    for i in range(3):
        x[i] += dt * x[6 + i] + dt * dt / 2 * x[12 + i]
        x[6 + i] += dt * x[12 + i]
        x[9 + i] += dt * x[15 + i]

    F, S = identity(SIZE), skew(turn)
    for i in range(12):
        F[i, i + 6] = dt
    for i in range(6):
        F[i, i + 12] = dt * dt / 2
    for i in range(3):
        for j in range(3):
            F[3 + i, 3 + j] = increment[i, j]
            F[3 + i, 9 + j] += dt * S[i, j] / 2
            F[3 + i, 15 + j] += dt * dt * S[i, j] / 4
    return F


@part
def imu_model(
    x: Array, R_s: Array, p_s: Array, v_s: Array, omega_s: Array, a_s: Array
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
    R, omega, omega_dot = exp(x[3:6]), x[9:12], x[15:18]
    to_imu = transpose(product(R, R_s))
    r, u, W = apply(R, p_s), apply(R, v_s), skew(omega)
    lever = skew(omega_dot)
    add_block(lever, 0, 0, product(W, W), 1.0)
    force = add(add(x[12:15], apply(lever, r), 1.0), cross(omega, u), 2.0)
    force[2] += GRAVITY

    y = np.empty(6)
    put(y, 0, apply(to_imu, add(omega, apply(R, omega_s), 1.0)))
    put(y, 3, apply(to_imu, add(force, apply(R, a_s), 1.0)))

    by_rotation = skew(force)
    add_block(by_rotation, 0, 0, product(lever, skew(r)), -1.0)
    add_block(by_rotation, 0, 0, product(W, skew(u)), -2.0)
    by_rate = skew(add(cross(omega, r), u, 2.0))
    add_block(by_rate, 0, 0, product(W, skew(r)), 1.0)
    H = np.zeros((6, SIZE))
    add_block(H, 0, 3, product(to_imu, W), 1.0)
    add_block(H, 0, 9, to_imu, 1.0)
    add_block(H, 3, 3, product(to_imu, by_rotation), 1.0)
    add_block(H, 3, 9, product(to_imu, by_rate), -1.0)
    add_block(H, 3, 12, to_imu, 1.0)
    add_block(H, 3, 15, product(to_imu, skew(r)), -1.0)
    return y, H


@part
def contact_model(x: Array, p_c: Array) -> tuple[Array, Array]:
    """Predict where a contact is in the world, by eq. 13.

    Args:
        x: The state (p, Ω, ṗ, ω, p̈, ω̇), (18,).
        p_c: The contact's position in the control frame, (3,), m.

    Returns:
        p + R p_c, (3,), m, and its Jacobian by the state's error, (3, 18).
    """
    arm = apply(exp(x[3:6]), p_c)
    H = np.zeros((3, SIZE))
    add_block(H, 0, 0, identity(3), 1.0)
    add_block(H, 0, 3, skew(arm), -1.0)
    return add(x[0:3], arm, 1.0), H


@part
def corrected(x: Array, error: Array) -> Array:
    """Return the state x moved by `error`, both (18,): exp(Ω) becomes exp(δ) exp(Ω), others add."""
    result = add(x, error, 1.0)
    put(result, 3, log(product(exp(error[3:6]), exp(x[3:6]))))
    return result


@kernel
def _step(
    x: Array,
    P: Array,
    dt: float,
    walks: Array,
    variances: Array,
    imu_is_fresh: bool,
    gyro: Array,
    accel: Array,
    R_s: Array,
    p_s: Array,
    v_s: Array,
    omega_s: Array,
    a_s: Array,
    contacts: Array,
    anchors: Array,
    down: Flags,
) -> tuple[float, int]:
    """One prediction and update, in place. Returns the NIS and its degrees of freedom."""
    Q = np.zeros((SIZE, SIZE))
    for i in range(SIZE):
        Q[i, i] = walks[i] * dt
    kalman.propagate(P, predict(x, dt), Q)

    most = 6 + 3 * len(down)
    H, innovation, noise = np.zeros((most, SIZE)), np.empty(most), np.empty(most)
    count = 0
    if imu_is_fresh:
        # Departure: a sample is a mean over the period, so it is modelled at the period's middle.
        middle = x.copy()
        back = predict(middle, -dt / 2)
        R_s = product(exp(scaled(omega_s, -dt / 2)), R_s)
        y, jacobian = imu_model(middle, R_s, add(p_s, v_s, -dt / 2), v_s, omega_s, a_s)
        add_block(H, 0, 0, product(jacobian, back), 1.0)
        for i in range(3):
            innovation[i], innovation[3 + i] = gyro[i] - y[i], accel[i] - y[3 + i]
            noise[i], noise[3 + i] = variances[0], variances[1]
        count = 6
    for contact in range(len(down)):
        if down[contact]:
            y, jacobian = contact_model(x, contacts[contact])
            add_block(H, count, 0, jacobian, 1.0)
            for i in range(3):
                innovation[count + i], noise[count + i] = anchors[contact, i] - y[i], variances[2]
            count += 3
    error, nis = kalman.update(P, H, innovation[:count], noise)
    put(x, 0, corrected(x, error))
    # Departure: P follows the correction as an invariant filter's does. Otherwise each correction
    # would seem to tell of the yaw, which a single contact leaves unobservable.
    follow = identity(SIZE)
    for first in range(0, SIZE, 3):
        if first != 3:
            add_block(follow, first, 3, skew(error[first : first + 3]), -1.0)
    kalman.propagate(P, follow, np.zeros((SIZE, SIZE)))
    return nis, count
