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

    `size` is a box's three sides, a cylinder's radius and length, or a sphere's radius, m; or a
    mesh's scale along each axis. `origin` is the shape's placement in the link.
    """

    kind: Literal["box", "cylinder", "sphere", "mesh"]
    size: tuple[float, ...]
    origin: pin.SE3 = field(default_factory=pin.SE3.Identity)
    mesh: Path | None = None  # None for other kinds, and if the file was not found
    rgba: Rgba | None = None  # each from 0 to 1


@dataclass(frozen=True)
class Mimic:
    """The rule by which a joint follows another: position = multiplier × leader's + offset."""

    leader: str
    multiplier: float
    offset: float  # rad or m


@dataclass(frozen=True)
class Joint:
    """The joint between a link and its parent.

    A limit is infinite where there is none, so a continuous joint is a revolute one with infinite
    limits. For a prismatic joint, read m and N in place of rad and N m.
    """

    name: str
    kind: Literal["fixed", "revolute", "prismatic"]
    parent: str
    origin: pin.SE3 = field(default_factory=pin.SE3.Identity)  # the child in the parent, at zero
    axis: Vector3 = (1.0, 0.0, 0.0)  # a unit vector in the child's frame
    lower: float = -math.inf  # position limit, rad
    upper: float = math.inf  # position limit, rad
    effort: float = math.inf  # torque limit, N m
    velocity: float = math.inf  # speed limit, rad/s
    mimic: Mimic | None = None  # its leader follows no other joint
    damping: float = 0.0  # viscous friction, N m s/rad
    friction: float = 0.0  # Coulomb friction, N m

    def placement(self, position: float) -> pin.SE3:
        """Return the child link's placement in the parent at a joint position in rad or m."""
        motion = position * np.array(self.axis)
        if self.kind == "prismatic":
            return self.origin * pin.SE3(np.eye(3), motion)
        return self.origin * pin.SE3(pin.exp3(motion), np.zeros(3))


@dataclass(frozen=True)
class Link:
    """One link of a robot, with the joint that carries it."""

    joint: Joint | None = None  # to the parent; the root has none
    inertia: pin.Inertia = field(default_factory=pin.Inertia.Zero)  # in the link's frame
    visuals: tuple[Shape, ...] = ()
    collisions: tuple[Shape, ...] = ()


Tree: TypeAlias = dict[str, Link]
"""Links by name, each after its parent."""


def pose(position: Vector3 | Array = (0.0, 0.0, 0.0), rpy: Vector3 = (0.0, 0.0, 0.0)) -> pin.SE3:
    """Build a placement from a position (m) and a URDF's roll, pitch and yaw (rad)."""
    return pin.SE3(pin.rpy.rpyToMatrix(*map(float, rpy)), np.array(position, dtype=float))


def moving_joints(tree: Tree) -> dict[str, Joint]:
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


def rezeroed(tree: Tree, zeros: Mapping[str, float]) -> Tree:
    """Return the same robot, with the named joints' positions counted from these zeros."""
    moved = dict(tree)
    for name, link in tree.items():
        if (joint := link.joint) and (zero := zeros.get(joint.name)):
            lower, upper = joint.lower - zero, joint.upper - zero
            joint = replace(joint, origin=joint.placement(zero), lower=lower, upper=upper)
            moved[name] = replace(link, joint=joint)
    return moved


def words(name: str) -> set[str]:
    """Split a name such as "LAnkleRoll_link2" into its words, in lower case."""
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def merge(tree: Tree, welded: Mapping[str, float]) -> tuple[Tree, dict[str, tuple[str, pin.SE3]]]:
    """Fuse links into rigid bodies, across the fixed joints and those `welded` at a position.

    Return a new tree of the bodies, each named after its link nearest the root; and for each former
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
