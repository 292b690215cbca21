"""The rigid model of a robot, with what its robot.toml adds."""

import copy
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pinocchio as pin

from simbench.errors import unknown
from simbench.robot.additions import with_frames, with_token_masses
from simbench.robot.description import Description
from simbench.robot.mends import Mend, Mends
from simbench.robot.standing import heading_of, require_within_limits, standing_configuration
from simbench.robot.tree import Tree, chain, moving_joints
from simbench.robot.urdf_writer import pinocchio_model
from simbench.signals import GRAVITY, Array, Signal


class Robot:
    """The rigid model of a robot, which estimators and controllers are given.

    Get one from `load_robot`. The model has no bushes (the rubber mounts that make the ankles
    springy), and need not match the simulated plant. A frame is a link of the URDF or one of
    robot.toml's `[frames]`. Arrays over joints follow `joints`; for a prismatic joint, read m and N
    in place of rad and N m.

    Args:
        path: The robot.toml.
        description: Its validated content.
        tree: The links of its URDF.
        remarks: What reading the URDF mended or ignored.

    Attributes:
        remarks: One sentence for each kind of thing that loading mended or ignored.
        name: The file's stem, or its folder's name if the file is called robot.toml.
        tree: The links, with the added frames and with 1 g for each rigid body that had no mass.
        base: The name of the root link.
        contacts: The names of the feet's contact frames.
        joints: The names of the moving joints, mimic joints included.
        mass: The total mass, kg.
        model: The Pinocchio model, with a free-flyer root. A configuration is the base's
            position and xyzw quaternion, then one position for each of `joints`.
        standing: The configuration in which runs start, shape (7 + joints,).
        lower_limits: Of each joint's position, rad. Any limit is infinite where there is none.
        upper_limits: Of each joint's position, rad.
        velocity_limits: Of each joint, rad/s.
        torque_limits: Of each joint, N m.
        joint_damping: The URDF's viscous friction in each joint, N m s/rad.
        joint_friction: The URDF's Coulomb friction in each joint, N m.
        locked: The names of the joints that cannot move, because their two limits are equal.
        mimics: For each mimic joint, its index, its leader's index, and the rule.
        rotor_inertias: Of each motor, as its joint feels it, kg m².
        pivot_in_contact: The point of a foot that stays put, in its contact frame, m: the bush's
            centre, or else the frame's origin.

    Raises:
        InputError: If the description names an unknown frame or joint, adds a frame that the URDF
            has already, or gives a posture that the robot cannot stand in.
    """

    def __init__(
        self, path: Path, description: Description, tree: Tree, remarks: Sequence[str] = ()
    ) -> None:
        mends = Mends()
        self.path = path
        self.name = path.parent.name if path.stem == "robot" else path.stem
        self.description = description
        self.tree = with_token_masses(with_frames(tree, description), mends)
        self.base = next(iter(self.tree))
        self.contacts = description.contacts
        self.model = pinocchio_model(self.tree)
        self.model.gravity.linear = np.array([0.0, 0.0, -GRAVITY])
        self._data = self.model.createData()
        self.mass: float = pin.computeTotalMass(self.model)
        self.joints: tuple[str, ...] = tuple(self.model.names)[2:]
        moving = moving_joints(self.tree)
        self._joints = [moving[name] for name in self.joints]
        self.lower_limits = np.array([joint.lower for joint in self._joints])
        self.upper_limits = np.array([joint.upper for joint in self._joints])
        self.velocity_limits = np.array([joint.velocity for joint in self._joints])
        self.joint_damping = np.array([joint.damping for joint in self._joints])
        self.joint_friction = np.array([joint.friction for joint in self._joints])
        self.mimics = [
            (index, self.joint_index(joint.mimic.leader), joint.mimic)
            for index, joint in enumerate(self._joints)
            if joint.mimic
        ]
        locked = {joint.name for joint in self._joints if joint.lower == joint.upper}
        self.locked = self.with_coupled(locked)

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
        self.standing = self._stand(mends)
        self.remarks = list(dict.fromkeys([*remarks, *mends.remarks()]))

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

    @property
    def has_flat_feet(self) -> bool:
        """Whether a foot that is down keeps its attitude, as a sole does and a ball does not.

        If robot.toml gives no shape, the feet are flat if every leg has five joints or more.
        """
        d = self.description
        if d.soles or d.point_feet or d.mount == "pivot":
            return d.point_feet is None
        return all(len(self.joints_to(foot)) >= 5 for foot in self.contacts)

    def frame_id(self, name: str, key: str = "") -> int:
        """Find a frame's index in `model`.

        Args:
            name: The frame.
            key: The setting that gave the name, for the error message.

        Returns:
            The index in `model.frames`.

        Raises:
            InputError: If there is no such frame.
        """
        if name not in self.tree:
            raise unknown("frame", name, self.tree, key)
        return int(self.model.getFrameId(name, pin.FrameType.BODY))

    def joint_index(self, name: str, key: str = "") -> int:
        """Find a joint's index in `joints`.

        Args:
            name: The joint.
            key: The setting that gave the name, for the error message.

        Returns:
            The index in arrays over joints. Add 7 for a configuration, and 6 for a velocity.

        Raises:
            InputError: If no moving joint has this name.
        """
        if name not in self.joints:
            raise unknown("joint", name, self.joints, key)
        return self.joints.index(name)

    def joints_to(self, *frames: str) -> set[str]:
        """Return the names of the moving joints between the base and any of the frames."""
        return {joint.name for frame in frames for joint in chain(self.tree, frame)}

    def per_joint(self, values: Mapping[str, float], default: Array | float, key: str) -> Array:
        """Turn a table of values by joint name into an array over `joints`.

        Args:
            values: The values of some of the joints.
            default: For the others: one number, or an array of shape (joints,).
            key: The setting that holds the table, for the error message.

        Returns:
            A new array, shape (joints,).

        Raises:
            InputError: If the table names an unknown joint.
        """
        result = np.full(len(self.joints), default, dtype=float)
        for name, value in values.items():
            result[self.joint_index(name, f"{key}.{name}")] = value
        return result

    def with_mimics(self, joint_positions: Array) -> Array:
        """Put each mimic joint where the joint that it follows requires.

        Args:
            joint_positions: Shape (joints,), rad. It is not changed.

        Returns:
            A corrected copy, or the same array if the robot has no mimic joints.
        """
        if self.mimics:
            joint_positions = joint_positions.copy()
            for index, leader, mimic in self.mimics:
                joint_positions[index] = mimic.multiplier * joint_positions[leader] + mimic.offset
        return joint_positions

    def with_coupled(self, joints: set[str]) -> set[str]:
        """Add to some joints' names those of all that move with them, as leaders or mimics."""
        leaders = {j.name: j.mimic.leader if j.mimic else j.name for j in self._joints}
        heads = {leaders[name] for name in joints if name in leaders}
        return {name for name, leader in leaders.items() if leader in heads}

    def placement(self, frame: str, configuration: Array | None = None) -> pin.SE3:
        """Compute a frame's pose in the world.

        Args:
            frame: Its name.
            configuration: The base's position (m) and xyzw quaternion, then the joint positions
                (rad), shape (7 + joints,). By default, `standing`.

        Returns:
            The transform from the frame to the world, with `rotation` and `translation` (m).

        Raises:
            InputError: If there is no such frame.
        """
        q = self.standing if configuration is None else configuration
        pin.forwardKinematics(self.model, self._data, q)
        return pin.updateFramePlacement(self.model, self._data, self.frame_id(frame)).copy()

    def sole_corners(self, contact: str) -> list[tuple[float, float]]:
        """List the corners of a sole.

        Args:
            contact: The sole's contact frame.

        Returns:
            Each corner's offset from that frame along the world's x and y when standing, m, going
            anticlockwise from the front left. The sole's front is along its frame's x axis. The
            list is empty if the robot has no `[soles]`.
        """
        if (soles := self.description.soles) is None:
            return []
        sole = self.placement(contact)
        (cos, sin), (x, y, _) = heading_of(sole), sole.translation
        on_left = cos * y - sin * x >= 0
        left, right = (soles.outward, soles.inward) if on_left else (soles.inward, soles.outward)
        front, back = soles.ahead, -soles.behind
        corners = [(front, left), (back, left), (back, -right), (front, -right)]
        return [(cos * a - sin * b, sin * a + cos * b) for a, b in corners]

    def with_posture(self, posture: Mapping[str, float]) -> "Robot":
        """Make a copy of the robot that stands in another posture.

        Args:
            posture: Positions by joint name, rad. Joints left out keep those of the description.

        Returns:
            The new robot, with `standing` worked out afresh.

        Raises:
            InputError: If a joint is unknown or beyond its limits, or the robot cannot stand so.
        """
        changes = {"posture": {**self.description.posture, **posture}}
        robot, mends = copy.copy(self), Mends()
        robot.description = self.description.model_copy(update=changes)
        robot.model = self.model.copy()
        robot._data = robot.model.createData()
        robot.standing = robot._stand(mends)
        robot.remarks = list(dict.fromkeys([*self.remarks, *mends.remarks()]))
        return robot

    def _stand(self, mends: Mends) -> Array:
        neutral = np.clip(0.0, self.lower_limits, self.upper_limits)
        asked = self.per_joint(self.description.posture, neutral, "posture")
        posture = np.where(self.lower_limits == self.upper_limits, neutral, asked)
        require_within_limits(self._joints, posture)
        posture = self.with_mimics(posture)
        overruled = {self.joints[i] for i in np.flatnonzero(np.abs(posture - asked) > 1e-3)}
        mends.add(Mend.POSTURE, *(name for name in self.description.posture if name in overruled))
        feet = [self.frame_id(contact) for contact in self.contacts]
        tied = self.locked | self.with_coupled({self.joints[index] for index, *_ in self.mimics})
        return standing_configuration(self.model, self.description, feet, posture, tied)
