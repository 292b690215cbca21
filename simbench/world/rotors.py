"""Reflected rotor inertia, which PyBullet's joints lack."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin

from simbench.robot.robot import Robot
from simbench.robot.tree import Joint, Link, Tree
from simbench.world.client import Client


def add_rotors(client: Client, body: int, joint_ids: Mapping[str, int], robot: Robot) -> None:
    """Gear each joint one to one to a flywheel on a fixed stand, as Pinocchio's armature does.

    Adding the inertia to the link instead would make it resist the parent's rotation too.

    Args:
        client: The connection to PyBullet.
        body: The robot's id in it.
        joint_ids: PyBullet's index of each joint, by name. Welded joints are absent.
        robot: Gives `rotor_inertias`. A joint whose inertia is zero gets no flywheel.
    """
    stand: Tree = {"stand": Link()}
    for name, inertia in zip(robot.joints, robot.rotor_inertias, strict=True):
        if inertia > 0 and name in joint_ids:
            flywheel = pin.Inertia(1.0, np.zeros(3), inertia * np.eye(3))
            stand[f"{name}.rotor"] = Link(Joint(name, "revolute", "stand"), flywheel)
    if len(stand) == 1:
        return
    rotors = client.load(stand, pin.SE3.Identity(), fixed=True)
    for name, rotor in client.indices(rotors)[0].items():
        client.setJointMotorControl2(rotors, rotor, client.VELOCITY_CONTROL, force=0.0)
        gear = client.createConstraint(
            body, joint_ids[name], rotors, rotor, client.JOINT_GEAR, (1, 0, 0), (0, 0, 0), (0, 0, 0)
        )
        client.changeConstraint(gear, gearRatio=-1, maxForce=1e6)
