"""A robot's links and joints as plain data, which can be merged and extended."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pinocchio as pin

from simbench.settings import Vector3
from simbench.signals import Array

Rgba: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class Shape:
    """A visual or collision shape of a link.

    Attributes:
        kind: Which solid it is.
        size: A box's three sides, a cylinder's radius and length, or a sphere's radius, m; or a
            mesh's scale along each axis.
        origin: Its placement in the link.
        mesh: A mesh's file; None for other kinds, and if the file was not found.
        rgba: Its colour and opacity, each from 0 to 1, if it has any.
    """

    kind: Literal["box", "cylinder", "sphere", "mesh"]
    size: tuple[float, ...]
    origin: pin.SE3 = field(default_factory=pin.SE3.Identity)
    mesh: Path | None = None  # None too for a mesh that is nowhere to be found
    rgba: Rgba | None = None


@dataclass(frozen=True)
class Mimic:
    """The rule by which a joint follows another: position = multiplier × leader's + offset.

    Attributes:
        leader: The name of the joint that is followed.
        multiplier: The ratio of the two motions.
        offset: The follower's position when the leader's is zero, rad or m.
    """

    leader: str
    multiplier: float
    offset: float


@dataclass(frozen=True)
class Joint:
    """The joint between a link and its parent.

    Attributes:
        name: Its name, as in the URDF.
        kind: How it moves. A continuous joint is a revolute one whose limits are infinite.
        parent: The name of the parent link.
        origin: The child link's placement in the parent when the joint's position is zero.
        axis: The unit vector about or along which it moves, in the child link's frame.
        lower: Its least position, rad or m. Any limit is infinite where there is none.
        upper: Its greatest position, rad or m.
        effort: Its greatest torque or force, N m or N.
        velocity: Its greatest speed, rad/s or m/s.
        mimic: How it follows another joint, if it does. The leader follows no other.
        damping: Its viscous friction, N m s/rad or N s/m.
        friction: Its Coulomb friction, N m or N.
    """

    name: str
    kind: Literal["fixed", "revolute", "prismatic"]
    parent: str
    origin: pin.SE3 = field(default_factory=pin.SE3.Identity)
    axis: Vector3 = (1.0, 0.0, 0.0)
    lower: float = -math.inf
    upper: float = math.inf
    effort: float = math.inf
    velocity: float = math.inf
    mimic: Mimic | None = None
    damping: float = 0.0
    friction: float = 0.0

    def placement(self, position: float) -> pin.SE3:
        """Return the child link's placement in the parent at a joint position in rad or m."""
        motion = position * np.array(self.axis)
        if self.kind == "prismatic":
            return self.origin * pin.SE3(np.eye(3), motion)
        return self.origin * pin.SE3(pin.exp3(motion), np.zeros(3))


@dataclass(frozen=True)
class Link:
    """One link of a robot, with the joint that carries it.

    Attributes:
        joint: The joint to its parent; None for the root.
        inertia: Its mass (kg), centre of mass (m) and rotational inertia (kg m²), in its own frame.
        visuals: The shapes that are drawn.
        collisions: The shapes that collide.
    """

    joint: Joint | None = None  # to the parent; the root has none
    inertia: pin.Inertia = field(default_factory=pin.Inertia.Zero)
    visuals: tuple[Shape, ...] = ()
    collisions: tuple[Shape, ...] = ()


Tree: TypeAlias = dict[str, Link]
"""Links by name, each after its parent."""


def pose(position: Vector3 | Array = (0.0, 0.0, 0.0), rpy: Vector3 = (0.0, 0.0, 0.0)) -> pin.SE3:
    """Build a placement from a position (m) and a URDF's roll, pitch and yaw (rad)."""
    return pin.SE3(pin.rpy.rpyToMatrix(*map(float, rpy)), np.array(position, dtype=float))


def small_inertia(mass: float, radius: float = 0.02) -> pin.Inertia:
    """Return the inertia of a ball (kg, m), for links that exist only to carry a joint."""
    return pin.Inertia.FromSphere(mass, radius)


def moving_joints(tree: Tree) -> dict[str, Joint]:
    """Return the joints of a tree that are not fixed, by name."""
    joints = (link.joint for link in tree.values())
    return {joint.name: joint for joint in joints if joint and joint.kind != "fixed"}


def chain(tree: Tree, link: str) -> Iterator[Joint]:
    """Yield the moving joints from the named link up to the root, nearest first."""
    while joint := tree[link].joint:
        if joint.kind != "fixed":
            yield joint
        link = joint.parent


def placements(tree: Tree) -> dict[str, pin.SE3]:
    """Return each link's placement in the root when every joint is at zero."""
    found: dict[str, pin.SE3] = {}
    for name, link in tree.items():
        joint = link.joint
        found[name] = found[joint.parent] * joint.origin if joint else pin.SE3.Identity()
    return found


def words(name: str) -> set[str]:
    """Split a name such as "LAnkleRoll_link2" into its words, in lower case."""
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def merge(tree: Tree, welded: Mapping[str, float]) -> tuple[Tree, dict[str, tuple[str, pin.SE3]]]:
    """Fuse links into rigid bodies, across the fixed joints and the welded ones.

    Args:
        tree: The links. It is not changed.
        welded: The moving joints to make rigid, each with the position that it keeps, rad or m.

    Returns:
        The tree of rigid bodies, each named after its link nearest the root; and for each former
        link, the name of its body and its placement in that body.
    """
    bodies: Tree = {}
    homes: dict[str, tuple[str, pin.SE3]] = {}
    for name, link in tree.items():
        joint = link.joint
        if joint is None:
            bodies[name], homes[name] = link, (name, pin.SE3.Identity())
            continue
        host, placement = homes[joint.parent]
        if joint.kind != "fixed" and joint.name not in welded:
            joint = replace(joint, parent=host, origin=placement * joint.origin)
            bodies[name], homes[name] = replace(link, joint=joint), (name, pin.SE3.Identity())
            continue
        placement = placement * joint.placement(welded.get(joint.name, 0.0))
        body = bodies[host]
        bodies[host] = Link(
            body.joint,
            body.inertia + placement.act(link.inertia),
            body.visuals + _moved(link.visuals, placement),
            body.collisions + _moved(link.collisions, placement),
        )
        homes[name] = (host, placement)
    return bodies, homes


def _moved(shapes: tuple[Shape, ...], placement: pin.SE3) -> tuple[Shape, ...]:
    return tuple(replace(shape, origin=placement * shape.origin) for shape in shapes)
