"""An estimator and a controller as a user of this release could write them, with a kernel."""

import numpy as np
from simbench.maths.quaternions import chained, from_vector, normalised, quad, store
from simbench.maths.triples import times, triple

from simbench import Command, Controller, ControllerSettings, Estimate, Note, Signal
from simbench.estimators import EstimatorSettings
from simbench.estimators.base import BlockEstimator, columns, rows
from simbench.maths.compiled import lean_kernel


@lean_kernel
def integrate(quat, dt, gyro, noise, variance, out):
    for i in range(len(dt)):
        turn = from_vector(times(triple(gyro[i], 0), dt[i]))
        store(quat, 0, normalised(chained(quad(quat, 0), turn)))
        variance[0] += noise**2 * dt[i]
        store(out[i], 0, (*quad(quat, 0), variance[0]))


class Gyro(BlockEstimator):
    needs = Signal.IMU
    covariance_rows = rows(imu_orientation=0)
    unobservable = frozenset({"imu_orientation.z"})

    class Settings(EstimatorSettings):
        noise: float = 0.001

    def reset(self, guess):
        self.quat, self.variance = guess.imu_quat_xyzw.copy(), np.array([1e-8])

    def step(self, measurement):
        return self._estimate(self._integrated([measurement.dt], [measurement.gyro])[0])

    def step_rows(self, block):
        return self._estimate(self._integrated(block.dt, block.gyro))

    def notes(self):
        return {"sigma": Note(self.sigma, "rad")}

    def close(self):
        del self.quat

    def _integrated(self, dt, gyro):
        out = np.empty((len(dt), 5))
        integrate(self.quat, np.array(dt), np.array(gyro), self.settings.noise, self.variance, out)
        return out

    def _estimate(self, out):
        quat, variance = columns(out, 4, 1)
        self.sigma = np.sqrt(variance[..., 0])
        return Estimate(imu_quat_xyzw=quat, covariance=variance[..., None] * np.eye(3))


class Nod(Controller):
    feedback_needs = ("up_in_imu",)

    class Settings(ControllerSettings):
        rate: float = 0.1

    def step(self, measurement, estimate):
        offset = self.settings.rate * measurement.time**2 + 0.1 * estimate.up_in_imu[0]
        return Command(joint_positions=self.robot.standing[7:] + offset)
