"""An estimator and a controller as a user of this release could write them, bad habits included."""

import numpy as np
import pinocchio as pin

from simbench import Command, Controller, ControllerSettings, Note
from simbench.estimators import Estimator, EstimatorSettings
from simbench.estimators.base import rows
from simbench.maths.rotations import exp, matrix_from_quat, quat_from_matrix
from simbench.signals import Estimate, Signal


class Gyro(Estimator):
    needs = Signal.IMU | Signal.ENCODERS
    covariance_rows = rows(imu_orientation=0)
    unobservable = frozenset({"imu_orientation.z"})

    class Settings(EstimatorSettings):
        noise: float = 0.001

    def reset(self, guess):
        self.rotation, self.variance = matrix_from_quat(guess.imu_quat_xyzw), 1e-8
        guess.imu_quat_xyzw[:] = 0.0
        self.data = self.robot.model.createData()

    def step(self, measurement):
        measurement.gyro *= measurement.dt
        self.rotation = self.rotation @ exp(measurement.gyro)
        self.variance += self.settings.noise**2 * measurement.dt
        q = np.concatenate([self.robot.standing[:7], measurement.joint_positions])
        self.height = pin.centerOfMass(self.robot.model, self.data, q)[2]
        measurement.rigid.com_in_control[:] = 0.0
        return Estimate(
            imu_quat_xyzw=quat_from_matrix(self.rotation), covariance=self.variance * np.eye(3)
        )

    def notes(self):
        return {"height": Note(self.height, "m")}


class Nod(Controller):
    feedback_needs = ("up_in_imu",)

    class Settings(ControllerSettings):
        rate: float = 0.1

    def step(self, measurement, estimate):
        estimate.up_in_imu *= 0.1
        offset = self.settings.rate * measurement.time**2 + estimate.up_in_imu[0]
        return Command(joint_positions=self.robot.standing[7:] + offset)
