"""Reads a URDF into a tree, so that PyBullet and Pinocchio are given one and the same robot.

Left to themselves they disagree: a link with no inertial weighs 1 kg in one and nothing in the
other, and they store continuous joints differently.
"""

import math
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from simbench.errors import InputError, unknown
from simbench.robot.packages import find_file
from simbench.robot.tree import Joint, Link, Mimic, Rgba, Shape, Tree, moving_joints, pose
from simbench.textfiles import read_text

MAX_URDF_BYTES = 20_000_000
MAX_LINKS = 2000


def read_urdf(path: Path) -> Tree:
    """Read a URDF's links, joints, inertias and shapes.

    A link with no inertial weighs nothing. A continuous joint becomes a revolute one with no
    limits, and a capsule a cylinder. A joint whose lower limit is not below its upper one has
    neither, and an effort or velocity limit of zero counts as none. If the root carries a floating
    joint, that joint's child becomes the root.

    Args:
        path: The file, with any xacro already expanded. Meshes are looked for from its folder.

    Returns:
        The links by name, the root first and each after its parent.

    Raises:
        InputError: If the file is unreadable, too large or not valid XML, its links do not form one
            tree, or it holds an invalid name, number or type of joint.
    """
    # The text is decoded already, so the declaration's encoding no longer applies.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path, MAX_URDF_BYTES))
    try:
        if "<!ENTITY" in text:
            raise InputError("XML entities are not supported")
        return _tree(ElementTree.fromstring(text), path.parent)
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not valid XML: {error}") from None
    except InputError as error:
        raise error.found_in(path) from None


def _tree(robot: Element, folder: Path) -> Tree:
    elements = _by_name(robot, "link")
    if robot.tag != "robot" or not 0 < len(elements) <= MAX_LINKS:
        raise InputError(f"a URDF is a <robot> with 1 to {MAX_LINKS} links (expand xacro first)")
    joints: dict[str, Joint] = {}
    for name, element in _by_name(robot, "joint").items():
        parent, child = (_attribute(element, end, "link") for end in ("parent", "child"))
        for link in (parent, child):
            if link not in elements:
                raise unknown("link", link, elements, f"joint '{name}'")
        if child in joints:
            raise InputError(f"link '{child}' has two parents; a URDF is a tree")
        joints[child] = _joint(name, element, parent)
    for element in robot.findall("joint[@type='floating']"):
        # Every robot floats, so a floating joint from a world link adds nothing.
        joint = joints.pop(_attribute(element, "child", "link"))
        if joint.parent in joints or elements.pop(joint.parent, None) is None:
            raise InputError(f"joint '{joint.name}': only the root may be floating")
    palette = {
        material.get("name", ""): rgba
        for material in robot.iter("material")
        if (rgba := _rgba(material))
    }
    order = [name for name in elements if name not in joints]
    if len(order) != 1:
        raise InputError(f"expected one root link, found {', '.join(order) or 'none'}")
    tree: Tree = {}
    while order:
        name = order.pop()
        try:
            tree[name] = _link(elements[name], joints.get(name), palette, folder)
        except InputError as error:
            raise error.found_in(f"link '{name}'") from None
        order += reversed([child for child, joint in joints.items() if joint.parent == name])
    if loose := set(elements) - set(tree):
        raise InputError(f"links not connected to the root: {', '.join(sorted(loose))}")
    moving = moving_joints(tree)
    for joint in moving.values():
        if joint.mimic and joint.mimic.leader not in moving:
            raise unknown("joint to mimic", joint.mimic.leader, moving, f"joint '{joint.name}'")
    return tree


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in robot.findall(tag):
        name = element.get("name", "")
        if not name or name in found:
            raise InputError(f"each <{tag}> needs a name of its own, and '{name}' is not one")
        found[name] = element
    return found


