"""How a mimic joint shares the motor of the joint that it follows."""

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array


def servo_limits(robot: Robot) -> tuple[Array, Array]:
    """Share each leader's servo with its mimics; return every joint's torque and speed limits.

    An iterative solver holds a heavy mimic poorly through a light leader, so each has a part.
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
