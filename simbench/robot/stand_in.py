"""A robot with no model of its legs, for recordings that give the feet's positions."""

from pathlib import Path
from typing import Any

import pinocchio as pin
from pydantic import Field, PositiveFloat

from simbench.errors import blaming
from simbench.robot.description import Description
from simbench.robot.loading import load_robot
from simbench.robot.robot import Robot
from simbench.robot.tree import Joint, Link, Mimic, Tree
from simbench.settings import validate
from simbench.textfiles import read_toml

_X, _Y, _Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_SHORTEST_LEG = 0.02  # m
_KEPT_KEYS = {"imu", "contacts", "frames", "posture", "point_feet", "mass"}


class StandInDescription(Description):
    """A robot.toml that names no model, and gives only what is known."""

    urdf: str = "none"
    mass: PositiveFloat | None = Field(None, description="The whole robot's mass, kg")


class StandIn(Robot):
    """A rigid base, on which each foot slides along the joints `foot.<contact>_x`, `_y` and `_z`.

    Nothing measures how such a foot turns, so it is never flat. A ball foot must turn to roll: two
    mimic joints turn it like the end of a straight leg that is vertical in the posture.

    `known` has the keys of `StandInDescription`. The base is the parent of its first frame.
    """

    def __init__(self, known: dict[str, Any], path: Path = Path("stand-in")) -> None:
        self.known = validate(StandInDescription, known).model_dump(
            mode="json", include=_KEPT_KEYS, exclude_defaults=True
        )
        frames = self.known.get("frames", {})
        base = next((frame["parent"] for frame in frames.values()), known.get("imu", "base"))
        imu = "imu" if "imu" in frames else base
        description = validate(StandInDescription, {"imu": imu} | self.known)
        tree = {base: Link(inertia=pin.Inertia.FromSphere(description.mass or 1.0, 0.2))}
        for contact in description.contacts:
            tree |= _leg(base, contact, description)
        super().__init__(path, description, tree)


def _leg(base: str, contact: str, description: Description) -> Tree:
    x, y, z, roll, pitch = (f"foot.{contact}_{part}" for part in (*"xyz", "roll", "pitch"))
    joints = [
        Joint(x, "prismatic", base, axis=_X),
        Joint(y, "prismatic", x, axis=_Y),
        Joint(z, "prismatic", y, axis=_Z),
    ]
    x_0, y_0, z_0 = (description.posture.get(name, 0.0) for name in (x, y, z))
    if description.point_feet and (length := -z_0) > _SHORTEST_LEG:
        joints += [
            Joint(roll, "revolute", z, axis=_X, mimic=Mimic(y, 1 / length, -y_0 / length)),
            Joint(pitch, "revolute", roll, axis=_Y, mimic=Mimic(x, -1 / length, x_0 / length)),
        ]
    leg = {joint.name: Link(joint, pin.Inertia.FromSphere(1e-9, 0.01)) for joint in joints}
    return leg | {contact: Link(Joint(f"{contact}_frame", "fixed", joints[-1].name))}


def known_of(robot: Robot) -> dict[str, Any]:
    """Return what a stand-in keeps of a robot: its contacts, mass, ball feet and IMU's pose."""
    if isinstance(robot, StandIn):
        return robot.known
    known = robot.description.model_dump(include={"contacts", "point_feet"}, exclude_none=True)
    if robot.imu != robot.base:
        imu = robot.placement(robot.base).actInv(robot.placement(robot.imu))
        pose = {"position": imu.translation, "rpy": pin.rpy.matrixToRpy(imu.rotation)}
        known["frames"] = {robot.imu: {"parent": robot.base, **pose}}
    return known | {"mass": robot.mass, "imu": robot.imu}


def load_robot_or_stand_in(name_or_path: str) -> Robot:
    """Load a robot as `load_robot` does, or a `StandIn` if its robot.toml names no model."""
    path = Path(name_or_path, "robot.toml") if Path(name_or_path).is_dir() else Path(name_or_path)
    table = read_toml(path) if path.suffix.lower() == ".toml" and path.is_file() else None
    if table is None or table.keys() & {"urdf", "mjcf"}:
        return load_robot(name_or_path)
    with blaming(path):
        return StandIn(table | {"posture": {}}, path.resolve())
