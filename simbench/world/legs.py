"""How the simulated legs differ from the model's: in length, foot radius and bushes."""

from copy import copy
from dataclasses import replace

import pinocchio as pin

from simbench.errors import InputError, unknown
from simbench.robot.description import PointFeet
from simbench.robot.robot import Robot
from simbench.robot.tree import chain
from simbench.world.settings import Plant


def as_built(robot: Robot, plant: Plant) -> Robot:
    """Give a model the plant's leg lengths, foot radius and bushes, and stand it on the ground.

    A leg is stretched about its first joint. The joints, masses and inertias stay as they are. If
    nothing differs, the same robot is returned.
    """
    robot = _resized(robot, plant)
    if plant.rigid_bushes and robot.description.bushes:
        if robot.description.mount == "pivot":
            raise InputError("is for soles, and a pivot keeps its spring", "plant.rigid_bushes")
        robot = copy(robot)  # in the model's posture, which is balanced over the bushes
        robot.description = robot.description.model_copy(update={"bushes": None})
    return robot


def _resized(robot: Robot, plant: Plant) -> Robot:
    scales, description = plant.leg_length_scale, robot.description
    if scales == 1 and plant.foot_radius_scale == 1:
        return robot
    tree = dict(robot.tree)
    by_contact = scales if isinstance(scales, dict) else dict.fromkeys(robot.contacts, scales)
    for contact, scale in by_contact.items():
        if contact not in robot.contacts:
            raise unknown("contact", contact, robot.contacts, f"plant.leg_length_scale.{contact}")
        link = contact
        while (joint := robot.tree[link].joint) and any(chain(robot.tree, joint.parent)):
            origin = pin.SE3(joint.origin.rotation, scale * joint.origin.translation)
            tree[link], link = (
                replace(tree[link], joint=replace(joint, origin=origin)),
                joint.parent,
            )
    changes: dict[str, object] = {"frames": {}}  # they are in the tree already
    if plant.foot_radius_scale != 1:
        if not description.point_feet:
            raise InputError("needs a robot with [point_feet]", "plant.foot_radius_scale")
        radius = plant.foot_radius_scale * description.point_feet.radius
        changes["point_feet"] = PointFeet(radius=radius)
    try:
        return Robot(robot.path, description.model_copy(update=changes), tree)
    except InputError as error:
        raise InputError(f"the robot cannot stand so: {error}", "plant.leg_length_scale") from None
