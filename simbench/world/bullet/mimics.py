"""Mimic joints, which are geared to the joints that they follow."""

from collections.abc import Mapping

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.bullet.client import Client

_CORRECTION = 1.0  # factor on the share of a gear's drift that the solver removes in each step


def gear_mimics(client: Client, body: int, joint_ids: Mapping[str, int], robot: Robot) -> None:
    """Tie each unwelded mimic joint to its leader, so that either moves and loads the other."""
    for index, _, mimic in robot.mimics:
        if (follower := joint_ids.get(robot.joints[index])) is not None:
            gear = client.gear((body, follower), (body, joint_ids[mimic.leader]), mimic.multiplier)
            client.changeConstraint(gear, relativePositionTarget=mimic.offset, erp=_CORRECTION)


def servo_limits(robot: Robot) -> tuple[Array, Array]:
    """Share each leader's servo with its mimics; return every joint's torque and speed limits.

    The solver holds a heavy mimic poorly through a light leader, so each has a part of the servo.
    """
    torques, speeds = robot.torque_limits.copy(), robot.velocity_limits.copy()
    geared = [(i, leader, abs(m.multiplier)) for i, leader, m in robot.mimics if m.multiplier]
    torques /= 1 + np.bincount([leader for _, leader, _ in geared], minlength=len(torques))
    for index, leader, ratio in geared:
        speeds[leader] = min(speeds[leader], speeds[index] / ratio)
    for index, leader, ratio in geared:
        torques[index], speeds[index] = torques[leader] / ratio, speeds[leader] * ratio
    return torques, speeds


def at_leaders(robot: Robot, torques: Array) -> Array:
    """Move the mimics' torques, N m, shape (joints,), to their leaders, in place; return them."""
    for index, leader, mimic in robot.mimics:
        torques[leader], torques[index] = torques[leader] + mimic.multiplier * torques[index], 0.0
    return torques
