"""Whether a biped is built to walk as the gait has it, found out before a run."""

import numpy as np
import pinocchio as pin

from simbench.controllers.whole_body_ik import POSITION, Task, WholeBodyIk
from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.robot.standing import heading_of
from simbench.signals import GRAVITY, Array

_SWAY = 0.6  # about how far the centre of mass goes towards the supporting sole, as a share
# Walking takes more than the stance worked out here, and most from the pitch joints, which carry
# the body forward: 1.1 to 1.6 times as much from the knees of Talos and Romeo.
_MARGIN, _PITCH_MARGIN = 1.2, 1.4
_STEPS = 20  # of a second each, in which the inverse kinematics get there


def check_can_walk(robot: Robot, crouch: float) -> None:
    """Refuse a robot that the gait, which lowers it by the share `crouch`, would bring down.

    It must be a free biped on `[soles]` that lie along x, with six joints to a leg that are strong
    enough to bear it on one foot.
    """
    name = f"'{robot.name}'"
    if len(robot.contacts) != 2 or robot.description.soles is None:
        raise InputError(f"needs a biped with [soles], and {name} is not one")
    if robot.description.mount != "free":
        raise InputError(f"sways from foot to foot, which the mount of {name} prevents")
    for sole, other in zip(robot.contacts, robot.contacts[::-1], strict=True):
        if (count := len(robot.joints_to(sole) - robot.joints_to(other) - robot.locked)) < 6:
            problem = f"needs six joints to a leg to keep the soles flat, and {name} has {count}"
            raise InputError(problem)
        if abs(heading_of(robot.placement(sole))[1]) > np.sqrt(0.5):
            raise InputError(f"walks along the base's x axis, and '{sole}' lies across it")
    for sole in robot.contacts:
        torques = _torques_on_one_foot(robot, sole, crouch)
        weakest = int((torques / robot.torque_limits).argmax())
        if torques[weakest] > (limit := robot.torque_limits[weakest]):
            raise InputError(
                f"{name} is too weak to walk: on one foot, '{robot.joints[weakest]}' must give"
                f" about {torques[weakest]:.0f} N m, and its limit is {limit:.0f}."
                " To try stronger motors, give them in [servos.torque_limits]"
            )


def greatest_turn(robot: Robot, swing_time: float) -> float:
    """Find how far a step can turn, rad, within the speed limits of the hips' yaw joints.

    Each hip makes the turn along a cubic, while its foot is in the air for `swing_time` seconds.
    """
    model, speeds = robot.model, []
    for sole in robot.contacts:
        frame, world = robot.frame_id(sole), pin.LOCAL_WORLD_ALIGNED
        J = pin.computeFrameJacobian(model, model.createData(), robot.standing, frame, world)
        speeds.append(robot.velocity_limits[np.abs(J[5, 6:]).argmax()])
    return float(min(speeds)) * swing_time / 2  # the cubic peaks at 1.5 times its mean speed


def _torques_on_one_foot(robot: Robot, sole: str, crouch: float) -> Array:
    """The size of each leg joint's torque, with the weight on the middle of one sole, N m."""
    com, legs = Task(None, 1, POSITION, gain=0.5), robot.joints_to(*robot.contacts)
    tasks = [*(Task(foot, 0) for foot in robot.contacts), com]
    ik = WholeBodyIk(robot, 1.0, [*tasks, Task(robot.base, 2, (0, 0, 0, 1, 1, 1))], legs)
    arm = np.array([*np.mean(robot.sole_corners(sole), axis=0), 0.0])
    middle = robot.placement(sole).translation + arm
    com.position[:2] += _SWAY * (middle - com.position)[:2]
    com.position[2] *= 1 - crouch
    for _ in range(_STEPS):
        ik.step()
    model, data, q = robot.model, robot.model.createData(), ik.configuration
    # The ground's force passes through the centre of mass, as the inverted pendulum's does.
    along = pin.centerOfMass(model, data, q) - middle
    force = robot.mass * GRAVITY * along / along[2]
    acceleration = np.zeros(model.nv)
    acceleration[:2] = force[:2] / robot.mass
    J = pin.computeFrameJacobian(model, data, q, robot.frame_id(sole), pin.LOCAL_WORLD_ALIGNED)
    needed = pin.rnea(model, data, q, np.zeros(model.nv), acceleration)
    torques = (needed - J.T @ np.concatenate([force, np.cross(arm, force)]))[6:]
    margins = np.where(np.abs(J[4, 6:]) > 0.7, _PITCH_MARGIN, _MARGIN)
    return margins * np.abs(torques) * [joint in legs for joint in robot.joints]
