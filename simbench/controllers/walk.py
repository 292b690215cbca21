"""Walking to a timetable of velocities."""

from abc import abstractmethod
from collections.abc import Collection, Mapping

import numpy as np
from pydantic import Field, NonNegativeFloat

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.biped.footsteps import GaitSettings
from simbench.controllers.biped.gait import Gait
from simbench.settings import Settings as Table
from simbench.settings import Vector3
from simbench.signals import Array, Command, Estimate, Measurement, Note


class Leg(Table):
    time: NonNegativeFloat = Field(description="from which it holds, s")
    velocity: Vector3 = Field(description="forward and leftward in m/s, turning in rad/s")


class Walker(Controller):
    """What the controllers that steer the MPC gait have in common."""

    switch = "close_loop"

    class Settings(ControllerSettings):
        gait: GaitSettings = GaitSettings()
        close_loop: bool = Field(False, description="feed the estimate to the MPC's centre of mass")

    def reset(self) -> None:
        self.gait = Gait(self.robot, self.period, self.settings.gait)
        self._velocity = np.zeros(3)
        if self.settings.close_loop:
            self.feedback_needs = ("base_quat_xyzw", "base_angular_velocity")

    @abstractmethod
    def steer(self, time: float, estimate: Estimate) -> Array:
        """The forward, leftward and turning speed to walk at. Zero stops on two feet."""

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        if self.gait.replans_now:
            self._velocity = self.steer(measurement.time, estimate)
        fed_back = estimate if self.settings.close_loop else None
        return Command(joint_positions=self.gait.step(self._velocity, fed_back))

    def moves(self) -> Collection[str]:
        return self.robot.joints_to(*self.robot.contacts)

    def notes(self) -> Mapping[str, Note]:
        return {"velocity": Note(self._velocity, "m/s, m/s, rad/s"), **self.gait.notes()}


class Walk(Walker):
    """MPC gait at given velocities (Scianca, De Simone, Lanari and Oriolo, 2020)."""

    class Settings(Walker.Settings):
        route: tuple[Leg, ...] = ()

    def steer(self, time: float, estimate: Estimate) -> Array:
        begun = [leg for leg in self.settings.route if leg.time <= time]
        return np.array(max(begun, key=lambda leg: leg.time).velocity) if begun else np.zeros(3)
