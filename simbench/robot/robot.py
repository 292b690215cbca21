"""The rigid model of a robot, with what its robot.toml adds."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pinocchio as pin

from simbench import bundled
from simbench.errors import InputError, unknown
from simbench.robot.description import Description
from simbench.robot.mends import Mend, Mends
from simbench.robot.packages import find_file
from simbench.robot.standing import heading_of, standing_configuration
from simbench.robot.tree import Joint, Link, Tree, chain, merge, moving_joints, pose, small_inertia
from simbench.robot.urdf_reader import MAX_URDF_BYTES, read_urdf
from simbench.robot.urdf_writer import pinocchio_model
from simbench.settings import validate
from simbench.signals import GRAVITY, Array, Signal
from simbench.textfiles import read_text, read_toml

_LIGHTEST_BODY = 1e-3  # kg; PyBullet pins a body of zero mass to the world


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
        upper_limits: Likewise, rad.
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
        self.tree = _with_mass(_with_frames(tree, description), mends)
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
        for joint, position in zip(self._joints, posture, strict=True):
            if not joint.lower - 1e-6 <= position <= joint.upper + 1e-6:
                limits = f"{joint.lower:.4g} to {joint.upper:.4g}"
                problem = f"{position:g} is outside the joint's limits, {limits} (rad or m)"
                raise InputError(problem, f"posture.{joint.name}")
        posture = self.with_mimics(posture)
        overruled = {self.joints[i] for i in np.flatnonzero(np.abs(posture - asked) > 1e-3)}
        mends.add(Mend.POSTURE, *(name for name in self.description.posture if name in overruled))
        feet = [self.frame_id(contact) for contact in self.contacts]
        tied = self.locked | self.with_coupled({self.joints[index] for index, *_ in self.mimics})
        return standing_configuration(self.model, self.description, feet, posture, tied)


def load_robot(name_or_path: str | Path) -> Robot:
    """Load a robot's rigid model from its robot.toml and the URDF that this names.

    The smallest useful robot.toml for a robot of your own is::

        urdf = "model.urdf"              # from this file's folder, or package://...
        imu = "imu_link"                 # links of the URDF
        contacts = ["l_sole", "r_sole"]

    That is enough to replay a recording. To be simulated, a robot also needs `[soles]` or
    `[point_feet]`, and a `[posture]` that it can stand in. docs/robots.md lists every key.

    Args:
        name_or_path: The name of a bundled robot, such as "hrp2" (`simbench list` shows them all),
            the path of a robot.toml, or the folder that holds one. A bundled name comes before a
            folder of the same name; write "./hrp2" for the folder.

    Returns:
        The `Robot`, as estimators and controllers take it. `joints` and `contacts` are tuples of
        names, in the order of every array over joints or contacts. `base` and `imu` name frames,
        `mass` is in kg, and `model` is the Pinocchio model, with a free-flyer root. `standing` is
        the starting configuration: the base's position (m) and xyzw quaternion, then the joint
        positions (rad or m). `placement(frame)` gives a frame's pose in the world, where x is
        forward, y left and z up. `remarks` says what loading mended or ignored. Call help() on the
        robot for the rest.

    Raises:
        InputError: If there is no such robot, either file is unreadable or invalid, or the robot
            cannot stand in its posture. If the path is that of a URDF, the message holds a draft
            of its robot.toml.

    Example:
        Where HRP-2's IMU is when it stands, and the angle of each joint::

            robot = simbench.load_robot("hrp2")
            print(robot.placement(robot.imu).translation)
            print(dict(zip(robot.joints, robot.standing[7:])))
    """
    known = bundled.robots()
    path = known.get(str(name_or_path), Path(name_or_path)).resolve()
    if path.is_dir():
        urdfs, path = list(path.glob("*.urdf")), path / "robot.toml"
        path = urdfs[0] if len(urdfs) == 1 and not path.exists() else path
    if not path.is_file():
        raise unknown("robot", str(name_or_path), [*known, "the path of a robot.toml"])
    if path.suffix.lower() == ".urdf" or read_text(path, MAX_URDF_BYTES).lstrip().startswith("<"):
        from simbench.robot.draft import draft_for  # slow to import

        raise InputError(draft_for(path, read_urdf(path)))
    table, mends = read_toml(path), Mends()
    try:
        description = validate(Description, table)
        tree = read_urdf(urdf_path(path, description), mends)
        return Robot(path, description, tree, mends.remarks())
    except InputError as error:
        raise error.found_in(path) from None


def urdf_path(robot_toml: Path, description: Description) -> Path:
    """Locate the URDF that a robot.toml names.

    Args:
        robot_toml: The file's path.
        description: Its content. `urdf` is a path from the file's folder, or `package://...`.

    Returns:
        The URDF's path. If none is found, the name joined to that folder, for the error to show.
    """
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


def _with_mass(tree: Tree, mends: Mends) -> Tree:
    """Give a token mass to each rigid body that has none."""
    bodies, _ = merge(tree, {})
    massless = [name for name, body in bodies.items() if body.inertia.mass <= 0]
    mends.add(Mend.MASSLESS, *massless)
    token = small_inertia(_LIGHTEST_BODY)
    return {n: replace(link, inertia=token) if n in massless else link for n, link in tree.items()}
