"""A filter that predicts the flexibility from the bushes' spring and the robot's dynamics.

Bushes are the rubber mounts that make the ankles springy. The control frame is the world as a rigid
robot would believe it to be, and the flexibility is that frame's motion in the world.
"""

import numpy as np
import pinocchio as pin
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators.base import Estimator, EstimatorSettings, rows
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
from simbench.maths.rotations import exp, log, skew
from simbench.robot.stance import stance_of
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

SIZE = 12
_STIFF = 20.0  # times m g h, above which an axis deflects too little for its spring to be read
_LONGEST_STEP = 0.00125  # s; the stiff axes ring too fast for one step a tick


class FlexibilityDynamicsEkf(Estimator):
    """Flexibility and contact wrench of a standing robot, without force sensors.

    It takes the step that Benallegue and Lamiraux (2015) leave for future work. The robot turns
    by R = exp(θ) about the middle of its bushes, at the rate Ω in the control frame:

        I Ω̇ = m g (Rᵀe_z × c) − K θ − C Ω − Ω × (I Ω + h) − ḣ + I d

    I, c and h are the inertia, the centre of mass and the angular momentum that the joints make,
    all about that pivot. m is the mass, e_z the vertical, and K and C are the stiffness and damping
    of all bushes together. The state is θ, Ω, the acceleration d from all that the model lacks (a
    push above all), and the gyro's bias b. The error in rotation is R = R̂ exp(δ).
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(flexibility=0, flexibility_rate=3)

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `flex-dynamics-ekf`."""

        gyro_noise: PositiveFloat = Field(0.005, description="rad/s")
        accel_noise: PositiveFloat = Field(0.08, description="with the encoders' share, m/s^2")
        disturbance_walk: PositiveFloat = Field(0.5, description="rad/s^2 per √s")
        rotation_walk: NonNegativeFloat = Field(6e-4, description="covers accel bias, rad/√s")
        gyro_bias: NonNegativeFloat = Field(0.001, description="uncertainty at the start, rad/s")
        initial_rotation: PositiveFloat = Field(0.01, description="uncertainty of the guess, rad")

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `flexibility`, or else from zero.

        Raises:
            InputError: If the robot has no bushes.
        """
        settings, model = self.settings, self.robot.model
        self._stance = stance_of(self.robot)
        self._data, self._q, self._v = model.createData(), pin.neutral(model), np.zeros(model.nv)
        self._x = np.zeros(SIZE)
        if guess.flexibility is not None:
            self._x[:3] = guess.flexibility
        initial = [settings.initial_rotation, 0.01, 0.1, settings.gyro_bias]
        self._P = np.diag(np.repeat(initial, 3) ** 2)
        self._walks = np.repeat([settings.rotation_walk, 0, settings.disturbance_walk, 0], 3) ** 2
        self._variances = np.repeat([settings.gyro_noise, settings.accel_noise], 3) ** 2
        self._momentum = np.zeros(6)
        toppling = self.robot.mass * GRAVITY * self._stance.height
        self._stiff = self._stance.stiffness > _STIFF * toppling

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the encoders and the kinematics, taking all feet to be down.

        It gives the four fields of the flexibility, `contact_wrench`, `center_of_pressure`,
        `gyro_bias`, the covariance and the NIS (normalised innovation squared).
        """
        rigid, stance, dt = measurement.rigid, self._stance, measurement.dt
        inertia, momentum = self._about_pivot(measurement)
        rates = (momentum - self._momentum) / dt if dt else np.zeros(6)
        self._momentum = momentum
        c = rigid.com_in_control - stance.pivot
        body: Body = (
            inertia,
            np.linalg.inv(inertia).astype(float),
            self.robot.mass * c,
            momentum,
            rates,
        )
        spring = (stance.stiffness, stance.damping)
        steps = max(1, round(dt / _LONGEST_STEP))
        nis = _step(
            self._x,
            self._P,
            dt,
            steps,
            self._walks,
            self._variances[: 6 * measurement.imu_is_fresh],
            body,
            spring,
            np.concatenate([measurement.gyro, measurement.accel]),
            rigid.rotation_imu_to_control,
            rigid.imu_position_in_control - stance.pivot,
            rigid.imu_velocity_in_control,
            rigid.imu_angular_velocity_in_control,
            rigid.imu_acceleration_in_control,
        )
        x = self._x.copy()
        out = _in_world(x, body, spring, self.robot.mass, stance.pivot, self._stiff)
        return Estimate(
            flexibility=x[0:3],
            flexibility_rate=out[0:3],
            flexibility_position=out[3:6],
            flexibility_velocity=out[6:9],
            contact_wrench=out[9:15],
            center_of_pressure=out[15:18],
            gyro_bias=x[9:12],
            covariance=self._P.copy(),
            nis=nis,
            nis_dof=6 * measurement.imu_is_fresh,
        )

    def _about_pivot(self, measurement: Measurement) -> tuple[Array, Array]:
        """The inertia, and the linear then angular momentum, in the control frame."""
        rigid, q, v = measurement.rigid, self._q, self._v
        q[7:], v[6:], v[:6] = measurement.joint_positions, measurement.joint_velocities, 0.0
        model, data = self.robot.model, self._data
        momentum = pin.ccrba(model, data, q, v) @ v
        imu = pin.SE3(rigid.rotation_imu_to_base, rigid.imu_position_in_base)
        placed = pin.SE3(
            rigid.rotation_imu_to_control, rigid.imu_position_in_control - self._stance.pivot
        )
        base = placed * imu.inverse()
        # The base moves as the IMU does, less what the joints between them add.
        pin.forwardKinematics(model, data, q, v)
        by_joints = pin.getFrameVelocity(
            model, data, self.robot.frame_id(self.robot.imu), pin.LOCAL
        )
        spin = rigid.imu_angular_velocity_in_control
        twist = pin.Motion(rigid.imu_velocity_in_control - np.cross(spin, placed.translation), spin)
        com = base * pin.SE3(np.eye(3), data.com[0])
        inertia = com.act(data.Ig)
        total = com.act(pin.Force(momentum)) + inertia * (twist - placed.act(by_joints))
        return inertia.matrix()[3:, 3:].copy(), total.vector.copy()


