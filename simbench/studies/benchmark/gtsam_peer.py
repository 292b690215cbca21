"""GTSAM's contact-aided invariant EKF as a plug-in: the outside peer of the legged estimators."""

import gtsam
import numpy as np
from pydantic import Field, PositiveFloat

from simbench.estimators import Estimator, EstimatorSettings
from simbench.estimators import setting_types as shared
from simbench.maths.rotations import matrix_from_quat, quat_from_matrix
from simbench.signals import GRAVITY, Estimate, Measurement, Signal


class GtsamInvariantEkf(Estimator):
    """GTSAM's `LeggedInvariantEKF`, which takes feet for fixed points and has no bias states."""

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS

    class Settings(EstimatorSettings):
        """Its noises. Those of the feet are GTSAM's defaults, and the IMU's are `inekf`'s."""

        gyro_noise: shared.GyroNoiseDensity = 0.002
        accel_noise: shared.AccelNoiseDensity = 0.04
        contact_slip: PositiveFloat = Field(1e-4, description="GTSAM's footholdProcessSigma")
        kinematics_noise: shared.KinematicsNoise = 0.03
        huber: bool = Field(False, description="GTSAM's useRobustContactNoise")

    def reset(self, guess: Estimate) -> None:
        """Start at rest from the guess's `imu_position` and `imu_quat_xyzw`."""
        assert guess.imu_quat_xyzw is not None
        s, feet, eye = self.settings, len(self.robot.contacts), np.eye(3)
        imu = gtsam.PreintegrationParams.MakeSharedU(GRAVITY)
        imu.setGyroscopeCovariance(s.gyro_noise**2 * eye)
        imu.setAccelerometerCovariance(s.accel_noise**2 * eye)
        imu.setIntegrationCovariance(1e-8 * eye)
        params = gtsam.LeggedEstimatorParams()
        params.preintegrationParams = imu
        params.body_P_imu = gtsam.Pose3()  # the feet are given in the IMU's frame
        params.footholdProcessSigma = s.contact_slip
        params.contactCovariance = s.kinematics_noise**2 * eye
        params.useRobustContactNoise = s.huber
        params.useFullContactInitialization = False  # which would replace the guess
        attitude = gtsam.Rot3(matrix_from_quat(guess.imu_quat_xyzw))
        start = gtsam.NavState(attitude, guess.imu_position, np.zeros(3))
        deviations = [0.03, 0.03, 1e-4, *[1e-4] * 3, *[0.1] * 3, *[0.5] * 3 * feet]
        self._filter = gtsam.LeggedInvariantEKF(
            start, np.zeros((3, feet)), np.diag(deviations) ** 2, params, self.robot.contacts
        )
        self._contacts = [gtsam.ContactMeasurement() for _ in range(feet)]
        for foot, contact in enumerate(self._contacts):
            contact.foot = foot
        self._was_down = [False] * feet

    def advance(self, measurement: Measurement) -> None:
        """Predict by the IMU, and update by the feet that are down."""
        if measurement.dt:
            self._filter.predict(measurement.gyro, measurement.accel, measurement.dt)
        down, active = measurement.in_contact.tolist(), []
        for foot, point in enumerate(measurement.rigid.contact_positions_in_imu):
            if down[foot]:
                contact = self._contacts[foot]
                contact.bodyPoint, contact.touchdown = point, not self._was_down[foot]
                active.append(contact)
        self._filter.processContacts(active)
        self._was_down = down

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the flags and the feet's positions; give the IMU's pose and velocity."""
        self.advance(measurement)
        state = self._filter.estimate()
        return Estimate(
            imu_quat_xyzw=quat_from_matrix(np.ascontiguousarray(state.rotation().matrix())),
            imu_position=state.x(0),
            imu_velocity=state.x(1),
        )
