"""Derives the simulated copy of a robot (the plant) from its rigid model.

It adds the mount, the bushes, the collision shapes, and the scenario's errors of mass and inertia.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from simbench.errors import InputError, unknown
from simbench.robot.robot import Robot
from simbench.robot.tree import Joint, Link, Shape, Tree, merge, pose
from simbench.signals import Array
from simbench.world.gears import check_gears
from simbench.world.legs import as_built
from simbench.world.settings import Physics, Plant
from simbench.world.terrain import FLAT, Surface

_X, _Y, _Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_BUSH_AXES = {"roll": _X, "pitch": _Y, "yaw": _Z}
# The share of a foot's mass that lies below the bush. The solver converges slowly on a light
# sole under a heavy robot, and what it leaves unsolved acts as a hidden spring.
_SOLE_SHARE = 0.8
_CORNERS = 4  # of a sole
_CORNER_RADIUS = 0.005  # m
_AS_GOOD_AS_LOCKED = 1e9  # N m s/rad


@dataclass(frozen=True)
class PlantModel:
    """The rigid bodies to simulate, and how they relate to the robot's frames."""

    bodies: Tree
    homes: dict[str, tuple[str, pin.SE3]]  # each frame's body, and its placement in that body
    root: pin.SE3  # the first body's placement in the world, at the start
    bush_joints: list[str]  # roll, pitch and yaw for each contact in turn; empty with no bushes
    feet: list[str]  # the body of each contact that touches the ground; empty on a pivot


def check_simulable(robot: Robot, physics: Physics, plant: Plant, surface: Surface = FLAT) -> None:
    """Refuse a robot that cannot be simulated with these settings, or on this ground."""
    description = robot.description
    direct = physics.engine == "pybullet" and physics.solver == "direct"
    if direct and plant.rigid_bushes:
        raise InputError(
            "'direct' needs bushes that are not rigid; use 'iterative'", "physics.solver"
        )
    if description.mount != "pivot" and not (
        robot.contacts and (description.soles or description.point_feet)
    ):
        problem = "to be simulated, a robot needs contacts, and a [soles] or [point_feet] table"
        hint = "Give its URDF or MJCF as the robot to see a draft of them"
        raise InputError(f"{robot.path}: {problem}. {hint}", "robot")
    if direct and not (description.bushes and description.soles):
        problem = f"'direct' needs soles on [bushes], which '{robot.name}' lacks; use 'iterative'"
        raise InputError(problem, "physics.solver")
    for name in plant.inertia_scale:
        if name not in robot.tree:
            raise unknown("link", name, robot.tree, f"plant.inertia_scale.{name}")
    if direct and surface.terrain.stiffness:
        raise InputError("'direct' cannot simulate soft ground; use 'iterative'", "physics.solver")
    if physics.contact == "soft" and (surface.terrain.stiffness or _on_bushes(robot, plant)):
        problem = "'soft' would replace the stiffness of the terrain or of the bushes; use 'hard'"
        raise InputError(problem, "physics.contact")
    check_gears(robot, plant, physics.step)
    built = as_built(robot, plant)
    _check_feet_apart(robot)
    for contact in built.contacts:
        x, y, _ = built.placement(contact).translation
        for ahead, left in built.sole_corners(contact) or [(0.0, 0.0)]:
            if abs(surface.height(x + ahead, y + left)) > 1e-6:
                problem = f"should be level where the robot starts, and is not under '{contact}'"
                raise InputError(f"{problem}, at x = {x + ahead:.2f} m", "terrain")


def _check_feet_apart(robot: Robot) -> None:
    legs: dict[frozenset[str], str] = {}
    for contact in robot.contacts if not robot.description.bushes else ():
        other = legs.setdefault(frozenset(robot.joints_to(contact) - robot.locked), contact)
        if other != contact:
            problem = f"'{contact}' shares a body with '{other}': no joint moves between them"
            raise InputError(f"{robot.path}: contacts: {problem}", "robot")


