"""The timing of a walk, and where its reference velocity would put the feet.

Time is counted in slots of 0.05 s, the sampling time of the model predictive controller (MPC).
Positions and yaws are in the plan's frame, which is the world for as long as no foot slips. The ZMP
(zero moment point) is to stay in a box that moves from foot to foot.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from simbench.settings import Settings
from simbench.signals import Array

LEFT, RIGHT = 0, 1
SLOT = 0.05  # s: the MPC's sampling time, and the unit in which phases last


class GaitSettings(Settings):
    """The `[controller.gait]` table of a scenario, for `walk` and `posture-regulation`."""

    single_support: float = Field(0.6, ge=0.2, le=2, description="Time on one foot in each step, s")
    double_support: float = Field(
        0.2, ge=0.05, le=2, description="Time on both feet in each step, s"
    )
    horizon: float = Field(1.6, ge=0.5, le=4, description="How far ahead the MPC plans, s")
    step_width: PositiveFloat = Field(0.19, description="Usual distance between the feet, m")
    min_step_width: PositiveFloat = Field(0.14, description="Least distance between the feet, m")
    max_step_width: PositiveFloat = Field(0.42, description="Greatest distance between the feet, m")
    max_step_length: PositiveFloat = Field(0.3, description="Greatest length of a step, m")
    max_step_turn: PositiveFloat = Field(0.3, description="Greatest turn in one step, rad")
    swing_height: PositiveFloat = Field(0.03, description="Height of a foot at mid-swing, m")
    zmp_box: tuple[PositiveFloat, PositiveFloat] = Field(
        (0.14, 0.1), description="Length and width of the box that holds the ZMP, m"
    )


def turned(angle: float) -> Array:
    """Return the matrix, (2, 2), of an anticlockwise turn in the plane by `angle`, rad."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])


def outward(side: int) -> float:
    """Return the sign of y that points away from the other foot: 1 for `LEFT`, −1 for `RIGHT`."""
    return 1.0 if side == LEFT else -1.0


@dataclass(frozen=True)
class Step:
    """A step to come, seen from the foot that supports it."""

    side: int  # the foot that steps, LEFT or RIGHT
    support_yaw: float  # rad
    yaw: float  # of the stepping foot once it has landed, rad
    offset: Array  # where it should land, forward and leftward of the support, m


@dataclass(frozen=True)
class Preview:
    """The steps within the MPC's horizon, and how the ZMP's box moves over them.

    Attributes:
        steps: The steps in order, from the one under way. There are none when standing or stopping.
        weights: For each slot, the centre of the ZMP's box as a blend of the swinging foot where
            it last stood, the supporting foot, and then each of `steps`, (slots, 2 + steps).
        yaws: For each slot, the heading of that box, (slots,), rad.
    """

    steps: list[Step]
    weights: Array
    yaws: Array


@dataclass
class Stride:
    """The state of the walk. Each step is a shift of weight onto the support, then a swing.

    Attributes:
        settings: The gait's timing and sizes.
        feet: x, y (m) and yaw (rad) of each sole where it last stood, left then right, (2, 3).
        phase: "starting" is the first shift of weight, and "stopping" the return to between the
            feet after the last swing.
        support: The supporting foot, `LEFT` or `RIGHT`.
        velocity: Forward, leftward (m/s) and turning speed (rad/s) of the step under way. With
            zero, the step brings the feet side by side and the walk ends.
        left: Slots that remain of the phase.
    """

    settings: GaitSettings
    feet: Array
    phase: Literal["standing", "starting", "shifting", "swinging", "stopping"] = "standing"
    support: int = RIGHT
    velocity: Array = field(default_factory=lambda: np.zeros(3))
    left: int = 0

    @property
    def swing(self) -> int:
        """The foot that is not the support, `LEFT` or `RIGHT`."""
        return 1 - self.support

    def slots(self, phase: str) -> int:
        """Count the whole slots that a phase lasts. Starting and stopping take a whole step."""
        single, double = (
            round(duration / SLOT)
            for duration in (self.settings.single_support, self.settings.double_support)
        )
        return {"swinging": single, "shifting": double}.get(phase, single + double)

    def advance(self, velocity: Array, landing: Array) -> None:
        """Move on by one slot, and into the next phase if this one ends.

        `velocity` is for a step that begins now. `landing` is x, y (m) and yaw (rad) at which the
        swinging foot is being put, and is read only when a swing ends.
        """
        self.left = max(self.left - 1, 0)
        if self.left:
            return
        if self.phase == "swinging":
            self.feet[self.swing], self.support = landing, self.swing
            self.phase = "shifting" if self.velocity.any() else "stopping"
            self.velocity = velocity
        elif self.phase in ("starting", "shifting"):
            self.phase = "swinging"
        elif velocity.any():
            # Lead with the foot on the side towards which the robot is to go or turn.
            self.support = RIGHT if (velocity[1] or velocity[2]) >= 0 else LEFT
            self.phase, self.velocity = "starting", velocity
        else:
            self.phase = "standing"
            return
        self.left = self.slots(self.phase)

    def next_step(self, side: int, support_yaw: float, velocity: Array) -> Step:
        """Plan the step of one side that moves the point between the feet as the velocity asks.

        Its turn is within `max_step_turn`; its length and width are left for the MPC to limit.
        """
        settings = self.settings
        duration = SLOT * self.slots("step")
        turn = min(max(velocity[2] * duration, -settings.max_step_turn), settings.max_step_turn)
        half = np.array([0.0, outward(side) * settings.step_width / 2])
        offset = half + turned(turn / 2) @ velocity[:2] * duration + turned(turn) @ half
        return Step(side, support_yaw, support_yaw + turn, offset)

    def preview(self, velocity: Array, slots: int) -> Preview:
        """Plan the steps, and the ZMP's box at the end of each slot, without changing the state.

        `velocity` is that of the steps after the one under way.
        """
        single, double = self.slots("swinging"), self.slots("shifting")
        blend = np.eye(4 + slots // (single + double))
        between = (blend[0] + blend[1]) / 2
        steps: list[Step] = []
        yaws = [self.feet[self.swing, 2], self.feet[self.support, 2]]
        time = self.left
        if self.phase in ("standing", "stopping"):
            began = time - self.slots("stopping")
            knots = [(began, blend[0]), (began + double, between)]
        else:
            knots = [(time - double, between if self.phase == "starting" else blend[0])]
            knots = [] if self.phase == "swinging" else [*knots, (time, blend[1])]
            time += 0 if self.phase == "swinging" else single
            side, speed = self.swing, self.velocity
            while not steps or time < slots:
                steps.append(self.next_step(side, yaws[-1], speed))
                yaws.append(steps[-1].yaw)
                old, new = blend[len(steps)], blend[len(steps) + 1]
                knots += [(time, old), (time + double, new if speed.any() else (old + new) / 2)]
                if not speed.any():
                    break
                side, speed, time = 1 - side, velocity, time + double + single
        times, blends = zip(*knots, strict=True)
        ahead = np.arange(1, slots + 1)
        weights = np.array(
            [np.interp(ahead, times, w) for w in np.transpose(blends)[: len(yaws)]]
        ).T
        return Preview(steps, weights, weights @ yaws)
