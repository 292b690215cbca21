"""Fits a scenario to a user's robot: a posture where there is none, and ankles to walk on."""

from simbench.controllers import Controller
from simbench.errors import InputError
from simbench.robot.balance import too_soft_for_one_foot
from simbench.robot.draft_posture import Crouch
from simbench.robot.robot import Robot
from simbench.scenario.plugins import Plugin
from simbench.scenario.schema import Scenario

_BENT = 0.1  # rad: a draft that moves no joint further finds the legs bent already


def with_drafted_posture(scenario: Scenario, robot: Robot, remarks: list[str]) -> Scenario:
    """Bend the legs of a robot on four balls or more, if no posture names their joints.

    Args:
        scenario: The case's settings.
        robot: The robot, as its files give it.
        remarks: Is told of the posture, if one is drafted.

    Returns:
        The settings, with any drafted posture among them, so that the log records it.
    """
    d, feet = robot.description, robot.contacts
    if (
        len(feet) < 4
        or not d.point_feet
        or min(len(robot.joints_to(foot)) for foot in feet) < 2
        or robot.joints_to(*feet) & {*d.posture, *scenario.posture}
    ):
        return scenario
    posture = Crouch(robot.tree, feet).posture()
    if all(abs(position) < _BENT for position in posture.values()):
        return scenario
    pairs = ", ".join(f"{joint} = {position:g}" for joint, position in posture.items())
    remarks.append(f"{robot.path.name} has no [posture] for the legs, so this is used: {pairs}.")
    return scenario.model_copy(update={"posture": posture | scenario.posture})


def with_ankles_to_walk_on(
    scenario: Scenario, robot: Robot, controller: Plugin[Controller], remarks: list[str]
) -> Scenario:
    """Make optional bushes rigid for a controller that would fall on them.

    Args:
        scenario: The case's settings.
        robot: The robot, in the scenario's posture.
        controller: Says whether it stands on one foot with no regard for bushes.
        remarks: Is told if the bushes are made rigid.

    Returns:
        The settings, with `plant.rigid_bushes` set if it has to be.

    Raises:
        InputError: If the robot would fall on bushes that are not optional.
    """
    bushes, plant = robot.description.bushes, scenario.plant
    if not (bushes and controller.cls.needs_stiff_ankles) or plant.rigid_bushes:
        return scenario
    if not (figures := too_soft_for_one_foot(robot, plant.stiffness_scale / plant.mass_scale)):
        return scenario
    problem = f"'{controller.type_name}' would fall on the bushes of '{robot.name}': {figures}"
    if not bushes.optional or plant.rigid_bushes is False:
        raise InputError(f"{problem}. Stiffen them, or set plant.rigid_bushes = true", "controller")
    remarks.append(f"{problem}. They are optional, and are made rigid.")
    return scenario.model_copy(update={"plant": plant.model_copy(update={"rigid_bushes": True})})
