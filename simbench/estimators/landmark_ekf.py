"""An inertial filter with leg odometry for its velocity and landmarks against its drift.

docs/methods/landmark-ekf.md has the equations.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import setting_types as shared
from simbench.estimators.base import Estimator, EstimatorSettings, rows
from simbench.estimators.landmark_fixes import fit_pose
from simbench.maths import kalman
from simbench.maths.algebra import (
    GRAVITY_VECTOR,
    IDENTITY,
    Mat3,
    Quat,
    Vec3,
    as_array,
    as_vec3,
    dot,
    norm,
    store,
    transpose,
)
from simbench.maths.compiled import kernel, part
from simbench.maths.kalman import Observation, vector_observation
from simbench.maths.odometry import leg_velocity
from simbench.maths.rotations import exp, log, matrix_from_quat, quat_from_matrix, skew
from simbench.signals import Array, Estimate, Flags, Measurement, Sightings, Signal

# The state x is (p, log R, v, b_g, b_a), and its error has the same rows.
SIZE = 15
_POSITION, _ROTATION, _VELOCITY, _GYRO_BIAS, _ACCEL_BIAS = (
    slice(i, i + 3) for i in range(0, SIZE, 3)
)

_GATE = 16.3  # χ² with three degrees of freedom, exceeded once in a thousand
_OLDEST_FRAME = 2.5  # s
_LOST_AFTER = 5  # frames in a row that agree with themselves and not with the filter


class _PastTick(NamedTuple):
    time: float
    odometry: Array
    joint_positions: Array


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

        gyro_noise: shared.GyroNoise = 0.005
        accel_noise: PositiveFloat = Field(
            0.08, description="Standard deviation of an accelerometer sample, m/s^2"
        )
        gyro_bias: shared.InitialGyroBias = 0.001
        accel_bias: shared.InitialAccelBias = 0.01
        bias_walk: NonNegativeFloat = Field(
            0.02, description="Random walk of each bias, as a share of its initial deviation per √s"
        )
        leg_noise: PositiveFloat = Field(
            0.02, description="Standard deviation of the legs' velocity, m/s"
        )
        slip: NonNegativeFloat = Field(0.001, description="Random walk of the position, m per √s")
        bearing_noise: PositiveFloat = Field(
            0.001, description="Standard deviation of the direction to a sphere, rad"
        )
        range_noise: PositiveFloat = Field(
            0.0004, description="Standard deviation of a range of 1 m; it grows as range squared, m"
        )

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`, with no biases."""
        assert guess.imu_position is not None and guess.imu_quat_xyzw is not None
        s = self.settings
        self._x = np.zeros(SIZE)
        self._x[_POSITION] = guess.imu_position
        self._x[_ROTATION] = log(matrix_from_quat(guess.imu_quat_xyzw))
        self._initial = np.repeat([0.01, 0.01, 0.01, s.gyro_bias, s.accel_bias], 3) ** 2
        self._P = np.diag(self._initial)
        densities = np.sqrt(self.period) * np.array([s.gyro_noise, s.accel_noise])
        bias_walks = s.bias_walk * s.gyro_bias, s.bias_walk * s.accel_bias
        self._walks = np.diag(np.repeat([s.slip, *densities, *bias_walks], 3) ** 2)
        self._odometry = np.zeros(6)  # the pose (p, log R) that prediction alone would have reached
        self._history: deque[_PastTick] = deque()
        self._refused_frames = 0

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the encoders, the contacts, and any frame that shows three spheres or more.

        It gives the IMU's pose and velocity, both biases, the covariance, and the gyro's corrected
        reading in the world as `base_angular_velocity`. The NIS (normalised innovation squared) is
        that of the spheres, on ticks at which one is accepted.
        """
        m, x, P = measurement, self._x, self._P
        _predict(x, P, self._odometry, self._walks, m.dt, m.gyro, m.accel)
        r, r_dot = m.rigid.contact_positions_in_imu, m.rigid.contact_velocities_in_imu
        legs = r, r_dot, m.contact_forces, m.in_contact
        _update_by_legs(x, P, self.settings.leg_noise, m.dt, m.gyro, m.accel, legs)
        self._history.append(_PastTick(m.time, self._odometry.copy(), m.joint_positions))
        if m.time - self._history[0].time > _OLDEST_FRAME:
            self._history.popleft()
        nis, dof = self._update_by_frame(m.sightings) if m.sightings else (None, None)
        x, R = x.copy(), exp(x[_ROTATION])
        return Estimate(
            imu_position=x[_POSITION],
            imu_quat_xyzw=quat_from_matrix(R),
            imu_velocity=x[_VELOCITY],
            base_angular_velocity=R @ (m.gyro - x[_GYRO_BIAS]),
            gyro_bias=x[_GYRO_BIAS],
            accel_bias=x[_ACCEL_BIAS],
            covariance=self._P.copy(),
            nis=nis,
            nis_dof=dof,
        )

    def _update_by_frame(self, sightings: Sightings) -> tuple[float | None, int | None]:
        seen = np.isfinite(sightings.centers_in_camera[:, 0])
        landmarks, centers = self.landmarks[seen, :3], sightings.centers_in_camera[seen]
        if len(landmarks) < 3 or (camera := self._camera_in_imu(sightings.taken_at)) is None:
            return None, None
        in_imu = centers @ camera.rotation.T + camera.translation
        noises = self.settings.bearing_noise, self.settings.range_noise
        lens = camera.translation.copy()
        nis, accepted = _update_by_spheres(self._x, self._P, landmarks, in_imu, lens, *noises)
        if 2 * accepted > len(landmarks):
            self._refused_frames = 0
        elif pose := fit_pose(landmarks, in_imu):
            self._refused_frames += 1
            if self._refused_frames >= _LOST_AFTER:
                self._restart_at(*pose)
        return (nis, 3 * accepted) if accepted else (None, None)

    def _restart_at(self, rotation: Array, position: Array) -> None:
        """The filter is the outlier, so it takes the frame's pose, with a wider covariance."""
        self._x[_POSITION], self._x[_ROTATION] = position, log(np.array(rotation, order="C"))
        self._x[_GYRO_BIAS] = self._x[_ACCEL_BIAS] = 0.0
        self._P = np.diag(self._initial * np.repeat([25, 25, 25, 1, 1], 3))
        self._refused_frames = 0

    def _camera_in_imu(self, taken_at: float) -> pin.SE3 | None:
        """The camera as it was then, in the IMU's frame as it is now."""
        past = next((t for t in reversed(self._history) if t.time <= taken_at + 1e-9), None)
        if past is None:
            return None
        robot, q = self.robot, np.concatenate([self.robot.standing[:7], past.joint_positions])
        assert robot.description.camera is not None
        camera = robot.placement(robot.description.camera.frame, q)
        then, now = (
            pin.SE3(exp(pose[_ROTATION]), pose[_POSITION])
            for pose in (past.odometry, self._odometry)
        )
        return now.actInv(then) * robot.placement(robot.imu, q).actInv(camera)


