"""A controller of your own, in plain numpy."""

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench import Command, Controller, ControllerSettings, Estimate, Measurement, Note


class AnkleDamper(Controller):
    """Damps a biped's forward sway on its springy ankles, by leaning against it."""

    feedback_needs = ("flexibility_rate",)  # simbench derives it from any estimator's tilt

    class Settings(ControllerSettings):
        ankles: tuple[str, ...] = ("l_ankle_pitch", "r_ankle_pitch")
        gain: NonNegativeFloat = Field(0.15, description="lean per rate of sway, s")
        smoothing: PositiveFloat = Field(0.3, description="stable only if longer than gain, s")

    def reset(self) -> None:
        self.ankles = [self.robot.joint_index(name, "ankles") for name in self.settings.ankles]
        self.offset = 0.0

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        wanted = self.settings.gain * estimate.flexibility_rate[1]  # a positive angle leans back
        self.offset += self.period / self.settings.smoothing * (wanted - self.offset)
        positions = np.array(self.robot.standing[7:])
        positions[self.ankles] += self.offset
        return Command(joint_positions=positions)

    def moves(self) -> tuple[str, ...]:
        return self.settings.ankles

    def notes(self) -> dict[str, Note]:
        return {"ankle_offset": Note(self.offset, "rad")}
