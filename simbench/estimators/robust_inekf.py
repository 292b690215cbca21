"""An invariant EKF for feet that roll, slip, sink and are flagged at the wrong time."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.estimators import invariant
from simbench.estimators import setting_types as shared
from simbench.estimators.base import EstimatorSettings, rows
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.estimators.pose_fusion import PoseFusion
from simbench.estimators.robust_inekf_kernel import ANYWHERE, Foot, Model, Output, State, step
from simbench.signals import GRAVITY, Estimate, Measurement, Note, Signal

_INITIAL_SCATTER = 0.05**2  # m²/s² and rad²/s², until the feet have shown their own


class RobustInvariantEkf(KernelEstimator):
    """IMU pose, velocity and biases from feet that roll, slip or are wrongly flagged.

    It is the filter of Hartley et al. (2020), with a model of the feet in place of fixed points.
    docs/methods/robust-inekf.md gives the equations. Heading and position drift, unless there is an
    outside pose (docs/outside-pose.md). It also gives the covariance of the orientation and of
    `velocity_in_imu`, and on ticks with an update the NIS (normalised innovation squared).
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    covariance_rows = rows(imu_orientation=0, velocity_in_imu=3)
    unobservable = frozenset({"imu_orientation.z"})
    _step_function, _Output = step, Output

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `robust-inekf`."""

        gyro_noise: shared.GyroNoiseDensity = 0.006
        accel_noise: shared.AccelNoiseDensity = 0.04
        gyro_bias_walk: shared.GyroBiasWalk = 3e-4
        accel_bias_walk: shared.AccelBiasWalk = 1e-3
        kinematics_noise: shared.KinematicsNoise = 0.001
        least_slip: PositiveFloat = Field(
            0.01, description="Least standard deviation of a standing foot's velocity, m/s"
        )
        slip_time: PositiveFloat = Field(
            0.05, description="Time for which a foot's slip keeps its direction, s"
        )
        heading_slip: NonNegativeFloat = Field(
            0.05, description="Noise density of the turn of point feet per m/s of speed, rad/m √s"
        )
        tolerance: PositiveFloat = Field(
            3.0, description="Slip, in standard deviations, that quarters a foot's weight"
        )
        sole_rocking: NonNegativeFloat = Field(
            0.3, description="Slip of a sole for each radian that it rocks on an edge, m"
        )
        outlier_time: NonNegativeFloat = Field(
            0.1, description="Time for which all feet must seem to slip before it is believed, s"
        )
        rolling: shared.Rolling = True
        longest_hold: NonNegativeFloat = Field(
            0.15, description="Time for which joints that repeat count as a held sample, s"
        )
        steady_clock: bool = Field(
            True, description="Even out jitter and bursts in the timestamps, and coast over gaps"
        )
        catch_up: bool = Field(True, description="Move the reported pose on by the IMU's delay")
        level_floor: bool = Field(False, description="Take all footholds to be at one height")
        floor_roughness: PositiveFloat = Field(
            0.01, description="Standard deviation of that height, with level_floor, m"
        )
        initial_tilt: shared.InitialTilt = 0.03
        initial_velocity: shared.InitialVelocity = 0.1
        gyro_bias: shared.InitialGyroBias = 0.005
        accel_bias: shared.InitialAccelBias = 0.1
        sinkage: NonNegativeFloat = Field(
            0.01, description="Standard deviation of a foot's sinkage under the whole weight, m"
        )
        imu_delay: NonNegativeFloat = Field(
            0.005, description="Standard deviation of the IMU's delay behind the encoders, s"
        )
        use_fixes: bool = Field(True, description="Follow an outside pose, if there is one")
        fix_noise: PositiveFloat = Field(0.02, description="Least noise of a fix on each axis, m")
        fix_heading_noise: PositiveFloat = Field(0.01, description="That of its heading, rad")
        position_drift: PositiveFloat = Field(0.015, description="Of the legs from the fixes, m/√s")
        heading_drift: PositiveFloat = Field(0.01, description="That of their heading, rad/√s")
        relocalisation_time: NonNegativeFloat = Field(
            1.0, description="Time after which fixes that have jumped are followed, s"
        )
        position_covariance: bool = Field(False, description="Add the position to the covariance")

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `imu_position`, `imu_quat_xyzw` and any `imu_velocity`."""
        s, robot, feet = self.settings, self.robot, len(self.robot.contacts)
        ball = robot.description.point_feet
        model = Model.of(
            s,
            foot_radius=ball.radius if ball and s.rolling else 0.0,
            period=self.period,
            sole_rocking=s.sole_rocking * (robot.has_flat_feet and not robot.description.bushes),
            weight=robot.mass * GRAVITY,
            flat_feet=robot.has_flat_feet,
        )
        X = invariant.initial_state(guess, s, feet, math.sqrt(ANYWHERE), (s.sinkage, s.imu_delay))
        if guess.imu_velocity is not None:
            X.v[:] = guess.imu_velocity
        state = State.new(
            last_stamp=math.nan,
            floor_height=math.nan,
            horizontal_scatter=_INITIAL_SCATTER,
            vertical_scatter=_INITIAL_SCATTER,
            twist_scatter=_INITIAL_SCATTER,
        )
        self._keep(model, state, X, Foot.array(feet))
        self._trust = np.zeros(feet)
        self._fusion = PoseFusion(s, X.origin, self.period)
        if s.position_covariance:
            self.covariance_rows = rows(imu_orientation=0, velocity_in_imu=3, imu_position=6)

    def step(self, measurement: Measurement) -> Estimate:
        """Advance by one tick, and take in any fix."""
        return self._fusion.step(measurement, super().step(measurement))

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        return self._fusion.step_rows(block, super().step_rows(block))

    def notes(self) -> Mapping[str, Note]:
        """Give each foot's weight `trust`, from 0 to 1, and the estimated `sinkage` and delay."""
        return {
            "sinkage": Note(self._output["sinkage"].copy(), "m"),
            "imu_delay": Note(self._output["imu_delay"].copy(), "s"),
            "trust": Note(self._trust, "1"),
        }

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        self._trust = np.empty(m.in_contact.shape)  # for the step to fill in
        rigid = m.rigid
        legs = rigid.contact_positions_in_imu, rigid.contact_rotations_to_imu
        feet = rigid.joints_are_fresh, m.contact_forces, m.in_contact, self._trust
        return m.time, m.dt, m.gyro, m.accel, *legs, *feet