def _on_bushes(robot: Robot, plant: Plant) -> bool:
    d = robot.description
    return bool(d.bushes and d.mount != "pivot" and not plant.rigid_bushes)


def joint_count(robot: Robot, plant: Plant, welded: Collection[str]) -> int:
    """Count the joints that would be simulated, with those of the mount and the bushes."""
    added = 3 * (robot.description.mount != "free")
    added += 3 * len(robot.contacts) * _on_bushes(robot, plant)
    return len(set(robot.joints) - robot.locked - set(welded)) + added


def plant_model_of(robot: Robot, plant: Plant, welded: Collection[str] = ()) -> PlantModel:
    """Add the mount, the bushes and the collision shapes to a robot that passes `check_simulable`.

    The `welded` joints become rigid at their standing positions.
    """
    description = robot.description
    tree = {name: _with_mass_errors(link, plant, name) for name, link in robot.tree.items()}
    root, bush_joints = robot.placement(robot.base), []
    if description.mount != "free":
        tree, root = _mounted(tree, robot), pin.SE3.Identity()
    if description.mount == "pivot":
        bush_joints = [f"mount.{axis}" for axis in _BUSH_AXES]
    elif description.bushes:  # what is drawn on a contact link belongs to the sole
        tree |= {name: replace(tree[name], visuals=()) for name in robot.contacts}
    bodies, homes = merge(
        tree, {name: robot.standing[7 + robot.joint_index(name)] for name in welded}
    )
    _give_collision_shapes(bodies, robot)
    feet = []
    for contact in robot.contacts if description.mount != "pivot" else ():
        foot, placement = homes[contact]
        if description.bushes:
            bush_joints += [f"{contact}.{axis}" for axis in _BUSH_AXES]
            foot, placement = _add_bush(bodies, robot, contact, foot, placement)
        shapes = _ground_shapes(robot, contact)
        shapes = [replace(shape, origin=placement * shape.origin) for shape in shapes]
        if foot in feet:
            raise InputError(f"{robot.path}: contacts: '{contact}' shares a body with another")
        bodies[foot] = replace(bodies[foot], collisions=tuple(shapes))
        feet.append(foot)
    return PlantModel(bodies, homes, root, bush_joints, feet)


def joint_damping(robot: Robot, plant: Plant) -> Array:
    """Return each joint's viscous friction, the URDF's plus the plant's, N m s/rad."""
    return np.minimum(robot.joint_damping + plant.viscous_friction, _AS_GOOD_AS_LOCKED)


def bush_springs(robot: Robot, plant: Plant) -> tuple[list[float], list[float]]:
    """Return the stiffness (N m/rad) and damping (N m s/rad) of each of the bushes' joints."""
    bushes, count = robot.description.bushes, len(robot.contacts)
    assert bushes is not None
    return (
        [plant.stiffness_scale * k for k in bushes.stiffness] * count,
        [plant.damping_scale * c for c in bushes.damping] * count,
    )


def corner_spring(robot: Robot, plant: Plant) -> tuple[float, float]:
    """Share a bush's vertical stiffness (N/m) and damping (N s/m) among its sole's corners."""
    bushes = robot.description.bushes
    assert bushes is not None
    return (
        plant.stiffness_scale * bushes.vertical_stiffness / _CORNERS,
        plant.damping_scale * bushes.vertical_damping / _CORNERS,
    )


def _scaled_inertia(inertia: pin.Inertia, share: float, rotational: float = 1.0) -> pin.Inertia:
    return pin.Inertia(share * inertia.mass, inertia.lever, share * rotational * inertia.inertia)


def _with_mass_errors(link: Link, plant: Plant, name: str) -> Link:
    inertia = _scaled_inertia(link.inertia, plant.mass_scale, plant.inertia_scale.get(name, 1.0))
    return replace(link, inertia=inertia)


