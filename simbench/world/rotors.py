"""Reflected rotor inertia and implicit damping, which PyBullet's joints lack."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin

from simbench.robot.tree import Joint, Link, Tree
from simbench.world.client import Client


def add_rotors(
    client: Client,
    body: int,
    joint_ids: Mapping[str, int],
    flywheels: Mapping[str, tuple[float, float]],
    step: float,
) -> None:
    """Gear joints one to one to flywheels on a fixed stand, as Pinocchio's armature does.

    Adding the inertia to the link instead would make it resist the parent's rotation too.

    Args:
        client: The connection to PyBullet.
        body: The robot's id in it.
        joint_ids: PyBullet's index of each joint, by name. Welded joints are absent.
        flywheels: Each joint's rotor inertia (kg m²) and implicit damping (N m s/rad), by name. A
            joint with neither gets no flywheel.
        step: The physics step, s.
    """
    stand: Tree = {"stand": Link()}
    for name, (inertia, damping) in flywheels.items():
        if (inertia or damping) and name in joint_ids:
            flywheel = pin.Inertia(1.0, np.zeros(3), (inertia + damping * step) * np.eye(3))
            stand[f"{name}.rotor"] = Link(Joint(name, "revolute", "stand"), flywheel)
    if len(stand) == 1:
        return
    rotors = client.load(stand, pin.SE3.Identity(), fixed=True)
    for name, rotor in client.indices(rotors)[0].items():
        client.setJointMotorControl2(rotors, rotor, client.VELOCITY_CONTROL, force=0.0)
        if damping := flywheels[name][1]:
            client.changeDynamics(rotors, rotor, jointDamping=damping)
        client.gear((body, joint_ids[name]), (rotors, rotor), 1.0)
