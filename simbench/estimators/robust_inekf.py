"""An invariant EKF for feet that roll, slip, sink and are flagged at the wrong time."""

from collections.abc import Callable, Mapping

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import robust_inekf_steps as steps
from simbench.estimators.base import BlockEstimator, EstimatorSettings, rows
from simbench.maths.inertial import OUTPUTS, estimate_of
from simbench.maths.rotations import matrix_from_quat
from simbench.signals import GRAVITY, Array, Estimate, Measurement, Note, Signal

_FIRST_SCATTER = 0.05  # m/s and rad/s, until the feet have shown their own


class RobustInvariantEkf(BlockEstimator):
    """IMU pose, velocity and biases from feet that roll, slip or are wrongly flagged.

    It is the filter of Hartley et al. (2020), with a model of the feet in place of fixed points.
    docs/methods/robust-inekf.md gives the equations. Heading and position are not observable.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(imu_orientation=0, velocity_in_imu=3)
    unobservable = frozenset({"imu_orientation.z"})

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `robust-inekf`."""

        gyro_noise: PositiveFloat = Field(0.006, description="rad/s per √Hz")
        accel_noise: PositiveFloat = Field(0.04, description="m/s^2 per √Hz")
        gyro_bias_walk: NonNegativeFloat = Field(3e-4, description="rad/s per √s")
        accel_bias_walk: NonNegativeFloat = Field(1e-3, description="m/s^2 per √s")
        kinematics_noise: PositiveFloat = Field(0.001, description="of a foot's position, m")
        least_slip: PositiveFloat = Field(0.01, description="of a foot that holds, m/s")
        tolerance: PositiveFloat = Field(3.0, description="in scatters; beyond it, a foot slips")
        level_floor: bool = Field(False, description="take all footholds to be at one height")
        floor_roughness: PositiveFloat = Field(0.01, description="with level_floor, m")
        initial_tilt: PositiveFloat = Field(0.03, description="uncertainty of the guess, rad")
        initial_velocity: PositiveFloat = Field(0.1, description="likewise, m/s")
        gyro_bias: NonNegativeFloat = Field(0.005, description="likewise, rad/s")
        accel_bias: NonNegativeFloat = Field(0.1, description="likewise, m/s^2")
        sinkage: NonNegativeFloat = Field(0.01, description="likewise, under the whole weight, m")
        imu_delay: NonNegativeFloat = Field(0.005, description="likewise, behind the encoders, s")

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_position`, `imu_quat_xyzw` and any `imu_velocity`."""
        assert guess.imu_quat_xyzw is not None and guess.imu_position is not None
        s, robot, feet = self.settings, self.robot, len(self.robot.contacts)
        ball = robot.description.point_feet
        self._model = steps.Model(
            *(s.gyro_noise, s.accel_noise, s.gyro_bias_walk, s.accel_bias_walk),
            *(s.kinematics_noise, s.least_slip, s.tolerance),
            floor_roughness=s.floor_roughness * s.level_floor,
            radius=ball.radius if ball else 0.0,
            weight=robot.mass * GRAVITY,
            flat_feet=robot.has_flat_feet,
        )
        self._width = OUTPUTS + 2 + feet
        self._out = np.zeros(self._width)
        x = np.zeros((steps.FEET + feet, 3))
        x[steps.V] = 0.0 if guess.imu_velocity is None else guess.imu_velocity
        deviations = np.ones_like(x)
        deviations[: steps.FEET] = [
            (s.initial_tilt, s.initial_tilt, 1e-4),  # the guess defines the heading
            *np.outer((s.initial_velocity, 1e-4, s.gyro_bias, s.accel_bias), np.ones(3)),
            (s.sinkage, s.imu_delay, 0.0),
        ]
        self._state = steps.State(
            R=matrix_from_quat(guess.imu_quat_xyzw),
            x=x,
            P=np.diag(deviations.ravel() ** 2),
            origin=np.array(guess.imu_position, dtype=float),
            clock=np.array([0.0, np.nan]),
            scatter=np.full(3, _FIRST_SCATTER**2),
            lasting=np.zeros(3),
            points=np.zeros((feet, 3)),
            turns=np.tile([0.0, 0.0, 0.0, 1.0], (feet, 1)),
            stayed=np.zeros(feet, dtype=bool),
            trust=np.zeros(feet),
        )

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU, the contacts' flags and forces, and the feet's poses in the IMU's frame.

        It gives the IMU's pose and velocity, both biases, the covariance of the orientation and of
        `velocity_in_imu`, and on ticks with an update the NIS (normalised innovation squared).
        """
        return self._advance(steps.advance, measurement, np.empty(self._width))

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        return self._advance(steps.advance_rows, block, np.empty((len(block.gyro), self._width)))

    def notes(self) -> Mapping[str, Note]:
        """Give each foot's weight `trust`, from 0 to 1, and the estimated `sinkage` and delay."""
        return {
            "sinkage": Note(self._out[..., OUTPUTS], "m"),
            "imu_delay": Note(self._out[..., OUTPUTS + 1], "s"),
            "trust": Note(self._out[..., OUTPUTS + 2 :], "1"),
        }

    def _advance(self, advance: Callable[..., None], m: Measurement, out: Array) -> Estimate:
        feet = m.rigid.contact_positions_in_imu, m.rigid.contact_rotations_to_imu
        advance(
            self._model,
            self._state,
            m.dt,
            m.gyro,
            m.accel,
            *feet,
            m.contact_forces,
            m.in_contact,
            out,
        )
        self._out = out
        return estimate_of(out)
