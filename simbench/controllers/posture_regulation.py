"""Walking to a goal pose on the estimate alone."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from simbench.controllers.biped.footsteps import turned
from simbench.controllers.walk import Walker
from simbench.maths.rotations import wrap
from simbench.settings import Vector3
from simbench.signals import Array, Estimate, Note

_APPROACH_GAIN = 0.9  # share of the remaining error that one step of the final approach removes
_HYSTERESIS = 2.0  # how many times its threshold an error must grow to before a phase is left


class PostureRegulation(Walker):
    """Steers the gait as a unicycle to a goal pose (Cipriano, Joey and Vianello, 2019).

    Departure: the polar law is singular at the goal and cannot turn on the spot, so Cipriano et al.
    stop 0.2 m short. A biped can step sideways, and within `approach_distance` it does.
    """

    class Settings(Walker.Settings):
        """The `[controller]` table of a scenario, for `posture-regulation`."""

        goal: Vector3 = Field(
            (0.0, 0.0, 0.0), description="The goal's x and y, m, and heading, rad"
        )
        gains: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = Field(
            (0.4, 0.8, 1.0), description="Gains of the polar law: k1 and k2, 1/s, and k3"
        )
        max_speed: PositiveFloat = Field(0.22, description="Greatest forward speed, m/s")
        max_side_speed: PositiveFloat = Field(0.06, description="Greatest sideways speed, m/s")
        max_turn_rate: PositiveFloat = Field(0.35, description="Greatest turning rate, rad/s")
        approach_distance: NonNegativeFloat = Field(
            0.35, description="Distance within which it steps straight to the goal; 0 for never, m"
        )
        stop_distance: PositiveFloat = Field(
            0.012, description="Distance from the goal at which it stops, m"
        )
        stop_heading: PositiveFloat = Field(
            0.012, description="Heading error at which the final approach stops, rad"
        )

    def reset(self) -> None:
        """Start as `Walker` does, and ask for `base_position` and `base_quat_xyzw` as feedback."""
        super().reset()
        self.feedback_needs = (*self.feedback_needs, "base_position", "base_quat_xyzw")
        self._near = self._arrived = False

    def steer(self, time: float, estimate: Estimate) -> Array:
        """Head for the goal from the estimated pose, within the speed limits; stop on arrival."""
        settings, pose = self.settings, self.gait.resting_pose(estimate)
        to_goal = np.subtract(settings.goal, pose)
        rho, turn = math.hypot(*to_goal[:2]), wrap(to_goal[2])
        self._near = rho < settings.approach_distance * (_HYSTERESIS if self._near else 1.0)
        slack = _HYSTERESIS if self._arrived else 1.0
        aligned = not settings.approach_distance or abs(turn) < slack * settings.stop_heading
        self._arrived = rho < slack * settings.stop_distance and aligned
        if self._arrived:
            return np.zeros(3)
        if self._near:
            step_time = settings.gait.single_support + settings.gait.double_support
            velocity = np.array([*to_goal[:2] @ turned(pose[2]), turn]) * _APPROACH_GAIN / step_time
        else:
            x, y = -to_goal[:2] @ turned(settings.goal[2])
            v, w = polar_law(x, y, -turn, *settings.gains)
            velocity = np.array([v, 0.0, w])
        limits = np.array([settings.max_speed, settings.max_side_speed, settings.max_turn_rate])
        return np.clip(velocity, -limits, limits)

    def notes(self) -> Mapping[str, Note]:
        """Give the `goal` (x and y in m, heading in rad), and the notes of `Walker`."""
        return {"goal": Note(np.array(self.settings.goal), "m, m, rad"), **super().notes()}


def polar_law(
    x: float, y: float, theta: float, k1: float, k2: float, k3: float
) -> tuple[float, float]:
    """Steer a unicycle to the origin of the goal's frame, by eqs. 39 to 43.

    ρ is the distance to the goal, γ the goal's bearing from the robot's heading, and δ = γ + θ.

    Args:
        x: The robot's x in the goal's frame, m.
        y: Its y in that frame, m.
        theta: Its heading θ in that frame, rad.
        k1: The gain on ρ, 1/s.
        k2: The gain on γ, 1/s.
        k3: The weight of δ against γ.

    Returns:
        The forward speed v, m/s, and the turning rate ω, rad/s.
    """
    rho = math.hypot(x, y)
    gamma = wrap(math.atan2(y, x) - theta + math.pi)
    delta = wrap(gamma + theta)
    sinc = math.sin(gamma) / gamma if gamma else 1.0
    v = k1 * rho * math.cos(gamma)
    return v, k2 * gamma + k1 * sinc * math.cos(gamma) * (gamma + k3 * delta)
