"""The scenario's tables that describe the world."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings, Vector3

Engine = Literal["pybullet", "mujoco"]
DEFAULT_ENGINE: Engine = "pybullet"
Level = Annotated[int, Field(ge=0, le=255)]
Scale = Annotated[float, Field(ge=0.5, le=2)]


class Physics(Settings):
    """The scenario's `[physics]` table: the engine, its step and its solver.

    With PyBullet's iterative solver, a longer step or fewer iterations soften the bushes. MuJoCo
    solves each step to convergence, and ignores `solver` and `iterations`.
    """

    engine: Engine = Field(DEFAULT_ENGINE, description="Physics engine; 'mujoco' needs that extra")
    step: float = Field(
        0.001, ge=1e-5, le=0.01, description="Longest physics step that is allowed, s"
    )
    solver: Literal["iterative", "direct"] = Field(
        "iterative", description="PyBullet's solver; the direct one needs soles on bushes"
    )
    iterations: int = Field(
        50, ge=1, le=1000, description="Iterations of PyBullet's iterative solver in each step"
    )
    weld_idle_joints: bool = Field(
        False, description="Make rigid the joints that no controller moves and no push loads"
    )
    contact: Literal["hard", "soft"] = Field(
        "hard", description="'soft' is MuJoCo's default contact, in which feet sink and creep"
    )

    @model_validator(mode="after")
    def _contact_fits_engine(self) -> Self:
        if self.contact == "soft" and self.engine != "mujoco":
            problem = "'soft' needs physics.engine = 'mujoco'; on PyBullet, set terrain.stiffness"
            raise InputError(problem, "contact")
        return self

    def substeps(self, period: float) -> int:
        """Return the fewest equal steps, none longer than `step`, that fill a period in s."""
        return math.ceil(period / self.step - 1e-6)


class Plant(Settings):
    """The scenario's `[plant]` table: how the simulated robot differs from its model.

    Estimators and controllers get the model, without these differences.
    """

    mass_scale: float = Field(1.0, ge=0.01, le=100, description="Factor on every mass and inertia")
    inertia_scale: dict[str, PositiveFloat] = Field(
        {}, description="Factor on each named link's rotational inertia; its mass is unchanged"
    )
    stiffness_scale: PositiveFloat = Field(1.0, description="Factor on the stiffness of the bushes")
    damping_scale: PositiveFloat = Field(1.0, description="Factor on the damping of the bushes")
    rigid_bushes: bool | None = Field(
        None, description="Leave the bushes out of the simulated robot"
    )
    ground_friction: NonNegativeFloat = Field(
        0.8, description="Coulomb friction coefficient between the feet and the ground"
    )
    viscous_friction: NonNegativeFloat = Field(
        0.0, description="Viscous friction added to each joint, N m s/rad"
    )
    coulomb_friction: NonNegativeFloat = Field(
        0.0, description="Coulomb friction added to each joint, N m"
    )
    joint_bandwidth: PositiveFloat | None = Field(
        None, description="Bandwidth of a first-order lag on the commands, Hz; no lag by default"
    )
    leg_length_scale: Scale | dict[str, Scale] = Field(
        1.0, description="Factor on the legs' length: one for all, or one for each named contact"
    )
    foot_radius_scale: float = Field(
        1.0, ge=0.1, le=10, description="Factor on the radius of ball feet"
    )
    joint_backlash: float = Field(
        0.0,
        ge=0,
        le=0.5,
        description="Free play between each motor and its link, from end to end, rad",
    )
    joint_stiffness: PositiveFloat | None = Field(
        None, description="Stiffness of the gear between each motor and its link, N m/rad"
    )
    joint_damping_ratio: float = Field(
        0.5, gt=0, le=1, description="Damping ratio of a rotor on its gear's spring; 1 is critical"
    )

    @property
    def has_play(self) -> bool:
        """Whether the links can move while their motors stand still."""
        return bool(self.joint_backlash or self.joint_stiffness)


class Landmark(Settings):
    """One of the scenario's `[[landmarks]]`: a coloured sphere whose place the estimators know."""

    position: Vector3 = Field(description="Centre of the sphere in the world, m")
    color: tuple[Level, Level, Level] = Field(description="Red, green and blue, each from 0 to 255")
    radius: PositiveFloat = Field(0.1, description="Radius of the sphere, m")


class Push(Settings):
    """One of the scenario's `[[pushes]]`: a force at a frame's origin and a torque on its link."""

    frame: str = Field(description="Name of the frame that is pushed")
    start: NonNegativeFloat = Field(0.0, description="Time at which the push begins, s")
    duration: PositiveFloat = Field(description="How long the push lasts, s")
    force: Vector3 = Field((0.0, 0.0, 0.0), description="Peak force along the world's axes, N")
    torque: Vector3 = Field((0.0, 0.0, 0.0), description="Peak torque about the world's axes, N m")
    shape: Literal["half-sine", "constant", "sine"] = Field(
        "half-sine",
        description="Course over time: half a sine wave, constant, or a sine of `frequency`",
    )
    rise: NonNegativeFloat = Field(0.0, description="Time to fade in, and to fade out, s")
    frequency: PositiveFloat | None = Field(None, description="Frequency of the shape 'sine', Hz")

    @model_validator(mode="after")
    def _frequency_fits_shape(self) -> Self:
        if (self.shape == "sine") != (self.frequency is not None):
            raise InputError("goes with the shape 'sine', which needs it", "frequency")
        return self

    def strength(self, time: float) -> float:
        """Return the share of the peak force and torque that acts at a simulated time in s.

        It is 0 before and after the push, and negative only for the shape "sine".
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
