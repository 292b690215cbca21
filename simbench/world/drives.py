"""The loop that a motor's drive closes around a target, with a command's stiffness and damping."""

import numpy as np
import pinocchio as pin

from simbench.maths.compiled import kernel
from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.settings import Plant


def inverse_inertias(robot: Robot, plant: Plant) -> Array:
    """Return each motor's acceleration per unit of torque with the robot in the air, 1/(kg m²)."""
    if plant.has_play:  # a rotor in the gap of its gear carries no link
        return 1 / robot.rotor_inertias
    inverse = pin.computeMinverse(robot.model, robot.model.createData(), robot.standing)
    return np.diag(inverse)[6:] / min(plant.mass_scale, 1.0)


@kernel
def add_feedback(
    torques: Array, errors: Array, v: Array, gains: Array, limits: Array, filtered: Array
) -> None:
    """Add  kp error − kd v  to the torques of one physics step, and clip them to the limits.

    The rows of `gains` are kp, kd, and the speed that a unit of torque adds in one step. Damping
    that would more than stop a joint within a step would chatter. Only there, the speed passes
    through the shortest low-pass filter that prevents it, whose state is `filtered`.
    """
    for j in range(len(torques)):
        kp, kd, speed_per_torque = gains[0, j], gains[1, j], gains[2, j]
        filtered[j] += (v[j] - filtered[j]) / max(1.0, kd * speed_per_torque)
        torque = torques[j] + kp * errors[j] - kd * filtered[j]
        torques[j] = min(max(torque, -limits[j]), limits[j])
