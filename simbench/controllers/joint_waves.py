"""Open-loop joint motion, to excite a robot whose estimators are under test."""

import math
from collections.abc import Collection

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.controllers.base import Controller, ControllerSettings
from simbench.settings import Settings as Table
from simbench.signals import Command, Estimate, Measurement


class Wave(Table):
    """One joint's sinusoid: an entry of `controller.waves` in a scenario."""

    amplitude: float = Field(description="Amplitude about the standing posture, rad")
    frequency: PositiveFloat = Field(description="Frequency, Hz")


class JointWaves(Controller):
    """Swings joints sinusoidally about the standing posture."""

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `joint-waves`."""

        waves: dict[str, Wave] = Field({}, description="The sinusoid of each joint that is to move")
        rise: NonNegativeFloat = Field(1.0, description="Time in which the waves fade in, s")

    def reset(self) -> None:
        """Look up the joints that have a wave.

        Raises:
            InputError: If `waves` names a joint that the robot lacks.
        """
        waves = self.settings.waves.items()
        self._amplitudes = self.robot.per_joint({j: w.amplitude for j, w in waves}, 0.0, "waves")
        self._frequencies = self.robot.per_joint({j: w.frequency for j, w in waves}, 0.0, "waves")

    def moves(self) -> Collection[str]:
        """Name the joints that have a wave."""
        return set(self.settings.waves)

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Read the time alone, and command joint positions."""
        time, rise = measurement.time, self.settings.rise
        fade = math.sin(math.pi / 2 * time / rise) ** 2 if time < rise else 1.0
        swing = fade * self._amplitudes * np.sin(math.tau * self._frequencies * time)
        return Command(joint_positions=self.robot.standing[7:] + swing)
