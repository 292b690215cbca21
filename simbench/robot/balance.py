"""Whether a robot can stay in its standing posture, on all its feet or on one."""

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.robot.stance import stance_of
from simbench.signals import GRAVITY

_ON_THE_EDGE = 1e-3  # m


def check_stands(robot: Robot) -> None:
    """Refuse a posture that topples unless a controller balances it. A pivot always passes."""
    d = robot.description
    if d.mount == "pivot" or not robot.contacts:
        return
    com = pin.centerOfMass(robot.model, robot.model.createData(), robot.standing)
    if d.mount == "free" and d.point_feet and len(robot.contacts) == 2:
        raise InputError(
            f"'{robot.name}' has two ball feet, and cannot stand without a controller that"
            ' balances it. With mount = "planar" it is held sideways'
        )
    points = [
        robot.placement(foot).translation[:2] + corner
        for foot in robot.contacts
        for corner in robot.sole_corners(foot) or [(0.0, 0.0)]
    ]
    angles = np.radians([0, 180] if d.mount == "planar" else np.arange(360))
    reaches = (np.array(points) - com[:2]) @ np.array([np.cos(angles), np.sin(angles)])
    if (outside := -reaches.max(axis=0).min()) > _ON_THE_EDGE:
        raise InputError(
            f"'{robot.name}' would topple: its centre of mass is {outside:.3f} m outside its feet."
            " Change the [posture], or the feet"
        )


def too_soft_for_one_foot(robot: Robot, scale: float = 1.0) -> str | None:
    """Say why a robot would topple on one foot's bush, as in walking; None if it would not.

    It would if that bush, with its stiffness times `scale`, gives at most m g h in roll or pitch.
    """
    if (bushes := robot.description.bushes) is None or robot.description.mount == "pivot":
        return None
    toppling = robot.mass * GRAVITY * stance_of(robot).height
    softest = scale * min(bushes.stiffness[:2])
    if softest > toppling:
        return None
    return f"one foot's bush gives {softest:.0f} N m/rad, against m g h = {toppling:.0f}"