def _joint(name: str, element: Element, parent: str) -> Joint:
    kind = element.get("type", "")
    kinds = ("fixed", "floating", "revolute", "continuous", "prismatic")
    try:
        if kind not in kinds:
            raise unknown("type", kind, kinds)
        if kind in ("fixed", "floating"):
            return Joint(name, "fixed", parent, _origin(element))
        axis = np.array(_numbers(element.find("axis"), "xyz", (1.0, 0.0, 0.0)))
        if not axis.any():
            raise InputError("its axis is zero")
        limit = element.find("limit")
        lower, upper, effort, velocity = (
            _numbers(limit, key, (0.0,))[0] for key in ("lower", "upper", "effort", "velocity")
        )
        if kind == "continuous" or lower >= upper:
            lower, upper = -math.inf, math.inf
        mimic = None
        if (tag := element.find("mimic")) is not None:
            ratio, offset = _numbers(tag, "multiplier", (1.0,)), _numbers(tag, "offset", (0.0,))
            mimic = Mimic(tag.get("joint", ""), ratio[0], offset[0])
        return Joint(
            name,
            "prismatic" if kind == "prismatic" else "revolute",
            parent,
            _origin(element),
            tuple(axis / np.linalg.norm(axis)),
            lower,
            upper,
            effort if effort > 0 else math.inf,  # exporters write 0 for "not known"
            velocity if velocity > 0 else math.inf,
            mimic,
        )
    except InputError as error:
        raise error.found_in(f"joint '{name}'") from None


def _link(element: Element, joint: Joint | None, palette: dict[str, Rgba], folder: Path) -> Link:
    inertia = pin.Inertia.Zero()
    if (inertial := element.find("inertial")) is not None:
        (mass,) = _numbers(inertial.find("mass"), "value", (0.0,))
        if mass < 0:
            raise InputError(f"its mass is negative ({mass:g})")
        entries = ["i" + "".join(sorted(row + column)) for row in "xyz" for column in "xyz"]
        tensor = [_numbers(inertial.find("inertia"), entry, (0.0,)) for entry in entries]
        inertia = _origin(inertial).act(pin.Inertia(mass, np.zeros(3), np.reshape(tensor, (3, 3))))
    visuals, collisions = (
        tuple(filter(None, (_shape(part, palette, folder) for part in element.findall(tag))))
        for tag in ("visual", "collision")
    )
    return Link(joint, inertia, visuals, collisions)


def _shape(element: Element, palette: dict[str, Rgba], folder: Path) -> Shape | None:
    """The shape, or None if it is of an unknown kind."""
    geometry, origin = element.find("geometry/*"), _origin(element)
    material = element.find("material")
    rgba = None if material is None else _rgba(material) or palette.get(material.get("name", ""))
    if geometry is None:
        return None
    radius, length = _numbers(geometry, "radius", (0.0,)), _numbers(geometry, "length", (0.0,))
    match geometry.tag:
        case "box":
            return Shape("box", _numbers(geometry, "size", (0.0, 0.0, 0.0)), origin, rgba=rgba)
        case "cylinder" | "capsule":
            return Shape("cylinder", radius + length, origin, rgba=rgba)
        case "sphere":
            return Shape("sphere", radius, origin, rgba=rgba)
        case "mesh":
            mesh = find_file(geometry.get("filename", ""), folder)
            return Shape("mesh", _numbers(geometry, "scale", (1.0, 1.0, 1.0)), origin, mesh, rgba)
    return None


def _rgba(material: Element) -> Rgba | None:
    color = material.find("color")
    return None if color is None else _numbers(color, "rgba", (0.7, 0.7, 0.7, 1.0))


def _origin(element: Element) -> pin.SE3:
    x, y, z = _numbers(element.find("origin"), "xyz", (0.0, 0.0, 0.0))
    roll, pitch, yaw = _numbers(element.find("origin"), "rpy", (0.0, 0.0, 0.0))
    return pose((x, y, z), (roll, pitch, yaw))


def _attribute(element: Element, child: str, attribute: str) -> str:
    found = element.find(child)
    return "" if found is None else found.get(attribute, "")


def _numbers(element: Element | None, key: str, default: tuple[float, ...]) -> tuple[float, ...]:
    if element is None or (text := element.get(key)) is None:
        return default
    try:
        numbers = tuple(map(float, text.split()))
    except ValueError:
        numbers = ()
    if len(numbers) != len(default) or not all(map(math.isfinite, numbers)):
        raise InputError(
            f'<{element.tag} {key}="{text}"> should hold {len(default)} finite number(s),'
            " with decimal points and spaces between them"
        )
    return numbers