Body = tuple[Array, Array, Array, Array, Array]
"""I, its inverse, m c, the joints' linear and angular momentum, and their rates."""
Spring = tuple[Array, Array]
"""The diagonals of K and C."""


@kernel
def acceleration(x: Array, body: Body, spring: Spring) -> tuple[Array, Array]:
    """Compute the flexibility's angular acceleration from the equation of motion.

    Args:
        x: The state (θ, Ω, d, b) of `FlexibilityDynamicsEkf`, (12,).
        body: The robot's inertia and momentum about the pivot, in the control frame.
        spring: The bushes' stiffness, N m/rad, and damping, N m s/rad.

    Returns:
        Ω̇ in the control frame, (3,), rad/s², and its Jacobian by the state's error, (3, 12).
    """
    (I, inverse, mc, momentum, rates), (K, C) = body, spring
    theta, Omega, up = x[0:3], x[3:6], exp(x[0:3])[2]
    L = add(apply(I, Omega), momentum[3:], 1.0)
    torque = add(add(cross(L, Omega), cross(up, mc), GRAVITY), rates[3:], -1.0)
    by_state, S = np.zeros((3, SIZE)), skew(theta)
    add_block(by_state, 0, 0, product(skew(mc), skew(up)), -GRAVITY)
    add_block(by_state, 0, 3, skew(L), 1.0)
    add_block(by_state, 0, 3, product(skew(Omega), I), -1.0)
    for i in range(3):
        torque[i] -= K[i] * theta[i] + C[i] * Omega[i]
        by_state[i, i] -= K[i]
        by_state[i, 3 + i] -= C[i]
        for j in range(3):
            by_state[i, j] -= K[i] * S[i, j] / 2
    jacobian = product(inverse, by_state)
    add_block(jacobian, 0, 6, identity(3), 1.0)
    return add(apply(inverse, torque), x[6:9], 1.0), jacobian


