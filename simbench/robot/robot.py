"""The rigid model of a robot, with what its robot.toml adds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pinocchio as pin

from simbench import bundled
from simbench.errors import InputError, unknown
from simbench.robot.description import Description
from simbench.robot.packages import find_file
from simbench.robot.standing import standing_configuration
from simbench.robot.tree import Joint, Link, Tree, chain, merge, moving_joints, pose, small_inertia
from simbench.robot.urdf_reader import read_urdf
from simbench.robot.urdf_writer import urdf_text
from simbench.settings import validate
from simbench.signals import GRAVITY, Array, Signal
from simbench.textfiles import read_toml

_LIGHTEST_BODY = 1e-3  # kg; PyBullet pins a body of zero mass to the world


class Robot:
    """One rigid model: it has no bushes, and need not match the simulated plant.

    Attributes:
        model: The Pinocchio model, with a free-flyer root. A configuration is the base's
            position and xyzw quaternion, then one position for each of `joints`.
        standing: The configuration in which runs start.
        pivot_in_contact: The point of a foot that stays put, in its contact frame.
    """

    def __init__(self, path: Path, description: Description, tree: Tree) -> None:
        self.path = path
        self.name = path.parent.name if path.stem == "robot" else path.stem
        self.description = description
        self.tree = _with_mass(_with_frames(tree, description))
        self.base = next(iter(self.tree))
        self.contacts = description.contacts
        bare = {name: Link(link.joint, link.inertia) for name, link in self.tree.items()}
        self.model = pin.buildModelFromXML(urdf_text(bare), pin.JointModelFreeFlyer())
        self.model.gravity.linear = np.array([0.0, 0.0, -GRAVITY])
        self._data = self.model.createData()
        self.mass: float = pin.computeTotalMass(self.model)
        self.joints: tuple[str, ...] = tuple(self.model.names)[2:]
        moving = moving_joints(self.tree)
        self._joints = [moving[name] for name in self.joints]
        self.lower_limits = np.array([joint.lower for joint in self._joints])
        self.upper_limits = np.array([joint.upper for joint in self._joints])
        self.velocity_limits = np.array([joint.velocity for joint in self._joints])
        self._mimics = [
            (index, self.joint_index(joint.mimic.leader), joint.mimic)
            for index, joint in enumerate(self._joints)
            if joint.mimic
        ]

        servos = description.servos
        efforts = np.array([joint.effort for joint in self._joints])
        efforts[np.isinf(efforts)] = servos.torque_limit or math.inf
        self.torque_limits = self.per_joint(servos.torque_limits, efforts, "servos.torque_limits")
        self.rotor_inertias = self.per_joint(servos.rotor_inertias, 0.0, "servos.rotor_inertias")
        self.model.armature = np.concatenate([np.zeros(6), self.rotor_inertias])

        for contact in self.contacts:
            self.frame_id(contact, "contacts")
        self.frame_id(description.imu or self.base, "imu")
        self.frame_id(description.camera.frame if description.camera else self.base, "camera.frame")
        height = description.bushes.height if description.bushes else 0.0
        self.pivot_in_contact = np.array([0.0, 0.0, height])
        self.standing = self._stand()

    @property
    def imu(self) -> str:
        """The IMU's frame; the base stands in for it on a robot that has none."""
        return self.description.imu or self.base

    @property
    def signals(self) -> Signal:
        """What the robot's own sensors offer."""
        signals = Signal.ENCODERS
        if self.description.imu:
            signals |= Signal.IMU
        if self.contacts:
            signals |= Signal.CONTACTS
        return signals

    def frame_id(self, name: str, key: str = "") -> int:
        """The index of a link's frame in `model`; `key` is the setting to blame if it has none."""
        if name not in self.tree:
            raise unknown("frame", name, self.tree, key)
        return int(self.model.getFrameId(name, pin.FrameType.BODY))

    def joint_index(self, name: str, key: str = "") -> int:
        if name not in self.joints:
            raise unknown("joint", name, self.joints, key)
        return self.joints.index(name)

    def joints_to(self, *frames: str) -> set[str]:
        """The joints between the base and any of the frames."""
        return {joint.name for frame in frames for joint in chain(self.tree, frame)}

    def per_joint(self, values: Mapping[str, float], default: Array | float, key: str) -> Array:
        """A table of values by joint name, as an array over `joints`."""
        result = np.full(len(self.joints), default, dtype=float)
        for name, value in values.items():
            result[self.joint_index(name, f"{key}.{name}")] = value
        return result

    def with_mimics(self, joint_positions: Array) -> Array:
        """The positions, with each mimic joint where its leader puts it."""
        if self._mimics:
            joint_positions = joint_positions.copy()
            for index, leader, mimic in self._mimics:
                joint_positions[index] = mimic.multiplier * joint_positions[leader] + mimic.offset
        return joint_positions

    def placement(self, frame: str, configuration: Array | None = None) -> pin.SE3:
        """A frame in the world, by default when standing."""
        q = self.standing if configuration is None else configuration
        pin.forwardKinematics(self.model, self._data, q)
        return pin.updateFramePlacement(self.model, self._data, self.frame_id(frame)).copy()

    def sole_corners(self, contact: str) -> list[tuple[float, float]]:
        """The corners of a sole, forward and leftward of its contact frame when standing."""
        if (soles := self.description.soles) is None:
            return []
        on_left = self.placement(contact).translation[1] >= 0
        left, right = (soles.outward, soles.inward) if on_left else (soles.inward, soles.outward)
        front, back = soles.ahead, -soles.behind
        return [(front, left), (back, left), (back, -right), (front, -right)]

    def with_posture(self, posture: Mapping[str, float]) -> "Robot":
        """The same robot, standing with some joints elsewhere."""
        changes = {"posture": {**self.description.posture, **posture}}
        return Robot(self.path, self.description.model_copy(update=changes), self.tree)

    def _stand(self) -> Array:
        neutral = np.clip(0.0, self.lower_limits, self.upper_limits)
        posture = self.per_joint(self.description.posture, neutral, "posture")
        for joint, position in zip(self._joints, posture, strict=True):
            if not joint.lower - 1e-6 <= position <= joint.upper + 1e-6:
                limits = f"{joint.lower:.4g} to {joint.upper:.4g}"
                problem = f"{position:g} is outside the joint's limits, {limits} (rad or m)"
                raise InputError(problem, f"posture.{joint.name}")
        feet = [self.frame_id(contact) for contact in self.contacts]
        return standing_configuration(self.model, self.description, feet, self.with_mimics(posture))


