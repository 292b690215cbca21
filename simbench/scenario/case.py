"""One case of a scenario, with its robot and plug-ins found and checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simbench.controllers import Controller
from simbench.errors import InputError, blaming, unknown
from simbench.estimators import Estimator
from simbench.robot.loading import load_robot
from simbench.robot.robot import Robot
from simbench.robot.stance import check_holds_up
from simbench.scenario.fitting import with_ankles_to_walk_on, with_drafted_posture
from simbench.scenario.plugins import Plugin, plugin
from simbench.scenario.schema import TRUTH, Scenario
from simbench.settings import validate
from simbench.signals import Array, Signal
from simbench.world.plant_model import check_simulable
from simbench.world.terrain import Surface


@dataclass(frozen=True)
class Case:
    """One simulated variant of a scenario, checked and ready to run."""

    name: str  # "main", or the name of its `[cases.NAME]` table
    scenario: Scenario  # with all layers merged
    robot: Robot  # in the scenario's posture
    estimators: dict[str, Plugin[Estimator]]  # by label
    controller: Plugin[Controller]
    feedback: str | None  # the label of the estimator that feeds the controller, or "truth"
    remarks: tuple[str, ...] = ()  # what loading mended in the robot, and how the case was fitted

    @property
    def signals(self) -> Signal:
        """The signals on offer: the robot's, torques, and any camera or outside pose."""
        signals = self.robot.signals | Signal.TORQUES
        if self.robot.description.camera and self.scenario.landmarks:
            signals |= Signal.CAMERA
        return signals | (Signal.POSE if self.scenario.sensors.pose else Signal.NONE)

    @property
    def landmarks(self) -> Array:
        """The landmarks as (n, 4): each sphere's position in the world and its radius, m."""
        return np.reshape([(*m.position, m.radius) for m in self.scenario.landmarks], (-1, 4))

    @property
    def surface(self) -> Surface:
        """The ground, with the bumps of this seed."""
        return Surface(self.scenario.terrain, self.scenario.seed)

    @property
    def ticks(self) -> int:
        """The number of control ticks in a whole run, the one at time zero included."""
        return round(self.scenario.duration / self.scenario.control_period) + 1

    def table(self) -> dict[str, Any]:
        """Return every setting, defaults included, as a table that gives this case again."""
        table = self.scenario.model_dump(mode="json", exclude_none=True)
        table["estimators"] = {label: found.table() for label, found in self.estimators.items()}
        table["controller"] = self.controller.table()
        if self.feedback:
            table["controller"]["feedback"] = self.feedback
        return table


def resolve_case(name: str, table: Mapping[str, Any], robots: dict[str, Robot]) -> Case:
    """Find a simulated case's robot and plug-ins, and check all that needs no simulation.

    `table` has all its layers merged. `robots` caches the loaded robots by name or path.
    """
    scenario = validate(Scenario, table)
    if scenario.robot not in robots:
        with blaming(key="robot"):
            robots[scenario.robot] = load_robot(scenario.robot)
    robot, remarks = robots[scenario.robot], list[str]()
    scenario = with_drafted_posture(scenario, robot, remarks)
    robot = robot.with_posture(scenario.posture) if scenario.posture else robot
    _check_world(scenario, robot)

    estimators = {
        label: plugin(Estimator, settings, label, f"estimators.{label}")
        for label, settings in table.get("estimators", {}).items()  # whose paths know their folders
    }
    settings = dict(table.get("controller", {}))
    feedback = settings.pop("feedback", None)
    if feedback is not None and feedback not in [*estimators, TRUTH]:
        raise unknown("estimator", str(feedback), [*estimators, TRUTH], "controller.feedback")
    controller = plugin(Controller, settings, "hold", "controller")
    if (fitted := with_ankles_to_walk_on(scenario, robot, controller, remarks)) is not scenario:
        scenario = fitted
        _check_world(scenario, robot)
    remarks = [*robot.remarks, *remarks]
    case = Case(name, scenario, robot, estimators, controller, feedback, tuple(remarks))
    offerer = f"the robot '{robot.name}' in this scenario"
    for label, estimator in estimators.items():
        require_signals(estimator.cls.needs, case.signals, offerer, f"estimators.{label}")
    require_signals(controller.cls.needs, case.signals, offerer, "controller")
    _check_foot_source(case)
    return case


def _check_foot_source(case: Case) -> None:
    source, controller = case.scenario.sensors.feet.source, case.controller
    problem = None
    if source == "schedule" and not controller.cls.schedules_contacts:
        problem = f"needs a gait's schedule, which '{controller.type_name}' does not give"
    if source == "torques" and Signal.IMU not in case.signals:
        problem = "needs an IMU"
    if problem:
        raise InputError(f"'{source}' {problem}", "sensors.feet.source")


def require_signals(needed: Signal, offered: Signal, offerer: str, key: str) -> None:
    """Refuse the plug-in at `key` if it needs a signal that `offerer`, named in words, lacks."""
    if missing := needed & ~offered:
        lacking, present = (", ".join(str(s.name) for s in flags) for flags in (missing, offered))
        raise InputError(f"needs {lacking}, but {offerer} offers only {present}", key)


def _check_world(scenario: Scenario, robot: Robot) -> None:
    surface = Surface(scenario.terrain, scenario.seed)
    check_simulable(robot, scenario.physics, scenario.plant, surface)
    for index, push in enumerate(scenario.pushes):
        robot.frame_id(push.frame, f"pushes.{index}.frame")
    for frame in scenario.track:
        robot.frame_id(frame, "track")
    if (pose := scenario.sensors.pose) and pose.frame:
        robot.frame_id(pose.frame, "sensors.pose.frame")
    if robot.description.bushes and not scenario.plant.rigid_bushes:
        with blaming(key="robot"):
            check_holds_up(robot)