@part
def imu_model(
    x: Array,
    body: Body,
    spring: Spring,
    R_s: Array,
    r: Array,
    v_s: Array,
    omega_s: Array,
    a_s: Array,
) -> tuple[Array, Array]:
    """Predict the gyro's and the accelerometer's readings.

    Args:
        x: The state (θ, Ω, d, b), (12,).
        body: The robot's inertia and momentum about the pivot, in the control frame.
        spring: The bushes' stiffness, N m/rad, and damping, N m s/rad.
        R_s: The rotation from the IMU's frame to the control frame, (3, 3).
        r: The IMU's position from the pivot, in the control frame, (3,), m.
        v_s: Its velocity in the control frame, (3,), m/s.
        omega_s: Its angular velocity in the control frame, (3,), rad/s.
        a_s: Its acceleration in the control frame, (3,), m/s².

    Returns:
        The gyro's reading (rad/s) then the accelerometer's (m/s²), in the IMU's frame, (6,), and
        their Jacobian by the state's error, (6, 12).
    """
    Omega, up, to_imu = x[3:6], exp(x[0:3])[2], transpose(R_s)
    Omega_dot, by_state = acceleration(x, body, spring)
    swing = add(cross(Omega, r), v_s, 2.0)
    force = add(add(add(a_s, cross(Omega_dot, r), 1.0), cross(Omega, swing), 1.0), up, GRAVITY)
    y = np.empty(6)
    put(y, 0, add(apply(to_imu, add(Omega, omega_s, 1.0)), x[9:12], 1.0))
    put(y, 3, apply(to_imu, force))

    of_force = product(transpose(skew(r)), by_state)
    add_block(of_force, 0, 0, skew(up), GRAVITY)
    add_block(of_force, 0, 3, skew(swing), -1.0)
    add_block(of_force, 0, 3, product(skew(Omega), skew(r)), -1.0)
    H = np.zeros((6, SIZE))
    add_block(H, 0, 3, to_imu, 1.0)
    add_block(H, 0, 9, identity(3), 1.0)
    add_block(H, 3, 0, product(to_imu, of_force), 1.0)
    return y, H


@part
def corrected(x: Array, error: Array) -> Array:
    """Return the state x moved by `error`, both (12,): exp(θ) becomes exp(θ) exp(δ), others add."""
    result = add(x, error, 1.0)
    put(result, 0, log(product(exp(x[0:3]), exp(error[0:3]))))
    return result


@kernel
def _step(
    x: Array,
    P: Array,
    dt: float,
    steps: int,
    walks: Array,
    variances: Array,
    body: Body,
    spring: Spring,
    readings: Array,
    R_s: Array,
    r: Array,
    v_s: Array,
    omega_s: Array,
    a_s: Array,
) -> float:
    """Predict by semi-implicit Euler steps, then update, in place. Returns the NIS."""
    h, Q = dt / steps, np.zeros((SIZE, SIZE))
    for i in range(SIZE):
        Q[i, i] = walks[i] * h
    for _ in range(steps):
        Omega_dot, jacobian = acceleration(x, body, spring)
        change, F = np.zeros(SIZE), identity(SIZE)
        put(change, 3, scaled(Omega_dot, h))
        put(change, 0, scaled(add(x[3:6], Omega_dot, h), h))
        put(x, 0, corrected(x, change))
        add_block(F, 0, 0, skew(x[3:6]), -h)
        add_block(F, 0, 3, identity(3), h)
        add_block(F, 0, 0, jacobian, h * h)
        add_block(F, 3, 0, jacobian, h)
        kalman.propagate(P, F, Q)
    y, H = imu_model(x, body, spring, R_s, r, v_s, omega_s, a_s)
    error, nis = kalman.update(P, H, add(readings, y, -1.0)[: len(variances)], variances)
    put(x, 0, corrected(x, error))
    return nis


@kernel
def _in_world(
    x: Array, body: Body, spring: Spring, mass: float, pivot: Array, stiff: Flags
) -> Array:
    """The flexibility's rate, position and velocity, the wrench and the centre of pressure.

    On a soft axis the torque is the spring's. On a stiff one, where a sensor's bias would pass for
    a large load, it is what moves the robot. So is the force, and these two include any push.
    """
    (I, _, mc, momentum, rates), (K, C) = body, spring
    R, Omega, (Omega_dot, _) = exp(x[0:3]), x[3:6], acceleration(x, body, spring)
    swing = add(cross(Omega, mc), momentum[:3], 2.0)
    force = apply(R, add(add(rates[:3], cross(Omega_dot, mc), 1.0), cross(Omega, swing), 1.0))
    force[2] += mass * GRAVITY
    torque, unexplained = cross(pivot, force), apply(I, x[6:9])
    for i in range(3):
        torque[i] += stiff[i] * unexplained[i] - K[i] * x[i] - C[i] * Omega[i]
    omega, arm, out = apply(R, Omega), apply(R, pivot), np.zeros(18)
    put(out, 0, omega)
    put(out, 3, add(pivot, arm, -1.0))
    put(out, 6, cross(arm, omega))
    put(out, 9, force)
    put(out, 12, torque)
    out[15], out[16] = -torque[1] / force[2], torque[0] / force[2]
    return out
