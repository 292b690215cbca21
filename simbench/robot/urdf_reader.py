"""Reads a URDF into a tree, so that PyBullet and Pinocchio are given one and the same robot.

Left to themselves they disagree: a link with no inertial weighs 1 kg in one and nothing in the
other, and they store continuous joints differently.
"""

import math
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from simbench.errors import InputError, blaming, unknown
from simbench.robot.inertias import physical_inertia
from simbench.robot.mends import Mend, Mends
from simbench.robot.mimic_chains import with_mimics_resolved
from simbench.robot.other_formats import XACRO, has_xacro, other_format
from simbench.robot.packages import find_file
from simbench.robot.tree import Joint, Link, Mimic, Rgba, Shape, Tree, pose

MAX_URDF_BYTES = 20_000_000
MAX_LINKS = 2000

_Locate = Callable[[str], Path | None]
_INERTIA_KEYS = ["i" + "".join(sorted(row + column)) for row in "xyz" for column in "xyz"]
_WORLD_LINKS = ("world", "world_link", "world_frame", "map", "odom", "ground")
_SUPPORTED_TAGS = {
    "robot": ("link", "joint", "material"),
    "link": ("inertial", "visual", "collision"),
    "joint": ("parent", "child", "origin", "axis", "limit", "mimic", "dynamics"),
}


def read_urdf(path: Path, text: str, mends: Mends) -> Tree:
    """Read the links, joints, inertias and shapes from the text of a URDF, or raise `InputError`.

    A link with no inertial weighs nothing. A continuous joint becomes a revolute one with no
    limits, and a capsule a cylinder. If the root carries a floating joint, that joint's child
    becomes the root. `mends` is told of the other changes, which `Mend` lists. Meshes are looked
    for from the folder of `path`.
    """
    # The text is decoded already, so the declaration's encoding no longer applies.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    if advice := other_format(path, text):
        raise InputError(f"{path} {advice}")
    try:
        if "<!ENTITY" in text:
            raise InputError("XML entities are not supported")
        return _tree(ElementTree.fromstring(text), path.parent, mends)
    except (ElementTree.ParseError, InputError) as error:
        if has_xacro(text):
            raise InputError(f"{path} {XACRO}. As it stands: {error}") from None
        kind = "" if isinstance(error, InputError) else "not valid XML: "
        raise InputError(f"{path}: {kind}{error}") from None


def _tree(robot: Element, folder: Path, mends: Mends) -> Tree:
    elements = _by_name(robot, "link")
    if robot.tag != "robot" or not 0 < len(elements) <= MAX_LINKS:
        raise InputError(f"a URDF is a <robot> with 1 to {MAX_LINKS} links")
    for holder in (robot, *robot.findall("link"), *robot.findall("joint")):
        unread = (part.tag for part in holder if part.tag not in _SUPPORTED_TAGS[holder.tag])
        mends.add(Mend.IGNORED, *(f"<{tag.rpartition('}')[2]}>" for tag in unread))
    joints: dict[str, Joint] = {}
    for name, element in _by_name(robot, "joint").items():
        parent, child = (_attribute(element, end, "link") for end in ("parent", "child"))
        for link in (parent, child):
            if link not in elements:
                raise unknown("link", link, elements, f"joint '{name}'")
        if child in joints:
            raise InputError(f"link '{child}' has two parents; a URDF is a tree")
        joints[child] = _joint(name, element, parent, mends)
    for element in robot.findall("joint[@type='floating']"):
        # Every robot floats, so a floating joint from a world link adds nothing.
        joint = joints.pop(_attribute(element, "child", "link"))
        if joint.parent in joints or elements.pop(joint.parent, None) is None:
            raise InputError(f"joint '{joint.name}': only the root may be floating")
    palette = {m.get("name", ""): rgba for m in robot.iter("material") if (rgba := _rgba(m))}
    order = [name for name in elements if name not in joints]
    if len(order) != 1:
        raise InputError(f"expected one root link, found {', '.join(order) or 'none'}")
    if order[0].lower() in _WORLD_LINKS:
        mends.add(Mend.BOLTED, order[0])
    joints = with_mimics_resolved(joints, mends)
    tree: Tree = {}
    locate = cache(partial(find_file, folder=folder))  # many links share a mesh
    while order:
        name = order.pop()
        with blaming(f"link '{name}'"):
            tree[name] = _link(elements[name], joints.get(name), palette, locate, mends)
        order += reversed([child for child, joint in joints.items() if joint.parent == name])
    if loose := set(elements) - set(tree):
        raise InputError(f"links not connected to the root: {', '.join(sorted(loose))}")
    return tree


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in robot.findall(tag):
        name = element.get("name", "")
        if not name or name in found:
            raise InputError(f"each <{tag}> needs a name of its own, and '{name}' is not one")
        found[name] = element
    return found


