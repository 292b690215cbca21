"""A robot's links and joints as plain data, which can be merged and extended."""

import math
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
    """`size` is a box's sides, a cylinder's radius and length, a radius, or a mesh's scale."""

    kind: Literal["box", "cylinder", "sphere", "mesh"]
    size: tuple[float, ...]
    origin: pin.SE3 = field(default_factory=pin.SE3.Identity)
    mesh: Path | None = None  # None too for a mesh that is nowhere to be found
    rgba: Rgba | None = None


@dataclass(frozen=True)
class Mimic:
    leader: str
    multiplier: float
    offset: float


@dataclass(frozen=True)
class Joint:
    """A continuous joint is a revolute one whose limits are infinite."""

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

    def placement(self, position: float) -> pin.SE3:
        """The child link in the parent link."""
        motion = position * np.array(self.axis)
        if self.kind == "prismatic":
            return self.origin * pin.SE3(np.eye(3), motion)
        return self.origin * pin.SE3(pin.exp3(motion), np.zeros(3))


@dataclass(frozen=True)
class Link:
    joint: Joint | None = None  # to the parent; the root has none
    inertia: pin.Inertia = field(default_factory=pin.Inertia.Zero)
    visuals: tuple[Shape, ...] = ()
    collisions: tuple[Shape, ...] = ()


Tree: TypeAlias = dict[str, Link]
"""Links by name, each after its parent."""


def pose(position: Vector3 | Array = (0.0, 0.0, 0.0), rpy: Vector3 = (0.0, 0.0, 0.0)) -> pin.SE3:
    return pin.SE3(pin.rpy.rpyToMatrix(*map(float, rpy)), np.array(position, dtype=float))


def small_inertia(mass: float, radius: float = 0.02) -> pin.Inertia:
    """The inertia of a ball, for links that exist only to carry a joint."""
    return pin.Inertia.FromSphere(mass, radius)


def moving_joints(tree: Tree) -> dict[str, Joint]:
    joints = (link.joint for link in tree.values())
    return {joint.name: joint for joint in joints if joint and joint.kind != "fixed"}


def chain(tree: Tree, link: str) -> Iterator[Joint]:
    """The moving joints from a link up to the root."""
    while joint := tree[link].joint:
        if joint.kind != "fixed":
            yield joint
        link = joint.parent


def merge(tree: Tree, welded: Mapping[str, float]) -> tuple[Tree, dict[str, tuple[str, pin.SE3]]]:
    """Fuse links across fixed joints, and across the `welded` ones at the given positions.

    Returns the tree of rigid bodies, and each former link's body and placement in that body.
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
