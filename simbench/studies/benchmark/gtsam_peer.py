"""GTSAM's contact-aided invariant EKF as a plug-in: the outside peer of the legged estimators."""

from typing import Any

import gtsam
import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import Estimator, EstimatorSettings
from simbench.estimators import setting_types as shared
from simbench.estimators.rolling import RollingFeet
from simbench.maths.rotations import matrix_from_quat, quat_from_matrix
from simbench.signals import GRAVITY, Array, Estimate, Measurement, Signal


class GtsamInvariantEkf(Estimator):
    """GTSAM's `LeggedInvariantEKF` or, with `huber`, its iterated `LeggedInvariantIEKF`.

    Both take feet for fixed points, and have no bias states. docs/methods/gtsam.md compares them
    with each other and with GTSAM's smoothers.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS

    class Settings(EstimatorSettings):
        """The noises are `inekf`'s, but for `contact_slip`, which is GTSAM's default."""

        gyro_noise: shared.GyroNoiseDensity = 0.002
        accel_noise: shared.AccelNoiseDensity = 0.04
        contact_slip: PositiveFloat = Field(1e-4, description="GTSAM's footholdProcessSigma")
        kinematics_noise: shared.KinematicsNoise = 0.005
        huber: bool = Field(
            False, description="Weigh the feet by Huber's loss, in the iterated EKF"
        )
        update_period: NonNegativeFloat = Field(
            0.015, description="Time between updates by the feet, s; robust-inekf's by default"
        )
        rolling: shared.Rolling = False

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_position`, `imu_quat_xyzw` and any `imu_velocity`."""
        assert guess.imu_quat_xyzw is not None
        s, names, eye = self.settings, self.robot.contacts, np.eye(3)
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
        velocity = np.zeros(3) if guess.imu_velocity is None else guess.imu_velocity
        start = gtsam.NavState(attitude, guess.imu_position, velocity), np.zeros((3, len(names)))
        P = np.diag([0.03, 0.03, 1e-4, *[1e-4] * 3, *[0.1] * 3, *[0.5] * 3 * len(names)]) ** 2
        kind = gtsam.LeggedInvariantIEKF if s.huber else gtsam.LeggedInvariantEKF
        self._filter = kind(*start, P, params, names)
        self._contacts = [gtsam.ContactMeasurement() for _ in names]
        for foot, contact in enumerate(self._contacts):
            contact.foot = foot
        self._feet = RollingFeet(self.robot) if s.rolling else None
        self._stayed_down, self._since_update = np.zeros(len(names), dtype=bool), np.inf

    def advance(self, measurement: Measurement) -> None:
        """Predict by the IMU and, if an update is due, update by the feet that are down."""
        if measurement.dt:
            self._filter.predict(measurement.gyro, measurement.accel, measurement.dt)
        if self._feet:
            measurement = self._feet.without_rolling(measurement, _quat(self._filter.estimate()))
        self._stayed_down &= measurement.in_contact
        self._since_update += measurement.dt
        if self._since_update + measurement.dt / 2 < 0.99 * self.settings.update_period:
            return
        down, active = measurement.in_contact.tolist(), []
        for foot, point in enumerate(measurement.rigid.contact_positions_in_imu):
            if down[foot]:
                contact = self._contacts[foot]
                contact.bodyPoint, contact.touchdown = point, not self._stayed_down[foot]
                active.append(contact)
        self._filter.processContacts(active)
        self._stayed_down, self._since_update = measurement.in_contact.copy(), 0.0

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the flags and the feet's positions; give the IMU's pose and velocity."""
        self.advance(measurement)
        state = self._filter.estimate()
        return Estimate(
            imu_quat_xyzw=_quat(state), imu_position=state.x(0), imu_velocity=state.x(1)
        )


def _quat(state: Any) -> Array:
    return quat_from_matrix(np.ascontiguousarray(state.rotation().matrix()))
