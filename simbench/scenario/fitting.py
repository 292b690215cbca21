"""Fits a scenario to a user's robot: a posture where there is none, and ankles to walk on."""

from simbench.controllers import Controller
from simbench.errors import InputError
from simbench.robot.balance import too_soft_for_one_foot
from simbench.robot.draft_posture import Crouch
from simbench.robot.robot import Robot
from simbench.scenario.plugins import Plugin
from simbench.scenario.schema import Scenario

_BENT = 0.1  # rad; if a drafted posture moves no joint this far, the legs are bent already


def with_drafted_posture(scenario: Scenario, robot: Robot, remarks: list[str]) -> Scenario:
    """Bend the legs of a robot with four or more point feet, if no posture names their joints.

    The drafted posture goes into the settings, so that the log records it, and into `remarks`.
    """
    description, feet = robot.description, robot.contacts
    if (
        len(feet) < 4
        or not description.point_feet
        or min(len(robot.joints_to(foot)) for foot in feet) < 2
        or robot.joints_to(*feet) & {*description.posture, *scenario.posture}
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
    """Set `plant.rigid_bushes`, with a remark, if the controller would fall on the robot's bushes.

    That is a controller which stands on one foot with no regard for them. If the bushes are not
    optional, `InputError` is raised.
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
