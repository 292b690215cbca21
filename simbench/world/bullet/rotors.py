"""Reflected rotor inertia and implicit damping, which PyBullet's joints lack."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin

from simbench.robot.tree import Joint, Link, Tree
from simbench.signals import Array
from simbench.world.bullet.couplings import couple
from simbench.world.graphics.client import Client


class Dampers:
    """The flywheels that damp joints implicitly; `damping.py` has the method.

    `stand` is the body that holds them. `damping` is in N m s/rad, for every joint in order.
    """

    def __init__(self, client: Client, stand: int, damping: Mapping[str, float]) -> None:
        self._client, self._stand, self._damping = client, stand, np.array([*damping.values()])
        ids = client.indices(stand)[0]
        self._flywheels = [ids[name] for name, c in damping.items() if c]

    def missed_torques(self, speeds: Array) -> Array:
        """Return the damping torques, N m, that the solver left out of the servos' last step.

        Through a light link, it cannot bring a heavy flywheel up to the `speeds` of stiff servos.
        """
        lag, states = speeds.copy(), self._client.getJointStates(self._stand, self._flywheels)
        lag[self._damping > 0] -= [state[1] for state in states]
        return self._damping * lag


def add_rotors(
    client: Client,
    body: int,
    joint_ids: Mapping[str, int],
    flywheels: Mapping[str, tuple[float, float]],
    step: float,
) -> Dampers | None:
    """Gear joints one to one to flywheels on a fixed stand, and return those that damp, if any.

    This matches Pinocchio's armature. Adding the inertia to the link instead would make it resist
    the parent's rotation too. `flywheels` holds each joint's rotor inertia (kg m²) and implicit
    damping (N m s/rad). A joint with neither, or a welded one, gets no flywheel.
    """
    stand: Tree = {"stand": Link()}
    for name, (inertia, damping) in flywheels.items():
        if (inertia or damping) and name in joint_ids:
            flywheel = pin.Inertia(1.0, np.zeros(3), (inertia + damping * step) * np.eye(3))
            stand[f"{name}.rotor"] = Link(Joint(name, "revolute", "stand"), flywheel)
    if len(stand) == 1:
        return None
    rotors = client.load(stand, pin.SE3.Identity(), fixed=True)
    for name, rotor in client.indices(rotors)[0].items():
        client.setJointMotorControl2(rotors, rotor, client.VELOCITY_CONTROL, force=0.0)
        if damping := flywheels[name][1]:
            client.changeDynamics(rotors, rotor, jointDamping=damping)
        couple(client, (body, joint_ids[name]), (rotors, rotor), 1.0)
    dampings = {name: damping for name, (_, damping) in flywheels.items()}
    return Dampers(client, rotors, dampings) if any(dampings.values()) else None
