"""The spring and damper of gears with backlash or compliance, between each motor and its link."""

import numpy as np

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.settings import Plant


def gear_spring(plant: Plant, inertias: Array, step: float) -> tuple[Array, Array]:
    """Return each gear's stiffness (N m/rad) and damping (N m s/rad).

    `inertias` are the rotors', at the joints, kg m², and `step` is the physics step, s. With
    backlash alone, each gear is about as stiff as that step allows. The damping is
    `joint_damping_ratio` of what would damp the rotor on its spring critically.
    """
    k = (
        np.full(len(inertias), plant.joint_stiffness)
        if plant.joint_stiffness
        else _stiffest_stable(inertias, step)
    )
    return k, 2 * plant.joint_damping_ratio * np.sqrt(k * inertias)


def _stiffest_stable(inertias: Array, step: float) -> Array:
    return 0.5 * inertias / step**2


def check_gears(robot: Robot, plant: Plant, step: float) -> None:
    """Refuse play in joints that have no rotor inertia, or gears too stiff for the physics step."""
    if not plant.has_play:
        return
    key = "plant.joint_stiffness" if plant.joint_stiffness else "plant.joint_backlash"
    for joint in np.flatnonzero(robot.rotor_inertias == 0):
        problem = f"needs the motors' inertia, and {robot.path} gives none for"
        raise InputError(f"{problem} '{robot.joints[joint]}' in [servos.rotor_inertias]", key)
    if (plant.joint_stiffness or 0) > (most := _stiffest_stable(robot.rotor_inertias, step).min()):
        raise InputError(f"should be at most {most:.4g}, or physics.step should be shorter", key)
