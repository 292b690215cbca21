"""One case of a scenario, with its robot and plug-ins found and checked against each other."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simbench.controllers import Controller
from simbench.errors import InputError, unknown
from simbench.estimators import Estimator
from simbench.loop.estimator_set import EstimatorSet
from simbench.loop.starting_guess import standing_guess, standing_measurement
from simbench.robot.robot import Robot, load_robot
from simbench.robot.stance import check_holds_up
from simbench.scenario.plugins import Plugin, describe_fault, plugin
from simbench.scenario.schema import TRUTH, Scenario
from simbench.settings import Settings, validate
from simbench.signals import Array, Estimate, Signal
from simbench.world.plant_model import check_simulable


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Scenario
    robot: Robot
    estimators: dict[str, Plugin[Estimator]]
    controller: Plugin[Controller]
    feedback: str | None

    @property
    def signals(self) -> Signal:
        signals = self.robot.signals
        if self.controller.cls.commands_torques:
            signals |= Signal.TORQUES
        if self.robot.description.camera and self.scenario.landmarks:
            signals |= Signal.CAMERA
        return signals

    @property
    def landmarks(self) -> Array:
        return np.reshape(
            [(*mark.position, mark.radius) for mark in self.scenario.landmarks], (-1, 4)
        )

    @property
    def guess(self) -> Estimate:
        return standing_guess(self.robot, self.scenario.guess)

    def new_controller(self, settings: Settings | None = None) -> Controller:
        """On its own copies of the robot and of the settings, by default the scenario's."""
        own = self.robot, self.scenario.control_period, settings or self.controller.settings
        return self.controller.cls(*copy.deepcopy(own))

    def new_estimators(self) -> EstimatorSet:
        period = self.scenario.control_period
        return EstimatorSet(self.estimators, self.robot, period, self.landmarks, self.guess)

    def table(self) -> dict[str, Any]:
        """Every setting, defaults included."""
        table = self.scenario.model_dump(mode="json", exclude_none=True)
        table["estimators"] = {label: found.table() for label, found in self.estimators.items()}
        table["controller"] = self.controller.table()
        if self.feedback:
            table["controller"]["feedback"] = self.feedback
        return table


def resolve_case(name: str, table: Mapping[str, Any], robots: dict[str, Robot]) -> Case:
    """Check all that can be checked without simulating. `robots` holds those already loaded."""
    scenario = validate(Scenario, table)
    if scenario.robot not in robots:
        try:
            robots[scenario.robot] = load_robot(scenario.robot)
        except InputError as error:
            raise error.under("robot") from None
    robot = robots[scenario.robot]
    robot = robot.with_posture(scenario.posture) if scenario.posture else robot
    _check_world(scenario, robot)

    estimators = {
        label: plugin(Estimator, settings, label, f"estimators.{label}")
        for label, settings in scenario.estimators.items()
    }
    settings = dict(scenario.controller)
    feedback = settings.pop("feedback", None)
    if feedback is not None and feedback not in [*estimators, TRUTH]:
        raise unknown("estimator", str(feedback), [*estimators, TRUTH], "controller.feedback")
    controller = plugin(Controller, settings, "hold", "controller")
    case = Case(name, scenario, robot, estimators, controller, feedback)
    offerer = f"the robot '{robot.name}' in this scenario"
    for label, estimator in estimators.items():
        require_signals(estimator.cls.needs, case.signals, offerer, f"estimators.{label}")
    require_signals(controller.cls.needs, case.signals, offerer, "controller")
    _rehearse(case)
    return case


def require_signals(needed: Signal, offered: Signal, offerer: str, key: str) -> None:
    if missing := needed & ~offered:
        lacking, present = (", ".join(str(s.name) for s in flags) for flags in (missing, offered))
        raise InputError(f"needs {lacking}, but {offerer} offers only {present}", key)


def missing_feedback(controller: Controller, estimate: Estimate) -> list[str]:
    return [name for name in controller.feedback_needs if getattr(estimate, name) is None]


def _check_world(scenario: Scenario, robot: Robot) -> None:
    check_simulable(robot, scenario.physics, scenario.plant)
    for index, push in enumerate(scenario.pushes):
        robot.frame_id(push.frame, f"pushes.{index}.frame")
    for frame in scenario.track:
        robot.frame_id(frame, "track")
    if robot.description.bushes:
        try:
            check_holds_up(robot)
        except InputError as error:
            raise error.under("robot") from None


def _rehearse(case: Case) -> None:
    """Step throw-away estimators once on a standing robot, to learn what they give.

    Only bad input is reported here. An estimator that breaks will do so again in the run.
    """
    try:
        controller = case.new_controller()
    except InputError as error:
        raise error.under("controller") from None
    except Exception as error:
        raise InputError(f"cannot be built: {describe_fault(error)}", "controller") from None
    estimates = case.new_estimators().step(standing_measurement(case.robot))
    if not controller.feedback_needs:
        return
    key = "controller.feedback"
    if case.feedback is None:
        raise InputError(f"is missing; valid choices: {', '.join([*case.estimators, TRUTH])}", key)
    given = case.guess if case.feedback == TRUTH else estimates.get(case.feedback)
    if given and (missing := missing_feedback(controller, given)):
        fit = [label for label, e in estimates.items() if not missing_feedback(controller, e)]
        raise InputError(
            f"'{case.feedback}' gives no {', '.join(missing)}, which '{case.controller.type_name}'"
            f" needs on this robot; valid choices: {', '.join(fit) or 'none'}",
            key,
        )
