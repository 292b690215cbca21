"""An inertial filter with leg odometry for its velocity and landmarks against its drift."""

from collections import deque

import numpy as np
import pinocchio as pin
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators.base import Estimator, EstimatorSettings, rows
from simbench.estimators.landmark_fixes import fit_pose
from simbench.maths import kalman
from simbench.maths.compiled import (
    add,
    add_block,
    apply,
    dot,
    identity,
    kernel,
    part,
    product,
    put,
    scaled,
    transpose,
)
from simbench.maths.odometry import leg_velocity
from simbench.maths.rotations import exp, log, matrix_from_quat, quat_from_matrix, skew
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Sightings, Signal

SIZE = 15
_GATE = 16.3  # χ² with three degrees of freedom, exceeded once in a thousand
_OLDEST_FRAME = 2.5  # s
_LOST_AFTER = 5  # frames in a row that agree with themselves and not with the filter


class LandmarkEkf(Estimator):
    """IMU pose, velocity and biases from leg odometry and the centres of coloured spheres.

    The state is (p, log R, v, gyro bias, accel bias), for the IMU's position p, rotation R and
    velocity v in the world, with the error R = exp(δ) R̂. A camera frame arrives late, so its
    spheres are first carried into the present by the motion predicted since.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS | Signal.CAMERA
    covariance_rows = rows(imu_position=0, imu_orientation=3)

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `landmark-ekf`."""

        gyro_noise: PositiveFloat = Field(0.005, description="per sample, rad/s")
        accel_noise: PositiveFloat = Field(0.08, description="per sample, m/s^2")
        gyro_bias: NonNegativeFloat = Field(0.001, description="uncertainty at the start, rad/s")
        accel_bias: NonNegativeFloat = Field(0.01, description="uncertainty at the start, m/s^2")
        bias_walk: NonNegativeFloat = Field(0.02, description="share of those, per √s")
        leg_noise: PositiveFloat = Field(0.02, description="of the legs' velocity, m/s")
        slip: NonNegativeFloat = Field(0.001, description="m/√s")
        bearing_noise: PositiveFloat = Field(0.001, description="of a sphere's centre, rad")
        range_noise: PositiveFloat = Field(
            0.0004, description="at 1 m, growing as range squared, m"
        )

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`, with no biases."""
        assert guess.imu_position is not None and guess.imu_quat_xyzw is not None
        s = self.settings
        self._x = np.zeros(SIZE)
        self._x[:3], self._x[3:6] = guess.imu_position, log(matrix_from_quat(guess.imu_quat_xyzw))
        self._initial = np.repeat([0.01, 0.01, 0.01, s.gyro_bias, s.accel_bias], 3) ** 2
        self._P = np.diag(self._initial)
        root = np.sqrt(self.period)
        biases = s.bias_walk * s.gyro_bias, s.bias_walk * s.accel_bias
        self._walks = (
            np.repeat([s.slip, s.gyro_noise * root, s.accel_noise * root, *biases], 3) ** 2
        )
        self._travelled = np.zeros(6)  # the predicted motion alone, composed: position, log R
        self._history: deque[tuple[float, Array, Array]] = deque()
        self._refused = 0

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the encoders, the contacts, and any frame that shows three spheres or more.

        It gives the IMU's pose and velocity, both biases, the covariance, and the gyro's corrected
        reading in the world as `base_angular_velocity`. The NIS (normalised innovation squared) is
        that of the spheres, on ticks at which one is accepted.
        """
        rigid, x = measurement.rigid, self._x
        _predict(
            x,
            self._P,
            self._travelled,
            self._walks,
            measurement.dt,
            measurement.gyro,
            measurement.accel,
        )
        _take_legs(
            x,
            self._P,
            self.settings.leg_noise**2,
            measurement.dt,
            measurement.gyro,
            measurement.accel,
            rigid.contact_positions_in_imu,
            rigid.contact_velocities_in_imu,
            measurement.contact_forces,
            measurement.in_contact,
        )
        self._history.append(
            (measurement.time, self._travelled.copy(), measurement.joint_positions)
        )
        if measurement.time - self._history[0][0] > _OLDEST_FRAME:
            self._history.popleft()
        nis, dof = (
            self._take_frame(measurement.sightings) if measurement.sightings else (None, None)
        )
        x, R = x.copy(), exp(x[3:6])
        return Estimate(
            imu_position=x[0:3],
            imu_quat_xyzw=quat_from_matrix(R),
            imu_velocity=x[6:9],
            base_angular_velocity=apply(R, measurement.gyro - x[9:12]),
            gyro_bias=x[9:12],
            accel_bias=x[12:15],
            covariance=self._P.copy(),
            nis=nis,
            nis_dof=dof,
        )

    def _take_frame(self, sightings: Sightings) -> tuple[float | None, int | None]:
        seen = np.isfinite(sightings.centers_in_camera[:, 0])
        landmarks, centers = self.landmarks[seen, :3], sightings.centers_in_camera[seen]
        if len(landmarks) < 3 or (camera := self._camera_in_imu(sightings.taken_at)) is None:
            return None, None
        in_imu = centers @ camera.rotation.T + camera.translation
        nis, accepted = _take_spheres(
            self._x,
            self._P,
            landmarks,
            in_imu,
            camera.translation.copy(),
            self.settings.bearing_noise,
            self.settings.range_noise,
        )
        if 2 * accepted > len(landmarks):
            self._refused = 0
        elif pose := fit_pose(landmarks, in_imu):
            self._refused += 1
            if (
                self._refused >= _LOST_AFTER
            ):  # the filter is the outlier: start again from the frame
                self._x[0:3], self._x[3:6], self._x[9:] = (
                    pose[1],
                    log(np.array(pose[0], order="C")),
                    0.0,
                )
                self._P, self._refused = np.diag(self._initial * np.repeat([25, 1], [9, 6])), 0
        return (nis, 3 * accepted) if accepted else (None, None)

    def _camera_in_imu(self, taken_at: float) -> pin.SE3 | None:
        """The camera as it was then, in the IMU's frame as it is now."""
        past = next(
            (entry for entry in reversed(self._history) if entry[0] <= taken_at + 1e-9), None
        )
        if past is None:
            return None
        robot, q = self.robot, np.concatenate([self.robot.standing[:7], past[2]])
        assert robot.description.camera is not None
        mounting = robot.placement(robot.imu, q).actInv(
            robot.placement(robot.description.camera.frame, q)
        )
        then, now = (pin.SE3(exp(pose[3:]), pose[:3]) for pose in (past[1], self._travelled))
        return now.actInv(then) * mounting


@part
def _correct(x: Array, error: Array) -> None:
    rotation = log(product(exp(error[3:6]), exp(x[3:6])))
    put(x, 0, add(x, error, 1.0))
    put(x, 3, rotation)


@kernel
def _predict(
    x: Array, P: Array, travelled: Array, walks: Array, dt: float, gyro: Array, accel: Array
) -> None:
    R, half_turn = exp(x[3:6]), exp(scaled(add(gyro, x[9:12], -1.0), dt / 2))
    middle = product(R, half_turn)
    force = apply(middle, add(accel, x[12:15], -1.0))
    acceleration = force.copy()
    acceleration[2] -= GRAVITY
    shift, turn = scaled(add(x[6:9], acceleration, dt / 2), dt), product(half_turn, half_turn)
    so_far = exp(travelled[3:])
    put(travelled, 0, add(travelled[:3], apply(so_far, apply(transpose(R), shift)), 1.0))
    put(travelled, 3, log(product(so_far, turn)))
    put(x, 0, add(x[0:3], shift, 1.0))
    put(x, 3, log(product(R, turn)))
    put(x, 6, add(x[6:9], acceleration, dt))

    F, Q = identity(SIZE), np.zeros((SIZE, SIZE))
    add_block(F, 0, 6, identity(3), dt)
    add_block(F, 3, 9, middle, -dt)
    add_block(F, 6, 3, skew(force), -dt)
    add_block(F, 6, 12, middle, -dt)
    for i in range(SIZE):
        Q[i, i] = walks[i] * dt
    kalman.propagate(P, F, Q)


@kernel
def _take_legs(
    x: Array,
    P: Array,
    variance: float,
    dt: float,
    gyro: Array,
    accel: Array,
    r: Array,
    r_dot: Array,
    forces: Array,
    down: Flags,
) -> None:
    """Update by the legs' velocity. The more a foot slips or tips, the less it is believed."""
    measured, any_down = leg_velocity(add(gyro, x[9:12], -1.0), r, r_dot, forces, down)
    if not any_down:
        return
    to_imu, H = transpose(exp(x[3:6])), np.zeros((3, SIZE))
    add_block(H, 0, 3, product(to_imu, skew(x[6:9])), 1.0)
    add_block(H, 0, 6, to_imu, 1.0)
    # The legs give the mean over the period, which is the velocity half a period ago.
    acceleration = add(accel, transpose(to_imu)[2], -GRAVITY)
    innovation = add(add(measured, acceleration, dt / 2), apply(to_imu, x[6:9]), -1.0)
    variance *= 1 + (dot(innovation, innovation) / variance) ** 2
    _correct(x, kalman.update(P, H, innovation, np.full(3, variance))[0])


@kernel
def _take_spheres(
    x: Array,
    P: Array,
    landmarks: Array,
    in_imu: Array,
    camera: Array,
    bearing_noise: float,
    range_noise: float,
) -> tuple[float, int]:
    """Update by each sphere that passes the gate. Returns their NIS, and how many they are."""
    total, accepted = 0.0, 0
    for k in range(len(landmarks)):
        sight = add(in_imu[k], camera, -1.0)
        distance = np.sqrt(dot(sight, sight))
        # Axes along the line of sight and across it, in which the errors are independent.
        axes = _axes_along(scaled(sight, 1 / distance))
        variances = np.full(3, (bearing_noise * distance) ** 2)
        variances[2] = (range_noise * distance**2) ** 2
        to_axes, arm = product(axes, transpose(exp(x[3:6]))), add(landmarks[k], x[0:3], -1.0)
        H = np.zeros((3, SIZE))
        add_block(H, 0, 0, to_axes, -1.0)
        add_block(H, 0, 3, product(to_axes, skew(arm)), 1.0)
        innovation = add(apply(axes, in_imu[k]), apply(to_axes, arm), -1.0)
        if kalman.update(P.copy(), H, innovation, variances)[1] < _GATE:
            error, nis = kalman.update(P, H, innovation, variances)
            _correct(x, error)
            total, accepted = total + nis, accepted + 1
    return total, accepted


@part
def _axes_along(z: Array) -> Array:
    """Orthonormal rows, the last of which lies along the unit vector z."""
    sign = 1.0 if z[2] >= 0 else -1.0
    quat = np.zeros(4)
    quat[0], quat[1], quat[3] = sign * z[1], -sign * z[0], 1 + sign * z[2]
    return matrix_from_quat(quat)
