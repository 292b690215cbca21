"""The pitch of a planar walker from its encoders and its dynamics, with no IMU."""

import math

import numpy as np
from pydantic import Field, PositiveFloat

from simbench.errors import InputError
from simbench.estimators.base import Estimator, EstimatorSettings
from simbench.maths import kalman
from simbench.robot.pivoting import PivotingModel
from simbench.signals import Array, Estimate, Measurement, Signal


class EncoderEkf(Estimator):
    """Pitch of a planar walker in single support (Aoustin, Garcia and Lemoine, 2007).

    The state is x = (θ, α, θ̇, α̇), with the joints θ and the pitch α: ten values for SemiQuad. On
    two feet, geometry gives α, and the filter starts from that when one of them lifts.

    Departures: eq. 6 is taken in several steps a period, and the defaults differ from three of
    the printed variances.
    """

    needs = Signal.ENCODERS | Signal.CONTACTS | Signal.TORQUES

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `encoder-ekf`."""

        joint_variance: PositiveFloat = Field(
            3.29e-10, description="Variance Q_β of an encoder's reading, rad^2"
        )
        process: tuple[PositiveFloat, PositiveFloat] = Field(
            (3e-10, 1e-5),
            description="Process variances Q_α per period: angles, rad^2, and rates, (rad/s)^2",
        )
        initial: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = Field(
            (8e-10, 6.85e-4, 5e-2),
            description="Initial variances P0: joints and pitch, rad^2, and rates, (rad/s)^2",
        )
        substeps: int = Field(
            5, ge=1, le=100, description="Integration steps of eq. 6 in one period"
        )
        update: bool = Field(True, description="If false, the model runs with no measurements")
        restart_error: float = Field(
            0.0, description="Error added to the pitch at lift-off, to test the filter, rad"
        )

    def reset(self, guess: Estimate) -> None:
        """Build a model of the robot pivoting on each foot. The guess is not used.

        Raises:
            InputError: Unless the robot has two contacts, and its joints all turn about y.
        """
        robot, settings = self.robot, self.settings
        if len(robot.contacts) != 2:
            raise InputError(f"needs a robot with two contacts, not {len(robot.contacts)}")
        self._models = [PivotingModel(robot, foot) for foot in robot.contacts]
        n = self._joints = len(robot.joints)
        self.covariance_rows = {"base_orientation.y": n, "base_angular_velocity.y": 2 * n + 1}
        self._Q = np.diag(np.repeat(settings.process, n + 1))
        self._P0 = np.diag(np.repeat(settings.initial, [n, 1, n + 1]))
        self._C, self._R = np.eye(n, 2 * n + 2), np.full(n, settings.joint_variance)
        self._x, self._P = np.zeros(2 * n + 2), self._P0.copy()
        self._stance: int | None = None
        self._phases = 0

    def step(self, measurement: Measurement) -> Estimate:
        """Read the encoders, the contact flags and the torques.

        It gives the pitch and its rate as `base_quat_xyzw` and `base_angular_velocity`. In single
        support it adds the covariance and, after an update, the NIS (normalised innovation
        squared).
        """
        down, n = measurement.in_contact, self._joints
        estimate = Estimate()
        if down.all():
            self._x, self._stance = self._from_geometry(measurement), None
        elif self._stance is None:
            self._restart(measurement)
        else:
            self._x, A = predict(
                self._models[self._stance],
                self._x,
                measurement.joint_torques,
                measurement.dt,
                self.settings.substeps,
            )
            kalman.propagate(self._P, A, self._Q)
            if self.settings.update:
                innovation = measurement.joint_positions - self._x[:n]
                correction, estimate.nis = kalman.update(self._P, self._C, innovation, self._R)
                self._x, estimate.nis_dof = self._x + correction, n
        pitch, pitch_rate = self._x[n], self._x[-1]
        estimate.base_quat_xyzw = np.array([0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2)])
        estimate.base_angular_velocity = np.array([0.0, pitch_rate, 0.0])
        estimate.covariance = None if self._stance is None else self._P.copy()
        return estimate

    def _restart(self, measurement: Measurement) -> None:
        self._stance = int(measurement.in_contact.argmax())
        self._x, self._P = self._from_geometry(measurement), self._P0.copy()
        # The feet take turns, so changing the sign every second phase gives each foot both.
        self._x[self._joints] += self.settings.restart_error * (-1) ** (self._phases // 2)
        self._phases += 1

    def _from_geometry(self, measurement: Measurement) -> Array:
        """The state in which both feet are on level ground."""
        rigid = measurement.rigid
        (x, _, z), (x_dot, _, z_dot) = (
            rigid.rotation_imu_to_base @ (feet[0] - feet[1])
            for feet in (rigid.contact_positions_in_imu, rigid.contact_velocities_in_imu)
        )
        pitch, rate = np.arctan(z / x), (x * z_dot - z * x_dot) / (x * x + z * z)
        return np.array([*measurement.joint_positions, pitch, *measurement.joint_velocities, rate])


def predict(
    model: PivotingModel, x: Array, torques: Array, dt: float, substeps: int
) -> tuple[Array, Array]:
    """Integrate the dynamics on one foot, by eq. 6.

    Args:
        model: The robot pivoting on its stance foot.
        x: The state (θ, α, θ̇, α̇), (2 joints + 2,), rad and rad/s.
        torques: The joint torques, held throughout, (joints,), N m.
        dt: The time to advance by, s.
        substeps: The number of equal steps, each at constant acceleration.

    Returns:
        The state after `dt`, and its Jacobian A by x.
    """
    size, h = len(x) // 2, dt / substeps
    coasting = np.eye(2 * size) + h * np.eye(2 * size, k=size)
    by_acceleration = np.vstack([h * h / 2 * np.eye(size), h * np.eye(size)])
    A = np.eye(2 * size)
    for _ in range(substeps):
        acceleration, jacobian = model.acceleration(x[:size], x[size:], torques)
        x = coasting @ x + by_acceleration @ acceleration
        A = (coasting + by_acceleration @ jacobian) @ A
    return x, A
