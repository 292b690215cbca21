"""A learned estimator of velocity: ridge regression on the recent past of the legs and the IMU.

`python velocity.py LOG...` fits it, and saves weights.npy beside this file.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import simbench
from simbench import Estimate, Estimator, EstimatorSettings, Measurement, Signal

TIME_CONSTANTS = np.array([[0.01], [0.03], [0.1], [0.3]])  # s
RIDGE = 1e-3
LEVELLING = 0.05  # rad/s for each m/s² by which the accelerometer is off the vertical


class Features:
    """The legs' velocity, the gyro and the accelerometer, each through several low-pass filters."""

    def __init__(self) -> None:
        self.legs, self.filtered = np.zeros(3), None

    def __call__(self, m: Measurement) -> np.ndarray:
        if m.in_contact.any():
            feet = m.rigid.contact_velocities_in_imu
            feet = feet + np.cross(m.gyro, m.rigid.contact_positions_in_imu)
            self.legs = -feet[m.in_contact].mean(axis=0)
        now = np.concatenate([self.legs, m.gyro, m.accel])
        past = now if self.filtered is None else self.filtered
        self.filtered = now + np.exp(-m.dt / TIME_CONSTANTS) * (past - now)
        return np.append(self.filtered, 1.0)


class LearnedVelocity(Estimator):
    """The IMU's velocity, as a linear function of the features, integrated into a path."""

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS

    class Settings(EstimatorSettings):
        weights: Path = Path("weights.npy")

    def reset(self, guess: Estimate) -> None:
        self.features, self.weights = Features(), np.load(self.settings.weights)
        self.position, self.attitude = guess.imu_position, Rotation.from_quat(guess.imu_quat_xyzw)

    def step(self, measurement: Measurement) -> Estimate:
        m = measurement
        up = self.attitude.as_matrix()[2]
        self.attitude *= Rotation.from_rotvec(m.dt * (m.gyro + LEVELLING * np.cross(m.accel, up)))
        velocity = self.attitude.apply(self.features(m) @ self.weights)
        self.position = self.position + m.dt * velocity
        quat = self.attitude.as_quat()
        return Estimate(imu_position=self.position, imu_quat_xyzw=quat, imu_velocity=velocity)


def fit(logs: list[str]) -> np.ndarray:
    """Replay each log to gather its features, and regress the true velocity on them."""
    rows = []

    class Gatherer(Estimator):
        needs = LearnedVelocity.needs

        def reset(self, guess: Estimate) -> None:
            self.features = Features()

        def step(self, measurement: Measurement) -> Estimate:
            rows.append(self.features(measurement))
            return Estimate()

    for log in logs:
        with tempfile.TemporaryDirectory() as out:
            simbench.replay(log, estimators=[Gatherer], out=out, report=False)
    X, y = np.array(rows), np.vstack([simbench.Log(log)["truth/velocity_in_imu"] for log in logs])
    return np.linalg.solve(X.T @ X + RIDGE * len(X) * np.eye(X.shape[1]), X.T @ y)


if __name__ == "__main__":
    np.save(Path(__file__).with_name("weights.npy"), fit(sys.argv[1:]))
