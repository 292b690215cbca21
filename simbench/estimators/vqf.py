"""The VQF orientation filter, through its authors' library, as a baseline."""

import math

import numpy as np
from pydantic import Field, PositiveFloat
from vqf import VQF

from simbench.estimators.base import BlockEstimator, EstimatorSettings
from simbench.maths.rotations import (
    heading_gap,
    matrix_from_quat,
    quat_from_matrix,
    quat_multiply,
    quat_normalised,
)
from simbench.signals import Array, Estimate, Measurement

_WXYZ_TO_XYZW = np.array([1, 2, 3, 0])


class Vqf(BlockEstimator):
    """Attitude from the IMU alone, with gyro bias (Laidig and Seel, 2023).

    The library starts from its first sample and takes no guess, so the guess gives only the
    heading. It assumes a fixed rate: the gyro is scaled so that an uneven step turns it by the
    right angle.
    """

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `vqf`."""

        tau_acc: PositiveFloat = Field(
            3.0, description="Time constant of the accelerometer's filter, s"
        )
        bias_in_motion: bool = Field(True, description="Estimate the gyro's bias while moving")
        bias_at_rest: bool = Field(
            True, description="Estimate the gyro's bias while the IMU seems to rest"
        )
        gyro_bias: PositiveFloat = Field(
            math.radians(0.5), description="Standard deviation of the gyro's initial bias, rad/s"
        )
        bias_sigma_motion: PositiveFloat = Field(
            math.radians(0.1),
            description="Standard deviation that the bias settles to in motion, rad/s",
        )
        bias_sigma_rest: PositiveFloat = Field(
            math.radians(0.03),
            description="Standard deviation that the bias settles to at rest, rad/s",
        )
        rest_gyro: PositiveFloat = Field(
            math.radians(2.0), description="How far the gyro's reading may vary at rest, rad/s"
        )

    def reset(self, guess: Estimate) -> None:
        """Start a new filter, and keep the guess's `imu_quat_xyzw` for its heading."""
        settings = self.settings
        self._filter = VQF(
            self.period,
            tauAcc=settings.tau_acc,
            motionBiasEstEnabled=settings.bias_in_motion,
            restBiasEstEnabled=settings.bias_at_rest,
            biasSigmaInit=math.degrees(settings.gyro_bias),
            biasSigmaMotion=math.degrees(settings.bias_sigma_motion),
            biasSigmaRest=math.degrees(settings.bias_sigma_rest),
            restThGyr=math.degrees(settings.rest_gyro),
        )
        self._guess = guess.imu_quat_xyzw
        self._heading: Array | None = None

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, and give `imu_quat_xyzw` alone: the gyro's bias stays in the library."""
        stretch = measurement.dt / self.period or 1.0
        self._filter.update(stretch * measurement.gyro, measurement.accel)
        return self._estimate(self._filter.getQuat6D())

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does, by the library's own batch call."""
        stretches = np.where(block.dt, np.divide(block.dt, self.period), 1.0)[:, None]
        return self._estimate(
            self._filter.updateBatch(stretches * block.gyro, block.accel)["quat6D"]
        )

    def _estimate(self, quats_wxyz: Array) -> Estimate:
        quats = quats_wxyz.take(_WXYZ_TO_XYZW, axis=-1)
        if self._heading is None:
            rotation = matrix_from_quat(quats.reshape(-1, 4)[0])
            guess = rotation if self._guess is None else matrix_from_quat(self._guess)
            self._heading = quat_from_matrix(heading_gap(rotation, guess))
        heading = self._heading if quats.ndim == 1 else np.tile(self._heading, (len(quats), 1))
        return Estimate(imu_quat_xyzw=quat_normalised(quat_multiply(heading, quats)))
