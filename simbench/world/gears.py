"""The spring and damper of gears with backlash or compliance, between each motor and its link."""

import numpy as np

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.settings import Plant


def gear_spring(plant: Plant, inertias: Array, step: float) -> tuple[Array, Array]:
    """Choose the stiffness and damping of the gears.

    Args:
        plant: With backlash alone, each gear is about as stiff as the physics step allows.
        inertias: Of the rotors, at the joints, kg m², shape (joints,).
        step: The physics step, s.

    Returns:
        The stiffness (N m/rad) and the damping (N m s/rad) of each joint. The damping is
        `joint_damping_ratio` of what would damp the rotor on its spring critically.
    """
    k = (
        np.full(len(inertias), plant.joint_stiffness)
        if plant.joint_stiffness
        else _stiffest(inertias, step)
    )
    return k, 2 * plant.joint_damping_ratio * np.sqrt(k * inertias)


def _stiffest(inertias: Array, step: float) -> Array:
    return 0.5 * inertias / step**2


def check_gears(robot: Robot, plant: Plant, step: float) -> None:
    """Refuse play in the joints that cannot be simulated.

    Args:
        robot: The rigid model.
        plant: The scenario's `[plant]` table.
        step: The longest physics step, s.

    Raises:
        InputError: If a joint has no rotor inertia, or the step is too long for the stiffness.
    """
    if not plant.has_play:
        return
    key = "plant.joint_stiffness" if plant.joint_stiffness else "plant.joint_backlash"
    for joint in np.flatnonzero(robot.rotor_inertias == 0):
        problem = f"needs the motors' inertia, and {robot.path} gives none for"
        raise InputError(f"{problem} '{robot.joints[joint]}' in [servos.rotor_inertias]", key)
    if (plant.joint_stiffness or 0) > (most := _stiffest(robot.rotor_inertias, step).min()):
        raise InputError(f"should be at most {most:.4g}, or physics.step should be shorter", key)
