"""Damps the flexibility, and keeps the centre of mass on its reference in the world.

docs/methods/stabilizer.md has the terms and the equations.
"""

from collections.abc import Collection, Mapping

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.linalg import expm, solve_discrete_are

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.whole_body_ik import Task, WholeBodyIk
from simbench.maths.rotations import exp, skew
from simbench.robot.stance import stance_of
from simbench.settings import Settings as Table
from simbench.signals import GRAVITY, Array, Command, Estimate, Measurement, Note

Weights = tuple[PositiveFloat, NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]

_REST_FREQUENCY = 20.0  # rad/s at which the unstabilized centre of mass follows its reference


class ComStep(Table):
    """A jump of the centre of mass's reference: an entry of a scenario's `controller.com_steps`."""

    time: NonNegativeFloat = Field(description="When the reference jumps, s")
    offset: tuple[float, float] = Field(description="How far forward and leftward of the start, m")


class Stabilizer(Controller):
    """LQR on the flexible cart-table model (Benallegue and Lamiraux, 2015, section 5).

    On each axis the state is s = (x, θ, ẋ, θ̇): the centre of mass in the world and the
    flexibility. The input is the acceleration of ξ, the centre of mass in the control frame.
    """

    feedback_needs = ("flexibility", "flexibility_rate")
    switch = "stabilize"

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `stabilizer`."""

        stabilize: bool = Field(
            True, description="If false, the reference is held in the control frame"
        )
        pitch_weights: Weights = Field(
            (1e3, 1e3, 1e2, 1e2), description="LQR weights on the forward state; the input's is 1"
        )
        roll_weights: Weights = Field(
            (1e3, 1e3, 1e2, 1e2), description="LQR weights on the sideways state; the input's is 1"
        )
        reach: PositiveFloat = Field(
            0.15, description="Greatest shift of the centre of mass, as a share of its height"
        )
        com_steps: tuple[ComStep, ...] = Field(
            (), description="Jumps of the centre of mass's reference"
        )

    def reset(self) -> None:
        """Compute the LQR gains of both axes, and start at rest.

        Raises:
            InputError: If the robot has no bushes.
        """
        robot, settings = self.robot, self.settings
        self._stance = stance = stance_of(robot)
        # Forward motion loads the pitch spring, and sideways motion the roll spring.
        self._stiffness = stance.stiffness[[1, 0]]
        self._gains = np.array(
            [
                lqr_gain(robot.mass, stance.height, k, weights, self.period)
                for k, weights in zip(
                    self._stiffness, (settings.pitch_weights, settings.roll_weights), strict=True
                )
            ]
        )
        self._com = Task(None, 0, (1, 1, 1, 0, 0, 0))
        tasks = [*(Task(foot, 0) for foot in robot.contacts), self._com]
        tasks += [Task(robot.base, 1, (0, 0, 0, 1, 1, 1))]
        self._ik = WholeBodyIk(robot, self.period, tasks, self.moves())
        self._xi, self._xi_dot, self._reference = np.zeros(2), np.zeros(2), np.zeros(2)

    def moves(self) -> Collection[str]:
        """Name the legs' joints."""
        return self.robot.joints_to(*self.robot.contacts)

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Read the time, `flexibility` and `flexibility_rate`, and command joint positions."""
        for jump in sorted(self.settings.com_steps, key=lambda jump: jump.time):
            if measurement.time >= jump.time:
                self._reference = np.array(jump.offset)
        if self.settings.stabilize:
            acceleration = -np.sum(self._gains * self._state_error(estimate), axis=1)
        else:
            w = min(_REST_FREQUENCY, 0.3 / self.period)
            acceleration = w * w * (self._reference - self._xi) - 2 * w * self._xi_dot
        # Slow down in time to stop within reach.
        room = self.settings.reach * self._stance.height + np.outer((1, -1), self._xi)
        back, forth = np.sqrt(2 * 0.3 * GRAVITY * np.maximum(room, 0.0))
        self._xi_dot = np.clip(self._xi_dot + acceleration * self.period, -back, forth)
        self._xi = self._xi + self._xi_dot * self.period
        self._com.position[:2] = self._stance.pivot[:2] + self._xi
        return Command(joint_positions=self._ik.step())

    def notes(self) -> Mapping[str, Note]:
        """Give `com_reference`: the wanted x and y of the centre of mass in the world, m."""
        return {"com_reference": Note(self._stance.pivot[:2] + self._reference, "m")}

    def _state_error(self, estimate: Estimate) -> Array:
        """A row of s for each axis, less the balance in which x rests on its reference."""
        assert estimate.flexibility is not None and estimate.flexibility_rate is not None
        Omega, omega = estimate.flexibility, estimate.flexibility_rate
        R = exp(Omega)
        com = R @ (*self._xi, self._stance.height)
        com_dot = skew(omega) @ com + R[:, :2] @ self._xi_dot
        # The paper's θ turns the centre of mass backward along its axis.
        theta, theta_dot = np.array([-Omega[1], Omega[0]]), np.array([-omega[1], omega[0]])
        theta_at_rest = -self.robot.mass * GRAVITY * self._reference / self._stiffness
        return np.array(
            [com[:2] - self._reference, theta - theta_at_rest, com_dot[:2], theta_dot]
        ).T


def cart_table(m: float, zeta: float, k: float) -> tuple[Array, Array]:
    """Build the flexible cart-table model of one horizontal axis, eq. 37.

    Args:
        m: The robot's mass, kg.
        zeta: The height ζ of its centre of mass above the bushes, m.
        k: The bushes' stiffness, N m/rad.

    Returns:
        A, (4, 4), and B, (4, 1), of ṡ = A s + B u, for the state s and the input u of `Stabilizer`.
    """
    x_dot_dot = np.array([GRAVITY / zeta, k / (m * zeta), 0.0, 0.0])
    A = np.vstack([np.eye(4)[2:], x_dot_dot, -x_dot_dot / zeta])
    return A, np.array([[0.0], [0.0], [0.0], [1 / zeta]])


def lqr_gain(m: float, zeta: float, k: float, weights: Weights, period: float) -> Array:
    """Compute the cart-table model's LQR gain, for an input that is held through each period.

    Args:
        m: The robot's mass, kg.
        zeta: The height ζ of its centre of mass above the bushes, m.
        k: The bushes' stiffness, N m/rad.
        weights: On the squares of x, θ, ẋ and θ̇, against 1 on the square of the input.
        period: The control period, s.

    Returns:
        The gain K, (4,), for the acceleration u = −K s in m/s².
    """
    held = expm(period * np.vstack([np.hstack(cart_table(m, zeta, k)), np.zeros(5)]))
    A, B = held[:4, :4], held[:4, 4:]
    P = solve_discrete_are(A, B, np.diag(weights), np.eye(1))
    return (B.T @ P @ A / (1 + B.T @ P @ B))[0]