def load_robot(name_or_path: str | Path) -> Robot:
    """A bundled robot by name, or any robot by the path of its robot.toml."""
    known = bundled.robots()
    path = known.get(str(name_or_path), Path(name_or_path)).resolve()
    if path.is_dir():
        path /= "robot.toml"
    if not path.is_file():
        raise unknown("robot", str(name_or_path), [*known, "the path of a robot.toml"])
    if path.suffix.lower() == ".urdf":
        raise InputError(f"{path}: give a robot.toml that names this URDF, not the URDF itself")
    table = read_toml(path)
    try:
        description = validate(Description, table)
        return Robot(path, description, read_urdf(urdf_path(path, description)))
    except InputError as error:
        raise error.found_in(path) from None


def urdf_path(robot_toml: Path, description: Description) -> Path:
    """The URDF, named from the robot.toml's folder or as `package://` for an installed one."""
    return find_file(description.urdf, robot_toml.parent) or robot_toml.parent / description.urdf


def _with_frames(tree: Tree, description: Description) -> Tree:
    tree = dict(tree)
    for name, frame in description.frames.items():
        if frame.parent not in tree:
            raise unknown("frame", frame.parent, tree, f"frames.{name}.parent")
        joint = Joint(f"{name}_frame", "fixed", frame.parent, pose(frame.position, frame.rpy))
        if (link := tree.get(name)) and not (link.joint and link.joint.name == joint.name):
            raise InputError("the URDF has a link of this name already", f"frames.{name}")
        tree[name] = Link(joint)
    return tree


def _with_mass(tree: Tree) -> Tree:
    """Give a token mass to each rigid body that has none."""
    bodies, _ = merge(tree, {})
    massless = {name for name, body in bodies.items() if body.inertia.mass <= 0}
    token = small_inertia(_LIGHTEST_BODY)
    return {n: replace(link, inertia=token) if n in massless else link for n, link in tree.items()}