def _joint(name: str, element: Element, parent: str, mends: Mends) -> Joint:
    kind = element.get("type", "")
    kinds = ("fixed", "floating", "revolute", "continuous", "prismatic")
    with blaming(f"joint '{name}'"):
        if kind not in kinds:
            raise unknown("type", kind, kinds)
        if kind in ("fixed", "floating"):
            return Joint(name, "fixed", parent, _origin(element))
        axis = np.array(_numbers(element.find("axis"), "xyz", (1.0, 0.0, 0.0)))
        if not axis.any():
            raise InputError("its axis is zero")
        dynamics = element.find("dynamics")
        damping, friction = (_numbers(dynamics, key, (0.0,))[0] for key in ("damping", "friction"))
        if min(damping, friction) < 0:
            mends.add(Mend.NEGATIVE, name)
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
            *_limits(name, kind, element.find("limit"), mends),
            mimic,
            max(damping, 0.0),
            max(friction, 0.0),
        )


def _limits(
    name: str, kind: str, limit: Element | None, mends: Mends
) -> tuple[float, float, float, float]:
    """The lower, upper, effort and velocity limits. Exporters write 0 for one that is not known."""
    lower, upper, effort, velocity = (
        _numbers(limit, key, (0.0,))[0] for key in ("lower", "upper", "effort", "velocity")
    )
    given = set() if limit is None else set(limit.keys())
    blank = not given & {"lower", "upper"} or not any((lower, upper, effort, velocity))
    if kind == "continuous" or blank or lower > upper:
        lower, upper = -math.inf, math.inf
        if kind != "continuous":
            mends.add(Mend.UNLIMITED, name)
    elif lower == upper:
        mends.add(Mend.LOCKED, name)
    if ("effort" in given and effort <= 0) or ("velocity" in given and velocity <= 0):
        mends.add(Mend.BLANK, name)
    return lower, upper, effort if effort > 0 else math.inf, velocity if velocity > 0 else math.inf


def _link(
    element: Element, joint: Joint | None, palette: dict[str, Rgba], locate: _Locate, mends: Mends
) -> Link:
    name = element.get("name", "")
    inertia = pin.Inertia.Zero()
    if (inertial := element.find("inertial")) is not None:
        (mass,) = _numbers(inertial.find("mass"), "value", (0.0,))
        tensor = [_numbers(inertial.find("inertia"), entry, (0.0,)) for entry in _INERTIA_KEYS]
        origin = _origin(inertial)
        inertia = origin.act(physical_inertia(name, mass, np.reshape(tensor, (3, 3)), mends))
    visuals, collisions = (
        tuple(filter(None, (_shape(part, palette, locate) for part in element.findall(tag))))
        for tag in ("visual", "collision")
    )
    if any(shape.kind == "mesh" and not shape.mesh for shape in visuals):
        mends.add(Mend.MESH, name)
    if {g.tag for g in element.findall("*/geometry/*")} - {"box", "cylinder", "sphere", "mesh"}:
        mends.add(Mend.SHAPE, name)
    return Link(joint, inertia, visuals, collisions)


def _shape(element: Element, palette: dict[str, Rgba], locate: _Locate) -> Shape | None:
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
            mesh = locate(geometry.get("filename", ""))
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