def _gimbal(prefix: str, parent: str, origin: pin.SE3) -> Tree:
    """Three massless links that turn about one point."""
    links: Tree = {}
    for axis, direction in _BUSH_AXES.items():
        name = f"{prefix}.{axis}"
        links[name] = Link(Joint(name, "revolute", parent, origin, direction))
        parent, origin = name, pin.SE3.Identity()
    return links


def _mounted(tree: Tree, robot: Robot) -> Tree:
    """Hang the robot from a fixed link, by a ball joint or by the three joints of a plane."""
    base = robot.placement(robot.base)
    if robot.description.mount == "pivot":
        center = pose(robot.placement(robot.contacts[0]).act(robot.pivot_in_contact))
        mount = _gimbal("mount", "mount", center)
    else:
        center = base
        mount = {
            "mount.x": Link(Joint("mount.x", "prismatic", "mount", base, _X)),
            "mount.z": Link(Joint("mount.z", "prismatic", "mount.x", axis=_Z)),
            "mount.pitch": Link(Joint("mount.pitch", "revolute", "mount.z", axis=_Y)),
        }
    joint = Joint("mount.base", "fixed", list(mount)[-1], center.inverse() * base)
    return {"mount": Link(), **mount, **tree, robot.base: replace(tree[robot.base], joint=joint)}


def _add_bush(
    bodies: Tree, robot: Robot, contact: str, foot: str, placement: pin.SE3
) -> tuple[str, pin.SE3]:
    """Split a sole off the foot, leaving the centre of mass as it was; return the contact's home.

    The sole's mass goes in line with the bush. Elsewhere its weight would reach the ground without
    loading the spring, and a robot that balances as a rigid model would lean.
    """
    center = placement * pose(robot.pivot_in_contact)
    contact_in_sole = pose(-robot.pivot_in_contact)
    inertia = center.actInv(bodies[foot].inertia)
    aside = inertia.lever * (1, 1, 0)
    below = pose(-aside).act(_scaled_inertia(inertia, _SOLE_SHARE))
    above = pose(aside * _SOLE_SHARE / (1 - _SOLE_SHARE)).act(
        _scaled_inertia(inertia, 1 - _SOLE_SHARE)
    )
    bodies[foot] = replace(bodies[foot], inertia=center.act(above), collisions=())
    bodies |= _gimbal(contact, foot, center)
    sole = f"{contact}.yaw"
    bodies[sole] = Link(
        bodies[sole].joint,
        below,
        tuple(replace(s, origin=contact_in_sole * s.origin) for s in robot.tree[contact].visuals),
    )
    return sole, contact_in_sole


def _ground_shapes(robot: Robot, contact: str) -> list[Shape]:
    """Use balls, as each touches the ground at exactly one point, with a known stiffness."""
    if point_feet := robot.description.point_feet:
        return [Shape("sphere", (point_feet.radius,))]
    assert robot.description.soles is not None
    rotation = robot.placement(contact).rotation
    return [
        Shape("sphere", (_CORNER_RADIUS,), pose(rotation.T @ (x, y, _CORNER_RADIUS)))
        for x, y in robot.sole_corners(contact)
    ]


def _give_collision_shapes(bodies: Tree, robot: Robot) -> None:
    """Bodies other than the feet collide only so that a fallen robot lies on the floor.

    A mesh is replaced by a ball. Shapes near the ground are dropped, so only soles carry weight.
    """
    for name, body in bodies.items():
        if name not in robot.tree:
            continue
        shapes = [shape for shape in body.collisions if shape.kind != "mesh"]
        if len(shapes) < len(body.collisions) and body.inertia.mass > 0.01 * robot.mass:
            radius = math.sqrt(np.trace(body.inertia.inertia) / body.inertia.mass / 3)
            shapes.append(Shape("sphere", (radius,), pose(body.inertia.lever)))
        placement = robot.placement(name)
        clear = [
            s for s in shapes if (placement * s.origin).translation[2] > 0.7 * max(s.size) + 0.03
        ]
        bodies[name] = replace(body, collisions=tuple(clear))
