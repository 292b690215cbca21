"""What loading changes or leaves out of a robot's files, as one remark for each kind."""

from enum import Enum

from simbench.errors import listed


class Mend(Enum):
    """A kind of change. Its value is the remark, which the names of the parts follow."""

    BOLTED = "The file bolts the robot to the world, and it is set free; the base is the link"
    ROUNDED = "Moments of inertia just below zero are taken as zero, in the links"
    IMPOSSIBLE = "Moments of inertia that no rigid body can have are raised, in the links"
    MASSLESS = "A body with no mass cannot be simulated, so 1 g is given to the links"
    LOCKED = "Joints whose lower and upper limits are equal are locked there"
    UNLIMITED = "Joints whose position limits are blank or reversed are taken to have none"
    BLANK = "An effort or velocity limit of zero is taken as no limit, in the joints"
    NEGATIVE = "Negative damping or friction is taken as zero, in the joints"
    LEADERLESS = "Joints that mimic a fixed joint are locked at their offset"
    POSTURE = "The posture is overruled for joints that are locked or mimic another"
    MESH = "Meshes were not found, so boxes are drawn for the links"
    SHAPE = "Shapes that URDF does not define are left out, and capsules made cylinders, in"
    IGNORED = "These parts of the URDF are ignored"
    SCENERY = "These parts of the MJCF's world are not the robot, and are left out"
    MOUNT = "The robot floats, as robot.toml's mount says, in place of the joints"
    NEW_BASE = "The MJCF's top body is jointed to the world or not upright, so it gets a new base"
    WEIGHTLESS_MESH = "Masses or inertias are wrong, as they come from missing meshes, in the links"
    BOXED = "Ellipsoids, and meshes that have no file, are taken as boxes, in the links"
    UNRATED = "No actuator limits the torque, unless robot.toml's [servos] does, in the joints"
    UNEVEN = "The torque limit depends on the direction, and one serves for both, in the joints"
    SPRING = "Springs are left out, in the joints"
    LEFT_OUT = "These parts of the MJCF are left out"


class Mends:
    """The changes made to one robot."""

    def __init__(self) -> None:
        self._names: dict[Mend, dict[str, None]] = {}

    def add(self, kind: Mend, *names: str) -> None:
        """Note a change to the named links, joints or elements."""
        for name in names:
            self._names.setdefault(kind, {})[name] = None

    def remarks(self) -> list[str]:
        """Return one sentence for each kind of change that was made."""
        return [f"{k.value}: {listed(self._names[k])}." for k in Mend if k in self._names]
