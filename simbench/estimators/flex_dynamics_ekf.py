"""A filter that predicts the flexibility from the bushes' spring and the robot's dynamics.

docs/methods/flex-dynamics-ekf.md has the terms and the equations.
"""

import numpy as np
import pinocchio as pin
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import setting_types as shared
from simbench.estimators.base import Estimator, EstimatorSettings, rows
from simbench.maths import kalman
from simbench.maths.algebra import (
    E_Z,
    IDENTITY,
    Vec3,
    as_array,
    as_mat3,
    as_vec3,
    diagonal,
    store,
    transpose,
)
from simbench.maths.compiled import kernel, part
from simbench.maths.rotations import cross, exp, log, skew
from simbench.robot.stance import stance_of
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

# The state x is (θ, Ω, d, b), and its error has the same rows.
SIZE = 12
_THETA, _OMEGA, _DISTURBANCE, _BIAS = (slice(i, i + 3) for i in range(0, SIZE, 3))
_GYRO, _ACCEL = slice(0, 3), slice(3, 6)  # of the IMU's six readings
_LINEAR, _ANGULAR = slice(0, 3), slice(3, 6)  # of a momentum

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

        gyro_noise: shared.GyroNoise = 0.005
        accel_noise: shared.AccelNoiseWithEncoders = 0.08
        disturbance_walk: PositiveFloat = Field(
            0.5, description="Random walk of the unmodelled acceleration d, rad/s^2 per √s"
        )
        rotation_walk: NonNegativeFloat = Field(
            6e-4, description="Random walk of the rotation, for accelerometer bias, rad per √s"
        )
        gyro_bias: shared.InitialGyroBias = 0.001
        initial_rotation: shared.InitialRotation = 0.01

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
            self._x[_THETA] = guess.flexibility
        initial = [settings.initial_rotation, 0.01, 0.1, settings.gyro_bias]
        self._P = np.diag(np.repeat(initial, 3) ** 2)
        walks = [settings.rotation_walk, 0, settings.disturbance_walk, 0]
        self._walks = np.diag(np.repeat(walks, 3) ** 2)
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
        mc = self.robot.mass * (rigid.com_in_control - stance.pivot)
        body: Body = inertia, np.linalg.inv(inertia).astype(float), mc, momentum, rates
        x, P, spring = self._x, self._P, (stance.stiffness, stance.damping)

        _predict(x, P, self._walks, body, spring, dt)
        nis, dof = 0.0, 0
        if measurement.imu_is_fresh:
            imu_motion = (
                rigid.rotation_imu_to_control,
                rigid.imu_position_in_control - stance.pivot,
                rigid.imu_velocity_in_control,
                rigid.imu_angular_velocity_in_control,
                rigid.imu_acceleration_in_control,
            )
            readings = np.concatenate([measurement.gyro, measurement.accel])
            nis, dof = _update(x, P, body, spring, imu_motion, readings, self._variances), 6

        rate, position, velocity = _motion_in_world(x, stance.pivot).reshape(3, 3)
        wrench = _contact_wrench(x, body, spring, self.robot.mass, stance.pivot, self._stiff)
        (_, _, force_z), (torque_x, torque_y, _) = wrench.reshape(2, 3)
        return Estimate(
            flexibility=x[_THETA].copy(),
            flexibility_rate=rate,
            flexibility_position=position,
            flexibility_velocity=velocity,
            contact_wrench=wrench,
            center_of_pressure=np.array([-torque_y / force_z, torque_x / force_z, 0.0]),
            gyro_bias=x[_BIAS].copy(),
            covariance=P.copy(),
            nis=nis,
            nis_dof=dof,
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
    inertia, inverse_inertia, mass_times_com, momentum, momentum_rate = body
    I, I_inverse, mc = as_mat3(inertia), as_mat3(inverse_inertia), as_vec3(mass_times_com)
    K, C = diagonal(as_vec3(spring[0])), diagonal(as_vec3(spring[1]))
    theta, Omega, up = as_vec3(x[_THETA]), as_vec3(x[_OMEGA]), _up(x)
    L, h_dot = I @ Omega + as_vec3(momentum[_ANGULAR]), as_vec3(momentum_rate[_ANGULAR])
    torque = GRAVITY * cross(up, mc) - K @ theta - C @ Omega - cross(Omega, L) - h_dot

    # θ changes by the inverse of the right Jacobian times δ, here to first order in θ.
    dtorque_dtheta = -GRAVITY * skew(mc) @ skew(up) - K @ (IDENTITY + skew(theta) / 2)
    dtorque_dOmega = skew(L) - skew(Omega) @ I - C
    jacobian = np.zeros((3, SIZE))
    store(jacobian[:, _THETA], I_inverse @ dtorque_dtheta)
    store(jacobian[:, _OMEGA], I_inverse @ dtorque_dOmega)
    store(jacobian[:, _DISTURBANCE], IDENTITY)
    return as_array(I_inverse @ torque + as_vec3(x[_DISTURBANCE])), jacobian


@part
def _euler_step(x: Array, body: Body, spring: Spring, h: float) -> Array:
    """Advance the state in place by a semi-implicit Euler step, and return its Jacobian."""
    Omega_dot, dOmega_dot = acceleration(x, body, spring)
    Omega = as_vec3(x[_OMEGA]) + h * as_vec3(Omega_dot)
    store(x[_OMEGA], Omega)
    store(x[_THETA], log(exp(as_vec3(x[_THETA])) @ exp(h * Omega)))

    F = np.eye(SIZE)
    store(F[_THETA, _THETA], IDENTITY - h * skew(Omega))
    store(F[_THETA, _OMEGA], h * IDENTITY)
    for state in (_THETA, _OMEGA, _DISTURBANCE):
        block = as_mat3(dOmega_dot[:, state])
        store(F[_THETA, state], as_mat3(F[_THETA, state]) + h * h * block)
        store(F[_OMEGA, state], as_mat3(F[_OMEGA, state]) + h * block)
    return F


@kernel
def _predict(x: Array, P: Array, walks: Array, body: Body, spring: Spring, dt: float) -> None:
    steps = max(1, round(dt / _LONGEST_STEP))
    for _ in range(steps):
        kalman.propagate(P, _euler_step(x, body, spring, dt / steps), walks * (dt / steps))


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
    Omega, up, arm, to_imu = as_vec3(x[_OMEGA]), _up(x), as_vec3(r), transpose(as_mat3(R_s))
    Omega_dot, dOmega_dot = acceleration(x, body, spring)
    swing = cross(Omega, arm) + 2.0 * as_vec3(v_s)
    force = as_vec3(a_s) + cross(as_vec3(Omega_dot), arm) + cross(Omega, swing) + GRAVITY * up
    gyro, accel = to_imu @ (Omega + as_vec3(omega_s)) + as_vec3(x[_BIAS]), to_imu @ force

    dforce_dtheta = -skew(arm) @ as_mat3(dOmega_dot[:, _THETA]) + GRAVITY * skew(up)
    dforce_dOmega = (
        -skew(arm) @ as_mat3(dOmega_dot[:, _OMEGA]) - skew(swing) - skew(Omega) @ skew(arm)
    )
    H = np.zeros((6, SIZE))
    store(H[_GYRO, _OMEGA], to_imu)
    store(H[_GYRO, _BIAS], IDENTITY)
    store(H[_ACCEL, _THETA], to_imu @ dforce_dtheta)
    store(H[_ACCEL, _OMEGA], to_imu @ dforce_dOmega)
    store(H[_ACCEL, _DISTURBANCE], -to_imu @ skew(arm))
    return as_array(gyro, accel), H


@kernel
def _update(
    x: Array,
    P: Array,
    body: Body,
    spring: Spring,
    imu_motion: tuple[Array, Array, Array, Array, Array],
    readings: Array,
    variances: Array,
) -> float:
    """Correct the state in place by the IMU's readings, and return the NIS."""
    predicted, H = imu_model(x, body, spring, *imu_motion)
    error, nis = kalman.update(P, H, readings - predicted, variances)
    store(x, corrected(x, error))
    return nis


@part
def corrected(x: Array, error: Array) -> Array:
    """Return the state x moved by `error`, both (12,): exp(θ) becomes exp(θ) exp(δ), others add."""
    result = x + error
    store(result[_THETA], log(exp(as_vec3(x[_THETA])) @ exp(as_vec3(error[_THETA]))))
    return result


@part
def _up(x: Array) -> Vec3:
    """Rᵀe_z: the vertical in the control frame."""
    return transpose(exp(as_vec3(x[_THETA]))) @ E_Z


@kernel
def _motion_in_world(x: Array, pivot: Array) -> Array:
    """The angular velocity, position and velocity of a control frame that turns about the pivot."""
    R = exp(as_vec3(x[_THETA]))
    omega, arm = R @ as_vec3(x[_OMEGA]), R @ as_vec3(pivot)
    return as_array(omega, as_vec3(pivot) - arm, cross(arm, omega))


@kernel
def _contact_wrench(
    x: Array, body: Body, spring: Spring, mass: float, pivot: Array, stiff: Flags
) -> Array:
    """The ground's force, and its torque about the world's origin.

    On a soft axis the torque is the spring's. On a stiff one, where a sensor's bias would pass for
    a large load, it is what moves the robot. So is the force, and these two include any push.
    """
    inertia, _, mass_times_com, momentum, momentum_rate = body
    K, C = diagonal(as_vec3(spring[0])), diagonal(as_vec3(spring[1]))
    theta, Omega, mc = as_vec3(x[_THETA]), as_vec3(x[_OMEGA]), as_vec3(mass_times_com)
    Omega_dot = as_vec3(acceleration(x, body, spring)[0])
    swing = cross(Omega, mc) + 2.0 * as_vec3(momentum[_LINEAR])
    inertial = as_vec3(momentum_rate[_LINEAR]) + cross(Omega_dot, mc) + cross(Omega, swing)
    force = exp(theta) @ inertial + mass * GRAVITY * E_Z

    on_stiff_axes = diagonal(Vec3(1.0 * stiff[0], 1.0 * stiff[1], 1.0 * stiff[2]))
    unexplained = on_stiff_axes @ as_mat3(inertia) @ as_vec3(x[_DISTURBANCE])
    return as_array(force, cross(as_vec3(pivot), force) + unexplained - K @ theta - C @ Omega)
