"""The scenario's tables that describe the world."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings, Vector3

Level = Annotated[int, Field(ge=0, le=255)]
Scale = Annotated[float, Field(ge=0.5, le=2)]


class Physics(Settings):
    """The scenario's `[physics]` table: PyBullet's solver and its step.

    With the iterative solver, a longer step or fewer iterations soften the bushes (the rubber
    mounts that make the ankles springy).
    """

    step: float = Field(0.001, ge=1e-5, le=0.01, description="the longest that is allowed, s")
    solver: Literal["iterative", "direct"] = Field("iterative", description="direct needs bushes")
    iterations: int = Field(50, ge=1, le=1000, description="of the iterative solver")
    weld_idle_joints: bool = Field(
        False, description="make rigid the joints that no controller moves and no push loads"
    )

    def substeps(self, period: float) -> int:
        """Return the fewest equal steps, none longer than `step`, that fill a period in s."""
        return math.ceil(period / self.step - 1e-6)


class Plant(Settings):
    """The scenario's `[plant]` table: how the simulated robot differs from its model.

    Estimators and controllers get the model, without these differences.
    """

    mass_scale: float = Field(1.0, ge=0.01, le=100, description="on every mass and inertia")
    inertia_scale: dict[str, PositiveFloat] = Field({}, description="by link, masses unchanged")
    stiffness_scale: PositiveFloat = Field(1.0, description="on the bushes")
    damping_scale: PositiveFloat = Field(1.0, description="on the bushes")
    rigid_bushes: bool | None = Field(None, description="true leaves the bushes out")
    ground_friction: NonNegativeFloat = Field(0.8, description="Coulomb coefficient")
    viscous_friction: NonNegativeFloat = Field(0.0, description="added to each joint, N m s/rad")
    coulomb_friction: NonNegativeFloat = Field(0.0, description="added to each joint, N m")
    joint_bandwidth: PositiveFloat | None = Field(None, description="first-order lag, Hz")
    leg_length_scale: Scale | dict[str, Scale] = Field(1.0, description="for all, or by contact")
    foot_radius_scale: float = Field(1.0, ge=0.1, le=10, description="on ball feet")
    joint_backlash: float = Field(0.0, ge=0, le=0.5, description="from end to end, rad")
    joint_stiffness: PositiveFloat | None = Field(None, description="of the gears, N m/rad")
    joint_damping_ratio: float = Field(0.5, gt=0, le=1, description="of a rotor on its gear")

    @property
    def has_play(self) -> bool:
        """Whether the links can move while their motors stand still."""
        return bool(self.joint_backlash or self.joint_stiffness)


class Landmark(Settings):
    """One of the scenario's `[[landmarks]]`: a coloured sphere whose place the estimators know.

    Attributes:
        position: Its centre in the world, m.
        color: Red, green and blue, each from 0 to 255.
        radius: Its radius, m.
    """

    position: Vector3
    color: tuple[Level, Level, Level]
    radius: PositiveFloat = 0.1


class Push(Settings):
    """One of the scenario's `[[pushes]]`: a force at a frame's origin and a torque on its link.

    Both are along the world's axes. `frame` names the frame, and `shape` is how they vary over
    `duration`: as one half-wave of a sine, not at all, or as a sine of the given `frequency`.
    """

    frame: str
    start: NonNegativeFloat = Field(0.0, description="s")
    duration: PositiveFloat = Field(description="s")
    force: Vector3 = Field((0.0, 0.0, 0.0), description="at the peak, N")
    torque: Vector3 = Field((0.0, 0.0, 0.0), description="at the peak, N m")
    shape: Literal["half-sine", "constant", "sine"] = "half-sine"
    rise: NonNegativeFloat = Field(0.0, description="time to fade in, and to fade out, s")
    frequency: PositiveFloat | None = Field(None, description="of the shape 'sine', Hz")

    @model_validator(mode="after")
    def _frequency_fits_shape(self) -> Self:
        if (self.shape == "sine") != (self.frequency is not None):
            raise InputError("goes with the shape 'sine', which needs it", "frequency")
        return self

    def strength(self, time: float) -> float:
        """Compute the share of the peak force and torque that acts at one moment.

        Args:
            time: The simulated time, s.

        Returns:
            From 0 to 1, or from −1 to 1 for the shape "sine". It is 0 before and after the push.
        """
        elapsed = time - self.start
        if not 0.0 <= elapsed < self.duration:
            return 0.0
        share = 1.0
        if self.shape == "half-sine":
            share = math.sin(math.pi * elapsed / self.duration)
        elif self.frequency:
            share = math.sin(math.tau * self.frequency * elapsed)
        if (edge := min(elapsed, self.duration - elapsed)) < self.rise:
            share *= math.sin(math.pi / 2 * edge / self.rise) ** 2
        return share
