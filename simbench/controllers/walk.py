"""Walking to a timetable of velocities, by model predictive control (MPC)."""

from abc import abstractmethod
from collections.abc import Collection, Mapping

import numpy as np
from pydantic import Field

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.biped.footsteps import GaitSettings
from simbench.controllers.biped.gait import Gait
from simbench.controllers.route import Leg, velocity_at
from simbench.signals import Array, Command, Estimate, Measurement, Note


class Walker(Controller):
    """The base class of controllers that steer the MPC gait. A subclass defines `steer`.

    Attributes:
        gait: The gait that it steers.
    """

    switch = "close_loop"
    needs_stiff_ankles = True

    class Settings(ControllerSettings):
        """The keys of a scenario's `[controller]` table that all walking controllers share."""

        gait: GaitSettings = GaitSettings()
        close_loop: bool = Field(
            False, description="Correct the MPC's centre of mass by the estimate"
        )

    def reset(self) -> None:
        """Start the gait from standing; with `close_loop`, ask for the feedback that it needs.

        Raises:
            InputError: If the robot, the period or the step widths do not suit `Gait`.
        """
        self.gait = Gait(self.robot, self.period, self.settings.gait)
        self._velocity = np.zeros(3)
        if self.settings.close_loop:
            self.feedback_needs = ("base_quat_xyzw", "base_angular_velocity")

    @abstractmethod
    def steer(self, time: float, estimate: Estimate) -> Array:
        """Choose the velocity to walk at. It is called each time the gait replans, every 0.05 s.

        Args:
            time: The time of the tick, s.
            estimate: The feedback, as given to `step`.

        Returns:
            The forward and leftward speed, m/s, and the turning rate, rad/s, (3,). Zero stops on
            two feet.
        """

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Command the gait's joint positions, at the velocity that `steer` chooses.

        With `close_loop`, the gait reads `base_quat_xyzw` and `base_angular_velocity`.
        """
        if self.gait.replans_now:
            self._velocity = self.steer(measurement.time, estimate)
        fed_back = estimate if self.settings.close_loop else None
        return Command(joint_positions=self.gait.step(self._velocity, fed_back))

    def moves(self) -> Collection[str]:
        """Name the legs' joints."""
        return self.robot.joints_to(*self.robot.contacts)

    def notes(self) -> Mapping[str, Note]:
        """Give the `velocity` that `steer` last chose, and the notes of `Gait`."""
        return {"velocity": Note(self._velocity, "m/s, m/s, rad/s"), **self.gait.notes()}


class Walk(Walker):
    """MPC gait at given velocities (Scianca, De Simone, Lanari and Oriolo, 2020)."""

    class Settings(Walker.Settings):
        """The `[controller]` table of a scenario, for `walk`."""

        route: tuple[Leg, ...] = Field((), description="The timetable of velocities")

    def steer(self, time: float, estimate: Estimate) -> Array:
        """Return the velocity of the route's latest stretch to have begun, or zero before any."""
        return velocity_at(self.settings.route, time)
