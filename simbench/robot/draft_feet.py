"""Guesses which links of a URDF are its feet, and their shape."""

import itertools
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from simbench.robot.standing import heading_of
from simbench.robot.tree import Link, Shape, Tree, chain, merge, placements, pose, words
from simbench.robot.urdf_writer import pinocchio_model, urdf_text
from simbench.signals import Array

_FOOT_WORDS = (("sole",), ("foot", "feet", "paw"), ("toe", "wheel"), ("ankle",))  # best first
_NOT_LEGS = {"arm", "shoulder", "elbow", "wrist", "hand", "finger", "gripper", "head", "neck"}
_UNDERSIDE = 0.008  # m above a foot's lowest point, within which it counts as sole
_SAME_PLACE = 0.003  # m
_LEVEL, _MOST_SLANT = 0.01, 0.3  # sines of the tilt of a sole with every joint at zero
# Where the URDF has no shapes, as shares of the leg's length:
_BALL_RADIUS, _ANKLE_HEIGHT, _HALF_SOLE = 0.05, 0.08, (0.14, 0.06)


def likely_feet(tree: Tree) -> list[str]:
    """Name two or more feet, or none, by the links' names or else as the lowest ends of limbs."""
    for kind in _FOOT_WORDS:
        named = sorted((name for name in tree if words(name) & set(kind)), key=len)
        if len(feet := _limb_ends(tree, named)) > 1:
            return feet
    at = placements(tree)
    limbs = [
        name
        for name in sorted(tree, key=lambda name: at[name].translation[2])
        if not any(words(joint.name) & _NOT_LEGS for joint in chain(tree, name))
    ]
    heights = {end: tip_of(tree, end)[2] for end in _limb_ends(tree, limbs)}
    lowest = min(heights.values(), default=0.0)
    feet = [end for end, z in heights.items() if z < 0.8 * lowest < 0]
    return feet if len(feet) > 1 else []


def tip_of(tree: Tree, link: str) -> Array:
    """Return the lowest of a link's origin and the centres of its body's balls, in the base."""
    balls = [shape.origin for shape in _shapes(tree, link) if shape.kind == "sphere"]
    return min((at.translation for at in (placements(tree)[link], *balls)), key=lambda p: p[2])


def _limb_ends(tree: Tree, links: Sequence[str]) -> list[str]:
    """The first of these links on the last rigid body of each limb of two joints or more."""
    limbs = {name: [joint.name for joint in chain(tree, name)] for name in links}
    inner = {joint for limb in limbs.values() for joint in limb[1:]}
    ends: dict[str, str] = {}
    for name, limb in limbs.items():
        if len(limb) > 1 and limb[0] not in inner:
            ends.setdefault(limb[0], name)
    return [name for name in tree if name in ends.values()]


def ball_of(tree: Tree, foot: str) -> tuple[pin.SE3 | None, dict[str, float]]:
    """Guess a ball foot's placement in its link (None at the origin), and `[point_feet]`."""
    at, shapes = placements(tree)[foot], _shapes(tree, foot)
    radius, center = _BALL_RADIUS * _leg_length(tree, foot), at.translation
    joint = tree[foot].joint
    ends_in_shin = joint is not None and joint.kind != "fixed"
    if balls := [s for s in shapes if s.kind == "sphere"]:
        ball = min(balls, key=lambda s: s.origin.translation[2] - s.size[0])
        radius, center = ball.size[0], ball.origin.translation
    elif ends_in_shin and len(points := _outline(shapes)):
        lowest = points[:, 2].min()
        if "wheel" in words(foot):
            radius = center[2] - lowest
        else:
            center = points[points[:, 2] < lowest + radius].mean(axis=0)
            center[2] = lowest + radius
    offset = at.actInv(center)
    return pose(offset) if np.abs(offset).max() > _SAME_PLACE else None, {"radius": radius}


