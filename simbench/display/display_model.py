"""A robot that is only looked at: posed from outside, with no physics."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pinocchio as pin

from simbench.robot.robot import Robot
from simbench.robot.tree import Joint, Link, Rgba, Shape, Tree, merge
from simbench.robot.urdf_writer import principal_axes
from simbench.signals import Array
from simbench.world.graphics.client import BulletError, Client
from simbench.world.plant_model import plant_model_of
from simbench.world.settings import Plant

_GREY = (0.72, 0.74, 0.78, 1.0)
_GHOST_SCALE = 1.05
_MOST_LINKS = 120  # PyBullet handles 128


class DisplayModel:
    """A robot to draw, which is posed from outside and has no mass or collisions.

    A body whose mesh is missing or unreadable is drawn as the uniform box that has its inertia.

    `rgba` replaces the URDF's colours and makes the shapes 5% larger, for the ghost (the
    translucent copy that shows an estimate). `texture` tints the whole robot. It can be changed in
    one call, whereas a change of colour takes the window a frame for each link.
    """

    def __init__(
        self, client: Client, robot: Robot, rgba: Rgba | None = None, texture: int | None = None
    ) -> None:
        self._client = client
        bodies, bush_joints = merge(robot.tree, {})[0], []
        if robot.description.bushes and robot.description.mount == "free":
            plant_model = plant_model_of(robot, Plant())
            bodies, bush_joints = plant_model.bodies, plant_model.bush_joints
        try:
            self.body = client.load(_drawn(bodies, rgba, meshes=True), pin.SE3.Identity(), True)
        except BulletError:  # a mesh in a dialect that PyBullet cannot read
            self.body = client.load(_drawn(bodies, rgba, meshes=False), pin.SE3.Identity(), True)
        looks = {} if texture is None else {"textureUniqueId": texture}
        joint_ids, link_ids = client.indices(self.body)
        self._joints = [joint_ids[name] for name in (*robot.joints, *bush_joints)]
        for link in link_ids.values():
            client.changeVisualShape(self.body, link, specularColor=(0.25, 0.25, 0.25), **looks)

    def pose(
        self, position: Array, quat_xyzw: Array, joints: Array, bush_angles: Array | None = None
    ) -> None:
        """Move the drawn robot to a pose of its base in the scene, and to joint positions.

        `bush_angles` holds the roll, pitch and yaw of each contact's bush in turn, rad. It is
        ignored unless the robot is free-standing and has bushes.
        """
        angles = np.zeros(len(self._joints))
        given = np.concatenate([joints, () if bush_angles is None else bush_angles])[: len(angles)]
        angles[: len(given)] = given
        self._client.resetBasePositionAndOrientation(self.body, position, quat_xyzw)
        if self._joints:
            self._client.resetJointStatesMultiDof(self.body, self._joints, angles[:, None].tolist())


def _drawn(bodies: Tree, rgba: Rgba | None, meshes: bool) -> Tree:
    """Massless links, one for each colour of a body: the window paints a link in one colour."""
    has_visuals = any(body.visuals for body in bodies.values())
    tree: Tree = {}
    extras: Tree = {}
    for name, body in bodies.items():
        shapes = [shape for shape in body.visuals if _is_drawable(shape, meshes)]
        if (len(shapes) < len(body.visuals) or not has_visuals) and body.inertia.mass > 0:
            shapes.append(_equivalent_box(body.inertia))
        by_color = defaultdict(list)
        for shape in shapes:
            color = rgba or shape.rgba or _GREY
            # A ghost is a little larger, so that it shows where it coincides with the robot.
            size = tuple((_GHOST_SCALE if rgba else 1.0) * side for side in shape.size)
            by_color[color].append(replace(shape, rgba=color, size=size))
        groups = [tuple(group) for group in by_color.values()] or [()]
        if len(bodies) + len(extras) + len(groups) > _MOST_LINKS:
            groups = [sum(groups, ())]
        tree[name] = Link(body.joint, visuals=groups[0])
        for index, group in enumerate(groups[1:]):
            part = f"{name}.color{index}"
            extras[part] = Link(Joint(part, "fixed", name), visuals=group)
    return tree | extras


def _is_drawable(shape: Shape, meshes: bool) -> bool:
    if shape.mesh is None:
        return shape.kind != "mesh"
    suffix = shape.mesh.suffix.lower()
    if suffix == ".stl":  # only the binary form, whose size follows from its count of triangles
        with shape.mesh.open("rb") as file:
            triangles = int.from_bytes(file.read(84)[80:], "little")
        return meshes and shape.mesh.stat().st_size == 84 + 50 * triangles
    return meshes and suffix in (".obj", ".dae")


def _equivalent_box(inertia: pin.Inertia) -> Shape:
    moments, frame = principal_axes(inertia)
    sides = np.sqrt(np.maximum(6 * (moments.sum() - 2 * moments) / inertia.mass, 1e-4))
    return Shape("box", tuple(sides), frame)
