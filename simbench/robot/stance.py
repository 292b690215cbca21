"""The standing robot as one body on one spring, worked out from its description."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.robot.standing import heading_of
from simbench.signals import GRAVITY, Array


@dataclass(frozen=True)
class Stance:
    """A robot standing on its bushes."""

    pivot: Array  # the mean of the bushes' centres in the world, m
    height: float  # of the centre of mass above the pivot, m
    stiffness: Array  # of all bushes together in roll, pitch and yaw, N m/rad
    damping: Array  # about the same axes, N m s/rad


def stance_of(robot: Robot) -> Stance:
    """Combine the bushes of a robot with every foot down into one rotational spring and damper."""
    bushes = robot.description.bushes
    if bushes is None:
        raise InputError(f"needs a robot with [bushes], and {robot.path} has none")
    centers = np.array([robot.placement(c).act(robot.pivot_in_contact) for c in robot.contacts])
    pivot = centers.mean(axis=0)
    com = pin.centerOfMass(robot.model, robot.model.createData(), robot.standing)
    # Feet that stand apart resist through their vertical springs. Friction holds them sideways,
    # for which the same spring stands in.
    x2, y2, _ = np.sum((centers - pivot) ** 2, axis=0)
    spread = np.array([y2, x2, x2 + y2])
    # A bush's roll and pitch are about its own sole's axes.
    cos2, sin2 = np.sum([np.square(heading_of(robot.placement(c))) for c in robot.contacts], axis=0)
    summed = np.array([[cos2, sin2, 0], [sin2, cos2, 0], [0, 0, len(centers)]])
    return Stance(
        pivot,
        float(com[2] - pivot[2]),
        summed @ bushes.stiffness + bushes.vertical_stiffness * spread,
        summed @ bushes.damping + bushes.vertical_damping * spread,
    )


def check_holds_up(robot: Robot) -> None:
    """Refuse bushes that together are no stiffer than gravity's toppling stiffness m g h."""
    stance = stance_of(robot)
    toppling = robot.mass * GRAVITY * stance.height
    for axis, stiffness in zip(("roll", "pitch"), stance.stiffness, strict=False):
        if stiffness <= toppling:
            raise InputError(
                f"{robot.path}: bushes.stiffness: too soft to hold the robot up: together they give"
                f" {stiffness:.0f} N m/rad in {axis}, and must exceed m g h = {toppling:.0f}"
            )
