"""The explicit complementary filter, as a baseline. docs/methods/mahony.md has the equations."""

from typing import Any

from pydantic import Field, NonNegativeFloat

from simbench.estimators.base import EstimatorSettings
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.maths.algebra import ZERO, as_quat, as_vec3, norm, store
from simbench.maths.compiled import part
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import cross, integrated, up_in_frame
from simbench.signals import Array, Estimate, Measurement


class _Gains(Record):
    kp: float
    ki: float


class _State(Record):
    imu_quat_xyzw: QuatField
    gyro_bias: VectorField


@part
def _step(gains: _Gains, state: _State, dt: float, gyro: Array, accel: Array, out: _State) -> None:
    quat, b, a = as_quat(state.imu_quat_xyzw), as_vec3(state.gyro_bias), as_vec3(accel)
    e = cross(a, up_in_frame(quat)) / norm(a) if norm(a) > 0 else ZERO
    b -= gains.ki * dt * e
    quat = integrated(quat, as_vec3(gyro) - b + gains.kp * e, dt)
    for record in (state, out):
        store(record.imu_quat_xyzw, quat)
        store(record.gyro_bias, b)


class Mahony(KernelEstimator):
    """Attitude from the IMU alone (Mahony, Hamel and Pflimlin, 2008).

    It gives `imu_quat_xyzw` and `gyro_bias`. It takes the accelerometer for the vertical, so linear
    acceleration is noise to it.
    """

    _step_function, _Output = _step, _State

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `mahony`."""

        kp: NonNegativeFloat = Field(1.0, description="Proportional gain of the attitude, 1/s")
        ki: NonNegativeFloat = Field(0.3, description="Integral gain of the gyro's bias, 1/s^2")

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_quat_xyzw`, or else level, with no gyro bias."""
        quat = (0.0, 0.0, 0.0, 1.0) if guess.imu_quat_xyzw is None else guess.imu_quat_xyzw
        self._keep(_Gains.of(self.settings), _State.new(imu_quat_xyzw=quat))

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        return m.dt, m.gyro, m.accel