@kernel
def _predict(
    x: Array, P: Array, odometry: Array, walks: Array, dt: float, gyro: Array, accel: Array
) -> None:
    kalman.propagate(P, _integrate(x, odometry, dt, gyro, accel), walks * dt)


@part
def _integrate(x: Array, odometry: Array, dt: float, gyro: Array, accel: Array) -> Array:
    """Move the state and the odometry by one sample of the IMU, and return the Jacobian F."""
    R, v = _rotation(x), as_vec3(x[_VELOCITY])
    half_turn = exp((as_vec3(gyro) - as_vec3(x[_GYRO_BIAS])) * dt / 2)
    R_middle, turn = R @ half_turn, half_turn @ half_turn
    force = R_middle @ (as_vec3(accel) - as_vec3(x[_ACCEL_BIAS]))
    a = force + GRAVITY_VECTOR
    shift = dt * (v + dt / 2 * a)
    store(x[_POSITION], as_vec3(x[_POSITION]) + shift)
    store(x[_ROTATION], log(R @ turn))
    store(x[_VELOCITY], v + dt * a)

    R_odometry, p_odometry = _rotation(odometry), as_vec3(odometry[_POSITION])
    store(odometry[_POSITION], p_odometry + R_odometry @ (transpose(R) @ shift))
    store(odometry[_ROTATION], log(R_odometry @ turn))

    F = np.eye(SIZE)
    store(F[_POSITION, _VELOCITY], dt * IDENTITY)
    store(F[_ROTATION, _GYRO_BIAS], -dt * R_middle)
    store(F[_VELOCITY, _ROTATION], -dt * skew(force))
    store(F[_VELOCITY, _ACCEL_BIAS], -dt * R_middle)
    return F


