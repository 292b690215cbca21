"""The schema of robot.toml."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings, Vector3

PositiveAxes = tuple[PositiveFloat, PositiveFloat, PositiveFloat]


class Frame(Settings):
    """A frame that the URDF lacks, or another name for one of its links."""

    parent: str
    position: Vector3 = (0.0, 0.0, 0.0)
    rpy: Vector3 = (0.0, 0.0, 0.0)


class Soles(Settings):
    """A flat rectangle under each contact frame, measured from that frame, in m."""

    ahead: PositiveFloat
    behind: PositiveFloat
    outward: PositiveFloat
    inward: PositiveFloat


class PointFeet(Settings):
    """A ball centred on each contact frame."""

    radius: PositiveFloat = Field(description="m")


class Bushes(Settings):
    """The elastic joint between each foot and its sole. Figures are for one foot."""

    stiffness: PositiveAxes = Field(description="roll, pitch and yaw, N m/rad")
    damping: PositiveAxes = Field((10.0, 10.0, 10.0), description="N m s/rad")
    vertical_stiffness: PositiveFloat = Field(2.8e6, description="N/m")
    vertical_damping: PositiveFloat = Field(8e3, description="N s/m")
    height: NonNegativeFloat = Field(0.0, description="of its centre above the contact frame, m")


class Servos(Settings):
    torque_limit: PositiveFloat | None = Field(None, description="where the URDF has none, N m")
    torque_limits: dict[str, PositiveFloat] = Field({}, description="in place of the URDF's")
    rotor_inertias: dict[str, PositiveFloat] = Field({}, description="at the joint, kg m^2")


class Camera(Settings):
    frame: str = Field(description="optical frame: z along the view, x right and y down")


class Description(Settings):
    format_version: Literal[1] = 1
    description: str = ""
    urdf: str
    imu: str | None = None
    contacts: tuple[str, ...] = ()
    mount: Literal["free", "pivot", "planar"] = "free"
    frames: dict[str, Frame] = Field({})
    posture: dict[str, float] = Field({}, description="standing joint positions, rad or m")
    soles: Soles | None = None
    point_feet: PointFeet | None = None
    bushes: Bushes | None = None
    servos: Servos = Servos()
    camera: Camera | None = None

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
