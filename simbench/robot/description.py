"""The schema of robot.toml."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings, Vector3

PositiveAxes = tuple[PositiveFloat, PositiveFloat, PositiveFloat]


class AddedFrame(Settings):
    """A `[frames.NAME]` table of robot.toml: a frame that the URDF lacks, or a link's other name.

    Attributes:
        parent: The link, or the earlier frame, to which it is fixed.
        position: Its origin in the parent, m.
        rpy: Its roll, pitch and yaw about the parent's fixed axes, as in a URDF, rad.
    """

    parent: str
    position: Vector3 = (0.0, 0.0, 0.0)
    rpy: Vector3 = (0.0, 0.0, 0.0)


class Soles(Settings):
    """The `[soles]` table of robot.toml: a flat rectangle under each contact frame.

    Attributes:
        ahead: From the contact frame to the front edge, m.
        behind: To the back edge, m.
        outward: To the edge away from the robot's midline, m.
        inward: To the edge towards the midline, m.
    """

    ahead: PositiveFloat
    behind: PositiveFloat
    outward: PositiveFloat
    inward: PositiveFloat


class PointFeet(Settings):
    """The `[point_feet]` table of robot.toml: a ball centred on each contact frame."""

    radius: PositiveFloat = Field(description="m")


class Bushes(Settings):
    """The `[bushes]` table of robot.toml: the rubber mounts that make the ankles springy.

    A bush is the elastic joint between a foot and its sole. Figures are for one foot.
    """

    stiffness: PositiveAxes = Field(description="roll, pitch and yaw, N m/rad")
    damping: PositiveAxes = Field((10.0, 10.0, 10.0), description="N m s/rad")
    vertical_stiffness: PositiveFloat = Field(2.8e6, description="N/m")
    vertical_damping: PositiveFloat = Field(8e3, description="N s/m")
    height: NonNegativeFloat = Field(0.0, description="of its centre above the contact frame, m")
    optional: bool = Field(False, description="made rigid for a gait that would fall on them")


class ServoRatings(Settings):
    """The `[servos]` table of robot.toml: torque limits (N m) and rotor inertias, by joint."""

    torque_limit: PositiveFloat | None = Field(None, description="where the URDF has none, N m")
    torque_limits: dict[str, PositiveFloat] = Field({}, description="in place of the URDF's")
    rotor_inertias: dict[str, PositiveFloat] = Field({}, description="at the joint, kg m^2")


class CameraMount(Settings):
    """The `[camera]` table of robot.toml: where the robot's camera is."""

    frame: str = Field(description="optical frame: z along the view, x right and y down")


class Description(Settings):
    """The whole of a robot.toml: a URDF, and what a URDF cannot say.

    Attributes:
        format_version: The version of this schema.
        description: Free text about the robot.
        urdf: A path from the robot.toml's folder, or a `package://` address.
        imu: The IMU's frame, or None if the robot has none.
        contacts: One frame for each foot. Arrays over contacts follow this order.
        mount: How the robot is held: "free"; "pivot", on a sprung ball joint at its one contact;
            or "planar", in the x-z plane.
        frames: The frames to add to the URDF's links, by name.
        posture: Standing joint positions by name, rad or m. Others are 0, or their nearest limit.
        soles: The shape of flat feet.
        point_feet: The size of ball feet, in place of `soles`.
        bushes: The springs between the feet and their soles, or the pivot's; None if rigid.
        servos: Torque limits and rotor inertias.
        camera: The camera's frame, if there is a camera.
    """

    format_version: Literal[1] = 1
    description: str = ""
    urdf: str
    imu: str | None = None
    contacts: tuple[str, ...] = ()
    mount: Literal["free", "pivot", "planar"] = "free"
    frames: dict[str, AddedFrame] = Field({})
    posture: dict[str, float] = Field({}, description="standing joint positions, rad or m")
    soles: Soles | None = None
    point_feet: PointFeet | None = None
    bushes: Bushes | None = None
    servos: ServoRatings = ServoRatings()
    camera: CameraMount | None = None

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if len(set(self.contacts)) < len(self.contacts):
            raise InputError("names a frame twice", "contacts")
        if self.soles and self.point_feet:
            raise InputError("a robot has [soles] or [point_feet], not both", "point_feet")
        if self.mount == "pivot" and not (self.bushes and len(self.contacts) == 1):
            raise InputError("a pivot needs one contact, and [bushes] for its spring", "mount")
        if self.bushes and self.mount != "pivot" and not (self.soles and self.contacts):
            raise InputError("need contacts and a [soles] table to stand on", "bushes")
        return self