@kernel
def _update_by_legs(
    x: Array,
    P: Array,
    leg_noise: float,
    dt: float,
    gyro: Array,
    accel: Array,
    legs: tuple[Array, Array, Array, Flags],
) -> None:
    mean_velocity, any_down = leg_velocity(gyro - x[_GYRO_BIAS], *legs)
    if any_down:
        # The legs give the mean over the period, which is the velocity half a period ago.
        acceleration = as_vec3(accel) + transpose(_rotation(x)) @ GRAVITY_VECTOR
        velocity = as_vec3(mean_velocity) + dt / 2 * acceleration
        _update(x, P, _leg_model(x, velocity, leg_noise))


@part
def _leg_model(x: Array, velocity_in_imu: Vec3, leg_noise: float) -> Observation:
    """The legs measure Rᵀv. The more a foot slips or tips, the less they are believed."""
    to_imu, v, H = transpose(_rotation(x)), as_vec3(x[_VELOCITY]), np.zeros((3, SIZE))
    store(H[:, _ROTATION], to_imu @ skew(v))
    store(H[:, _VELOCITY], to_imu)
    residual = velocity_in_imu - to_imu @ v
    outlier_inflation = 1 + (dot(residual, residual) / leg_noise**2) ** 2
    return vector_observation(residual, H, leg_noise**2 * outlier_inflation)


@kernel
def _update_by_spheres(
    x: Array,
    P: Array,
    landmarks: Array,
    in_imu: Array,
    lens: Array,
    bearing_noise: float,
    range_noise: float,
) -> tuple[float, int]:
    """Update by each sphere that passes the χ² gate. Return their NIS, and how many they are."""
    nis, accepted = 0.0, 0
    for k in range(len(landmarks)):
        c, seen = as_vec3(landmarks[k]), as_vec3(in_imu[k])
        observation = _sphere_model(x, c, seen, as_vec3(lens), bearing_noise, range_noise)
        if kalman.fuse(P.copy(), np.zeros(SIZE), observation) < _GATE:
            nis, accepted = nis + _update(x, P, observation), accepted + 1
    return nis, accepted


@part
def _sphere_model(
    x: Array, c: Vec3, seen: Vec3, lens: Vec3, bearing_noise: float, range_noise: float
) -> Observation:
    """The sphere at c is seen at Rᵀ(c − p). `seen` and the camera's `lens` are in the IMU's frame.

    The residual is taken across the line of sight and along it, where its noises are independent.
    """
    distance = norm(seen - lens)
    to_sight = _axes_along((seen - lens) / distance)
    world_to_sight, arm = to_sight @ transpose(_rotation(x)), c - as_vec3(x[_POSITION])
    H = np.zeros((3, SIZE))
    store(H[:, _POSITION], -world_to_sight)
    store(H[:, _ROTATION], world_to_sight @ skew(arm))
    across, along = (bearing_noise * distance) ** 2, (range_noise * distance**2) ** 2
    residual = to_sight @ seen - world_to_sight @ arm
    return Observation(as_array(residual), H, as_array(Vec3(across, across, along)))


@part
def _axes_along(z: Vec3) -> Mat3:
    """Orthonormal rows, the last of which lies along the unit vector z."""
    z = z if z.z >= 0 else -z
    return matrix_from_quat(Quat(z.y, -z.x, 0.0, 1 + z.z))


@part
def _update(x: Array, P: Array, observation: Observation) -> float:
    """Correct the state in place, and return the NIS."""
    error = np.zeros(SIZE)
    nis = kalman.fuse(P, error, observation)
    store(x, _corrected(x, error))
    return nis


@part
def _corrected(x: Array, error: Array) -> Array:
    result = x + error
    store(result[_ROTATION], log(exp(as_vec3(error[_ROTATION])) @ _rotation(x)))
    return result


@part
def _rotation(x: Array) -> Mat3:
    return exp(as_vec3(x[_ROTATION]))