def sole_of(tree: Tree, foot: str, feet: Sequence[str]) -> tuple[pin.SE3 | None, dict[str, float]]:
    """Guess a sole's placement in its link (None if the link will do), and `[soles]`.

    The sole is the underside of the foot's longest box, or else is level when every joint is at
    zero. `feet` names both feet.
    """
    at, length = placements(tree), _leg_length(tree, foot)
    is_sole = "sole" in words(foot) and at[foot].rotation[2, 2] > 1 - 1e-6
    left, right = sorted(feet, key=lambda name: not words(name) & {"left", "l"})
    x, y, _ = at[left].translation - at[right].translation
    if not words(left) & {"left", "l"}:
        x, y = 0.0, 1.0
    cos, sin = heading_of(at[foot]) if is_sole else (y, -x)
    sole = pose(at[foot].translation, (0.0, 0.0, np.arctan2(sin, cos)))
    shapes = _shapes(tree, foot)
    if not is_sole:
        sole.rotation = _tilt_of_box(shapes) @ sole.rotation
    points = (_outline(shapes) - sole.translation) @ sole.rotation
    low, high = -length * np.array(_HALF_SOLE), length * np.array(_HALF_SOLE)
    depth = -_ANKLE_HEIGHT * length
    if len(points):
        underside = points[points[:, 2] < points[:, 2].min() + _UNDERSIDE, :2]
        long, wide = np.ptp(underside, axis=0)
        if 0.02 * length < wide < 1.5 * long:  # or else it is rounded, or its mesh is turned
            low, high, depth = underside.min(axis=0), underside.max(axis=0), points[:, 2].min()
        elif long > max(10 * wide, 0.1 * length):  # one capsule, which has no width to stand on
            low[0], high[0], depth = (
                underside[:, 0].min(),
                underside[:, 0].max(),
                points[:, 2].min(),
            )
    offset = None
    if not is_sole or min(*-low, *high) < _SAME_PLACE:
        middle = (low + high) / 2
        offset = at[foot].actInv(sole * pose((*middle, 0.0 if is_sole else depth)))
        low, high = low - middle, high - middle
    on_left = sole.translation @ sole.rotation[:, 1] >= 0
    outward, inward = (high[1], -low[1]) if on_left else (-low[1], high[1])
    return offset, {"ahead": high[0], "behind": -low[0], "outward": outward, "inward": inward}


def _tilt_of_box(shapes: Sequence[Shape]) -> Array:
    """The rotation from the vertical to the top of the longest box, if that is nearly level."""
    boxes = [shape for shape in shapes if shape.kind == "box"]
    axes = max(boxes, key=lambda box: max(box.size)).origin.rotation.T if boxes else np.eye(3)
    up = max((*axes, *-axes), key=lambda axis: axis[2])
    if not _LEVEL < np.linalg.norm(up[:2]) < _MOST_SLANT:
        return np.eye(3)
    return pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), up).matrix()


def _leg_length(tree: Tree, foot: str) -> float:
    """From the leg's first joint to the foot, m."""
    at = placements(tree)
    hip = list(chain(tree, foot))[-1]
    return float(np.linalg.norm((at[hip.parent] * hip.origin).actInv(at[foot].translation))) or 0.1


def _shapes(tree: Tree, foot: str) -> list[Shape]:
    """The shapes of the foot's rigid body, placed in the base's frame with every joint at zero."""
    bodies, homes = merge(tree, {})
    body = homes[foot][0]
    at = placements(tree)[body]
    shapes = bodies[body].collisions or bodies[body].visuals
    return [Shape(s.kind, s.size, at * s.origin, s.mesh) for s in shapes]


def _outline(shapes: Sequence[Shape]) -> Array:
    """Points that outline the shapes, shape (points, 3)."""
    points, corners = [np.empty((0, 3))], np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    for shape in shapes:
        if shape.kind == "mesh":
            local = _vertices(shape)
        elif shape.kind == "box":
            local = corners * shape.size
        elif shape.kind == "cylinder":
            local = corners * (2 * shape.size[0], 2 * shape.size[0], shape.size[1])
        else:  # a ball touches the ground at its lowest point
            local = -shape.size[0] * shape.origin.rotation[2:]
        points.append(local @ shape.origin.rotation.T + shape.origin.translation)
    return np.vstack(points)


def _vertices(mesh: Shape) -> Array:
    """A mesh's vertices in its own frame; none if it is missing or cannot be read."""
    tree = {"link": Link(collisions=(mesh,))}
    try:
        if mesh.mesh:
            kind = pin.GeometryType.COLLISION
            read = pin.buildGeomFromUrdfString(pinocchio_model(tree), urdf_text(tree), kind)
            return np.array(read.geometryObjects[0].geometry.vertices())
    except (ValueError, RuntimeError):
        pass
    return np.empty((0, 3))
