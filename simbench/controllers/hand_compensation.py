"""Holds a hand still in the world while the robot sways on its flexibility.

docs/methods/hand-compensation.md has the terms and the equations.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.whole_body_ik import POSITION, Task, WholeBodyIk
from simbench.maths.algebra import as_array, as_mat3, as_vec3, store, transpose
from simbench.maths.compiled import kernel
from simbench.maths.rotations import cross, exp
from simbench.signals import Array, Command, Estimate, Measurement, Note

_SWAY_FADE_IN = 2.0  # s
_RESPONSE = 0.04  # s in which a hand makes up a jump of its target


class HandCompensation(Controller):
    """Keeps a hand still in the world (Benallegue and Lamiraux, 2015, section 4).

    By priority: the feet and the centre of mass, the trunk, the hand, and the other hand, which
    repeats the motion of the first as a counterweight.
    """

    feedback_needs = (
        "flexibility",
        "flexibility_rate",
        "flexibility_position",
        "flexibility_velocity",
    )
    switch = "compensate"

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `hand-compensation`."""

        compensate: bool = Field(
            True, description="If false, the hand is held in the control frame"
        )
        hand: str = Field("right_hand", description="The link to hold still")
        counterweight: str = Field("left_hand", description="The link that repeats its motion")
        trunk: str = Field("chest", description="The link of the trunk")
        sway: NonNegativeFloat = Field(
            0.0, description="Amplitude with which the trunk pitches to and fro, rad"
        )
        sway_frequency: PositiveFloat = Field(0.5, description="Frequency of that sway, Hz")

    def reset(self) -> None:
        """Take the standing robot's hand pose as the target.

        Raises:
            InputError: If `hand`, `counterweight` or `trunk` is no link of the robot.
        """
        robot, settings = self.robot, self.settings
        for key in ("hand", "counterweight", "trunk"):
            robot.frame_id(getattr(settings, key), key)
        gain = 1 - math.exp(-self.period / _RESPONSE)
        self._waist = Task(robot.base, 1, (0, 0, 1, 1, 1, 1))
        self._hand = Task(settings.hand, 2, (1, 1, 1, 0.3, 0.3, 0.3), gain)
        self._counterweight = Task(settings.counterweight, 3, POSITION, gain)
        tasks = [Task(foot, 0) for foot in robot.contacts]
        tasks += [Task(None, 0, (1, 1, 0, 0, 0, 0)), self._waist, self._hand, self._counterweight]
        self._ik = WholeBodyIk(robot, self.period, tasks, self.moves())
        self._target = self._hand.position, self._hand.rotation
        self._hands_apart = self._counterweight.position - self._hand.position

    def moves(self) -> Collection[str]:
        """Name the limbs' joints. The trunk's keep their posture, so it turns with the waist."""
        robot, settings = self.robot, self.settings
        limbs = robot.joints_to(*robot.contacts, settings.hand, settings.counterweight)
        return limbs - robot.joints_to(settings.trunk)

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Read the time and the four fields of the flexibility, and command joint positions."""
        settings, hand, time = self.settings, self._hand, measurement.time
        if settings.sway:
            fade = math.sin(math.pi / 2 * min(time / _SWAY_FADE_IN, 1.0)) ** 2
            pitch = fade * settings.sway * math.sin(math.tau * settings.sway_frequency * time)
            self._waist.rotation = exp(np.array([0.0, pitch, 0.0]))
        believed = [getattr(estimate, name) for name in self.feedback_needs]
        Omega, omega, p, p_dot = believed if settings.compensate else np.zeros((4, 3))
        # The IMU's mean and the servos' interpolation each lag by half a period.
        hand.position, hand.rotation, hand.velocity = in_control(
            *self._target, Omega, omega, p, p_dot, self.period
        )
        self._counterweight.position = hand.position + self._hands_apart
        self._counterweight.velocity = hand.velocity
        return Command(joint_positions=self._ik.step())

    def notes(self) -> Mapping[str, Note]:
        """Give `hand_target`: the position in the world at which the hand is to stay, m."""
        return {"hand_target": Note(self._target[0], "m")}


@kernel
def in_control(
    p_r: Array, R_r: Array, Omega: Array, omega: Array, p: Array, p_dot: Array, lead: float
) -> tuple[Array, Array, Array]:
    """Express a fixed pose of the world in the control frame, a short time ahead.

    Args:
        p_r: The fixed position in the world, (3,), m.
        R_r: The fixed rotation to the world, (3, 3).
        Omega: The control frame's rotation vector in the world, (3,), rad.
        omega: Its angular velocity in the world, (3,), rad/s.
        p: Its position in the world, (3,), m.
        p_dot: The time derivative of p, (3,), m/s.
        lead: How far ahead to carry the control frame at those rates, s.

    Returns:
        In the control frame: the position, (3,), m; the rotation, (3, 3); and by eqs. 25 and 26 the
        linear then the angular velocity, (6,), m/s and rad/s.
    """
    to_control = transpose(exp(lead * as_vec3(omega)) @ exp(as_vec3(Omega)))
    position = to_control @ (as_vec3(p_r) - (as_vec3(p) + lead * as_vec3(p_dot)))
    rotation = np.empty((3, 3))
    store(rotation, to_control @ as_mat3(R_r))
    angular_velocity = to_control @ -as_vec3(omega)
    velocity = cross(angular_velocity, position) - to_control @ as_vec3(p_dot)
    return as_array(position), rotation, as_array(velocity, angular_velocity)
