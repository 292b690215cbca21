"""An estimator of your own, in plain numpy."""

import numpy as np
from pydantic import Field, PositiveFloat

from simbench import Estimate, Estimator, EstimatorSettings, Measurement, Signal


class MyFilter(Estimator):
    """Turns the vertical by the gyro, and pulls it slowly towards the accelerometer."""

    needs = Signal.IMU

    class Settings(EstimatorSettings):
        time_constant: PositiveFloat = Field(0.5, description="s")

    def reset(self, guess: Estimate) -> None:
        self.up = np.array(guess.up_in_imu)

    def step(self, measurement: Measurement) -> Estimate:
        dt, accel = measurement.dt, measurement.accel
        up = self.up + dt * np.cross(self.up, measurement.gyro)
        up += dt / self.settings.time_constant * (accel / np.linalg.norm(accel) - up)
        self.up = up / np.linalg.norm(up)
        return Estimate(up_in_imu=self.up)
