"""Writes a tree as a URDF that PyBullet and Pinocchio read alike."""

import math
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from simbench.robot.tree import Joint, Link, Shape, Tree
from simbench.signals import Array

_UNBOUNDED = 1e9


def principal_axes(inertia: pin.Inertia) -> tuple[Array, pin.SE3]:
    """Return a body's principal moments, kg m², and their frame in the link.

    The frame's origin is the centre of mass. Moments that no real body has are raised to the
    nearest that one could have, because PyBullet would replace them by zero.
    """
    moments, axes = np.diag(inertia.inertia), np.eye(3)
    if np.abs(inertia.inertia - np.diag(moments)).max() > 1e-14:
        moments, axes = np.linalg.eigh(inertia.inertia)
        axes[:, 2] = pin.skew(axes[:, 0]) @ axes[:, 1]
    moments = np.maximum(moments, 1e-7 * inertia.mass)
    shortfall = 2 * moments.max() * (1 + 1e-8) - moments.sum()
    moments[np.argsort(moments)[:2]] += max(shortfall, 0.0) / 2
    return moments, pin.SE3(axes, inertia.lever.copy())


def urdf_text(tree: Tree, name: str = "robot", digits: int = 17, complete: bool = False) -> str:
    """Write a tree as a URDF, in which infinite limits are ±1e9 and mimic joints are independent.

    A number keeps at most `digits` decimal places, and as many significant digits. A `complete`
    URDF is one for `read_urdf`: it keeps mimics and friction, and leaves out infinite limits.
    """
    return _Writer(digits, complete).robot(tree, name)


def pinocchio_model(tree: Tree) -> pin.Model:
    """Build a tree's Pinocchio model, with a free-flyer root and one position for each joint."""
    bare = {name: Link(link.joint, link.inertia) for name, link in tree.items()}
    return pin.buildModelFromXML(urdf_text(bare), pin.JointModelFreeFlyer())


class _Writer:
    def __init__(self, digits: int, complete: bool) -> None:
        self._digits, self._complete = digits, complete

    def robot(self, tree: Tree, robot_name: str) -> str:
        robot = Element("robot", name=robot_name)
        for name, link in tree.items():
            element = SubElement(robot, "link", name=name)
            self._inertial(element, link.inertia)
            for shape in link.visuals:
                self._shape(SubElement(element, "visual"), shape)
            for shape in link.collisions:
                self._shape(SubElement(element, "collision"), shape)
            if link.joint:
                self._joint(robot, link.joint, name)
        ElementTree.indent(robot)  # PyBullet cannot parse one very long line
        return ElementTree.tostring(robot, encoding="unicode") + "\n"

    def _text(self, numbers: Iterable[float]) -> str:
        return " ".join(f"{round(float(n), self._digits) + 0.0:.{self._digits}g}" for n in numbers)

    def _add(self, parent: Element, tag: str, **numbers: float) -> None:
        SubElement(parent, tag, {key: self._text([n]) for key, n in numbers.items()})

    def _origin(self, parent: Element, origin: pin.SE3) -> None:
        xyz, rpy = origin.translation, pin.rpy.matrixToRpy(origin.rotation)
        SubElement(parent, "origin", xyz=self._text(xyz), rpy=self._text(rpy))

    def _inertial(self, link: Element, inertia: pin.Inertia) -> None:
        (xx, yy, zz), frame = principal_axes(inertia)
        inertial = SubElement(link, "inertial")
        self._origin(inertial, frame)
        self._add(inertial, "mass", value=inertia.mass)
        self._add(inertial, "inertia", ixx=xx, iyy=yy, izz=zz, ixy=0, ixz=0, iyz=0)

    def _shape(self, element: Element, shape: Shape) -> None:
        self._origin(element, shape.origin)
        geometry = SubElement(element, "geometry")
        if shape.kind == "box":
            SubElement(geometry, "box", size=self._text(shape.size))
        elif shape.kind == "mesh":
            SubElement(geometry, "mesh", filename=str(shape.mesh), scale=self._text(shape.size))
        else:
            sizes = dict(zip(("radius", "length"), shape.size, strict=False))
            self._add(geometry, shape.kind, **sizes)
        if shape.rgba:
            name = "rgba_" + "".join(f"{round(255 * part):02x}" for part in shape.rgba)
            material = SubElement(element, "material", name=name)
            SubElement(material, "color", rgba=self._text(shape.rgba))

    def _joint(self, robot: Element, joint: Joint, child: str) -> None:
        element = SubElement(robot, "joint", name=joint.name, type=joint.kind)
        SubElement(element, "parent", link=joint.parent)
        SubElement(element, "child", link=child)
        self._origin(element, joint.origin)
        if joint.kind != "fixed":
            SubElement(element, "axis", xyz=self._text(joint.axis))
            limits = {key: getattr(joint, key) for key in ("lower", "upper", "effort", "velocity")}
            if self._complete and joint.lower != joint.upper:
                limits = {key: limit for key, limit in limits.items() if math.isfinite(limit)}
            if joint.kind == "revolute" and "lower" not in limits:
                element.set("type", "continuous")
            finite = {k: math.copysign(min(abs(v), _UNBOUNDED), v) for k, v in limits.items()}
            self._add(element, "limit", **finite)
            if self._complete:
                self._add(element, "dynamics", damping=joint.damping, friction=joint.friction)
            if self._complete and (mimic := joint.mimic):
                self._add(element, "mimic", multiplier=mimic.multiplier, offset=mimic.offset)
                element[-1].set("joint", mimic.leader)
