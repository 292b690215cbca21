"""The schema of robot.toml."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings, Vector3

PositiveAxes = tuple[PositiveFloat, PositiveFloat, PositiveFloat]


class AddedFrame(Settings):
    """A `[frames.NAME]` table of robot.toml: a frame that the URDF lacks, or a link's alias."""

    parent: str = Field(description="The link, or the earlier frame, to which it is fixed")
    position: Vector3 = Field((0.0, 0.0, 0.0), description="Its origin in the parent, m")
    rpy: Vector3 = Field(
        (0.0, 0.0, 0.0),
        description="Roll, pitch and yaw about the parent's fixed axes, as in a URDF, rad",
    )


class Soles(Settings):
    """The `[soles]` table of robot.toml: a flat rectangle under each contact frame."""

    ahead: PositiveFloat = Field(description="Distance from the contact frame to the front edge, m")
    behind: PositiveFloat = Field(description="Distance to the back edge, m")
    outward: PositiveFloat = Field(description="Distance to the edge away from the midline, m")
    inward: PositiveFloat = Field(description="Distance to the edge towards the midline, m")


class PointFeet(Settings):
    """The `[point_feet]` table of robot.toml: a ball centred on each contact frame."""

    radius: PositiveFloat = Field(description="Radius of each ball, m")


class Bushes(Settings):
    """The `[bushes]` table of robot.toml: the rubber mounts that make the ankles springy.

    A bush is the elastic joint between a foot and its sole. Figures are for one foot.
    """

    stiffness: PositiveAxes = Field(description="Stiffness in roll, pitch and yaw, N m/rad")
    damping: PositiveAxes = Field(
        (10.0, 10.0, 10.0), description="Damping in roll, pitch and yaw, N m s/rad"
    )
    vertical_stiffness: PositiveFloat = Field(2.8e6, description="Vertical stiffness, N/m")
    vertical_damping: PositiveFloat = Field(8e3, description="Vertical damping, N s/m")
    height: NonNegativeFloat = Field(
        0.0, description="Height of the bush's centre above the contact frame, m"
    )
    optional: bool = Field(
        False,
        description="Make them rigid for a gait that would fall on them, and do not refuse it",
    )


class ServoRatings(Settings):
    """The `[servos]` table of robot.toml: the motors' torque limits and rotor inertias."""

    torque_limit: PositiveFloat | None = Field(
        None, description="Torque limit of the joints whose URDF gives none, N m"
    )
    torque_limits: dict[str, PositiveFloat] = Field(
        {}, description="Torque limit of each named joint, in place of the URDF's, N m"
    )
    rotor_inertias: dict[str, PositiveFloat] = Field(
        {}, description="Rotor inertia of each named joint, as felt at the joint, kg m^2"
    )


class CameraMount(Settings):
    """The `[camera]` table of robot.toml: where the robot's camera is."""

    frame: str = Field(description="The optical frame: z along the view, x right and y down")


class Description(Settings):
    """The whole of a robot.toml: a URDF or an MJCF, and what that does not say."""

    format_version: Literal[1] = Field(1, description="Version of this schema")
    description: str = Field("", description="Free text about the robot")
    urdf: str | None = Field(
        None, description="A path from the robot.toml's folder, or a package:// address"
    )
    mjcf: str | None = Field(None, description="The path of an MJCF file, in place of `urdf`")
    imu: str | None = Field(None, description="The IMU's frame, if the robot has one")
    contacts: tuple[str, ...] = Field(
        (), description="One frame for each foot, in the order of every array over contacts"
    )
    mount: Literal["free", "pivot", "planar"] = Field(
        "free",
        description="Free, on a sprung ball joint at its one contact, or held in the x-z plane",
    )
    frames: dict[str, AddedFrame] = Field(
        {}, description="Frames to add to the URDF's links, by name"
    )
    posture: dict[str, float] = Field(
        {}, description="Standing joint positions, rad or m; others are 0, or their nearest limit"
    )
    soles: Soles | None = Field(None, description="The shape of flat feet")
    point_feet: PointFeet | None = Field(
        None, description="The size of ball feet, in place of `soles`"
    )
    bushes: Bushes | None = Field(
        None, description="The springs between feet and soles, or in the pivot; rigid by default"
    )
    servos: ServoRatings = Field(ServoRatings(), description="Torque limits and rotor inertias")
    camera: CameraMount | None = Field(
        None, description="Where the camera is, if the robot has one"
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.urdf is None and self.mjcf is None:
            raise InputError("is required, or else mjcf", "urdf")
        if self.urdf is not None and self.mjcf is not None:
            raise InputError("a robot has a urdf or an mjcf, not both", "mjcf")
        if len(set(self.contacts)) < len(self.contacts):
            raise InputError("names a frame twice", "contacts")
        if self.soles and self.point_feet:
            raise InputError("a robot has [soles] or [point_feet], not both", "point_feet")
        if self.mount == "pivot" and not (self.bushes and len(self.contacts) == 1):
            raise InputError("a pivot needs one contact, and [bushes] for its spring", "mount")
        if self.bushes and self.mount != "pivot" and not (self.soles and self.contacts):
            raise InputError("need contacts and a [soles] table to stand on", "bushes")
        return self
