"""The torso filter of Cipriano et al. (2019) for HRP-4, with its three sources of position."""

from typing import Literal

import numpy as np
import pinocchio as pin
from pydantic import Field, PositiveFloat

from simbench.errors import InputError
from simbench.estimators.base import Estimator, EstimatorSettings, require_flat_feet, rows
from simbench.estimators.landmark_fixes import trilaterate
from simbench.maths.rotations import cross, exp, heading, matrix_from_quat, quat_from_matrix, wrap
from simbench.signals import GRAVITY, Array, Estimate, Measurement, Signal

_POSITION, _ANGLES = slice(0, 3), slice(3, 6)  # in the state x and the measurement y
_SWITCH_RATIO = 1.5  # how many times the support's load the other foot must bear to take over


class TorsoEkf(Estimator):
    """Base pose from the support leg, the gyro and one source of position (Cipriano et al., 2019).

    The state is the position and the roll, pitch and yaw. The process noise V, the measurement
    noise W and the measurement matrix H = I are diagonal, so the filter is six scalar ones.

    Departures, all misprints: gravity is taken out of eq. 21; eq. 25 is given the angular velocity
    in the world; eq. 1 uses Euler rates; eq. 29 uses the norm, not its square.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(base_position=0, base_orientation=3)

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `torso-ekf`.

        `position` picks the measurement of position: the accelerometer integrated twice, the same
        with its velocity reset to the estimate's at each step (eq. 45), or trilateration from the
        camera's ranges to the landmarks.
        """

        position: Literal["accelerometer", "filtered-velocity", "trilateration"] = (
            "filtered-velocity"
        )
        process: tuple[PositiveFloat, PositiveFloat] = Field(
            (5e-6, 1e-4),
            description="Process variances V per step (eq. 17): position, m^2, and angles, rad^2",
        )
        measurement: tuple[PositiveFloat, PositiveFloat] = Field(
            (5e-2, 5e-4),
            description="Measurement variances W (eq. 18): position, m^2, and angles, rad^2",
        )

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `base_position` and `base_quat_xyzw`.

        Raises:
            InputError: If the robot has point feet, or trilateration is asked for without a camera
                and four landmarks or more.
        """
        require_flat_feet(self.robot)
        assert guess.base_position is not None and guess.base_quat_xyzw is not None
        robot, camera = self.robot, self.robot.description.camera
        if self.settings.position == "trilateration" and not (camera and len(self.landmarks) >= 4):
            raise InputError("needs a robot with a camera, and four landmarks or more", "position")
        angles = pin.rpy.matrixToRpy(matrix_from_quat(guess.base_quat_xyzw))
        self._x = np.concatenate([guess.base_position, angles])
        self._V, self._W = (
            np.repeat(self.settings.process, 3),
            np.repeat(self.settings.measurement, 3),
        )
        self._P = self._V.copy()
        self._y, self._velocity = self._x.copy(), np.zeros(3)  # the IMU's own integrals
        self._imu_arm: Array | None = None
        self._data, self._q = robot.model.createData(), pin.neutral(robot.model)
        self._feet = [robot.frame_id(contact) for contact in robot.contacts]
        self._flat = [robot.placement(contact).rotation for contact in robot.contacts]
        self._support: int | None = None

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the encoders, the contact forces and, for trilateration, the sightings.

        It gives the base's pose, the gyro's reading in the world as `base_angular_velocity`, the
        covariance and the NIS (normalised innovation squared).
        """
        x, rigid, dt = self._x, measurement.rigid, measurement.dt
        before, R = x[_POSITION].copy(), pin.rpy.rpyToMatrix(x[_ANGLES])
        to_euler_rates = pin.rpy.computeRpyJacobianInverse(x[_ANGLES], pin.WORLD)
        shift, turn = self._leg_motion(measurement, R)
        x += np.concatenate([shift, to_euler_rates @ turn])
        self._P += self._V

        to_world = R @ rigid.rotation_imu_to_base
        omega = to_world @ measurement.gyro
        self._y[_ANGLES] += dt * to_euler_rates @ omega
        position = self._measured_position(measurement, R, to_world)
        innovation = np.array([0.0, 0.0, 0.0, *map(wrap, self._y[_ANGLES] - x[_ANGLES])])
        S = self._P + self._W
        gain = self._P / S
        if position is None:
            gain[_POSITION] = 0.0
        else:
            innovation[_POSITION] = position - x[_POSITION]
        x += gain * innovation
        self._P -= gain * self._P
        if self.settings.position == "filtered-velocity" and dt:
            self._velocity = (x[_POSITION] - before) / dt  # eq. 45
        return Estimate(
            base_position=x[_POSITION].copy(),
            base_quat_xyzw=quat_from_matrix(np.ascontiguousarray(pin.rpy.rpyToMatrix(x[_ANGLES]))),
            base_angular_velocity=omega,
            covariance=np.diag(self._P),
            nis=innovation @ (innovation / S),
            nis_dof=3 if position is None else 6,
        )

    def _leg_motion(self, measurement: Measurement, R: Array) -> tuple[Array, Array]:
        """J(q_s, o_s) Δq_s of eq. 7: the base's shift and turn in the world, on a flat foot."""
        model, data, forces = self.robot.model, self._data, measurement.contact_forces
        change = measurement.joint_positions - self._q[7:]
        if self._support is None:
            change[:] = 0.0
        best = int(forces.argmax())
        previous = best if self._support is None else self._support
        switches = self._support is None or forces[best] > _SWITCH_RATIO * forces[previous]
        support = self._support = best if switches else previous
        self._q[7:] = measurement.joint_positions - change / 2
        J = pin.computeFrameJacobian(
            model, data, self._q, self._feet[support], pin.LOCAL_WORLD_ALIGNED
        )
        self._q[7:] = measurement.joint_positions
        foot = data.oMf[self._feet[support]]
        to_foot = self._flat[support] @ foot.rotation.T
        if switches:
            self._support_yaw = exp(np.array([0.0, 0.0, heading(R @ to_foot.T)]))
        motion, to_world = J[:, 6:] @ change, self._support_yaw @ to_foot
        shift = cross(motion[3:], foot.translation.copy()) - motion[:3]
        return to_world @ shift, -to_world @ motion[3:]

    def _measured_position(
        self, measurement: Measurement, R: Array, to_world: Array
    ) -> Array | None:
        if self.settings.position == "trilateration":
            return self._trilaterated(measurement, R)
        dt, arm = measurement.dt, R @ measurement.rigid.imu_position_in_base
        acceleration = to_world @ measurement.accel - (0.0, 0.0, GRAVITY)
        self._y[_POSITION] += dt * self._velocity + dt * dt / 2 * acceleration
        self._velocity = self._velocity + dt * acceleration
        if self.settings.position == "accelerometer" and self._imu_arm is not None:
            self._y[_POSITION] -= arm - self._imu_arm  # what was integrated is the IMU's motion
        self._imu_arm = arm
        return self._y[_POSITION]

    def _trilaterated(self, measurement: Measurement, R: Array) -> Array | None:
        if measurement.sightings is None:
            return None
        ranges = (
            np.linalg.norm(measurement.sightings.surface_in_camera, axis=1) + self.landmarks[:, 3]
        )
        if (camera := trilaterate(self.landmarks[:, :3], ranges)) is None:
            return None
        assert self.robot.description.camera is not None
        in_base = self.robot.placement(self.robot.description.camera.frame, self._q)
        return camera - R @ in_base.translation  # eq. 34
