"""A small vocabulary for building robots from a few scaled shapes."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pinocchio as pin

from simbench.robot.tree import Joint, Link, Rgba, Shape, Tree, pose
from simbench.robot.urdf_writer import urdf_text
from simbench.settings import Vector3

ROBOTS = Path(__file__).resolve().parent.parent / "robots"
ORIGIN = (0.0, 0.0, 0.0)
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_Z_ONTO = {"x": (0.0, math.pi / 2, 0.0), "y": (math.pi / 2, 0.0, 0.0), "z": ORIGIN}


def shell(form: str, size: Vector3, at: Vector3, rgba: Rgba, rpy: Vector3 = ORIGIN) -> Shape:
    """One of the unit meshes of `tools.shapes`, stretched to `size`."""
    return Shape("mesh", size, pose(at, rpy), Path(f"../shapes/{form}.obj"), rgba)


def drum(axis: str, diameter: float, length: float, at: Vector3, rgba: Rgba) -> Shape:
    """A cylinder with soft edges, such as a joint's housing."""
    return shell("drum", (diameter, diameter, length), at, rgba, _Z_ONTO[axis])


def solid(mass: float, size: Vector3, at: Vector3 = ORIGIN) -> pin.Inertia:
    """The inertia of a uniform box."""
    return pose(at).act(pin.Inertia.FromBox(mass, *size))


def box(size: Vector3, at: Vector3 = ORIGIN) -> Shape:
    return Shape("box", size, pose(at))


def hinge(
    name: str,
    parent: str,
    axis: str,
    degrees: tuple[float, float],
    torque: float,
    at: Vector3 = ORIGIN,
    speed: float = 8.0,
) -> Joint:
    lower, upper = map(math.radians, degrees)
    return Joint(name, "revolute", parent, pose(at), _AXES[axis], lower, upper, torque, speed)


def frame(name: str, parent: str, at: Vector3, *visuals: Shape, rpy: Vector3 = ORIGIN) -> Link:
    """A massless link fixed to its parent."""
    return Link(Joint(f"{name}_mount", "fixed", parent, pose(at, rpy)), visuals=visuals)


def mirrored(right: Tree) -> Tree:
    """The left limb that matches a right one, whose names start with `r_` or `right_`."""
    flip = pin.SE3(np.diag([1.0, -1.0, 1.0]), np.zeros(3))

    def name(text: str) -> str:
        side, _, rest = text.partition("_")
        return {"r": f"l_{rest}", "right": f"left_{rest}"}.get(side, text)

    def shapes(originals: tuple[Shape, ...]) -> tuple[Shape, ...]:
        return tuple(replace(shape, origin=flip * shape.origin * flip) for shape in originals)

    left: Tree = {}
    for link_name, link in right.items():
        assert link.joint is not None
        joint = replace(
            link.joint,
            name=name(link.joint.name),
            parent=name(link.joint.parent),
            origin=flip * link.joint.origin * flip,
        )
        if joint.axis != _AXES["y"]:
            joint = replace(joint, lower=-joint.upper, upper=-joint.lower)
        S = flip.rotation
        inertia = pin.Inertia(
            link.inertia.mass, S @ link.inertia.lever, S @ link.inertia.inertia @ S
        )
        left[name(link_name)] = Link(joint, inertia, shapes(link.visuals), shapes(link.collisions))
    return left


def save(robot: str, tree: Tree) -> None:
    header = f"<!-- Written by tools/{robot}.py: change that script, not this file. -->\n"
    (ROBOTS / robot / "model.urdf").write_text(header + urdf_text(tree, robot, digits=7))
