"""Builds the loop of one case, giving each part only its own tables of the scenario."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from simbench.controllers import Controller
from simbench.errors import InputError
from simbench.logs.paths import with_relative_paths
from simbench.logs.writer import LogWriter
from simbench.loop.estimator_set import EstimatorSet
from simbench.loop.isolation import built_on_copies, close_plugin
from simbench.loop.loop import Loop
from simbench.loop.starting_guess import standing_guess
from simbench.scenario.case import Case
from simbench.sensors.camera import Camera
from simbench.sensors.settings import CameraSettings
from simbench.sensors.suite import SensorSuite
from simbench.signals import Signal
from simbench.world.engines import world_class
from simbench.world.graphics.camera import CameraScene
from simbench.world.plant_model import joint_count
from simbench.world.settings import Landmark
from simbench.world.stepping import SteppedWorld


def build_loop(case: Case, log_path: Path, resources: ExitStack) -> Loop:
    """Build the world, sensors, estimators, controller and log writer of a case.

    `resources` takes charge of closing them all. The log gets the settings and the starting guess.
    """
    scenario, robot, period = case.scenario, case.robot, case.scenario.control_period
    resources.callback(close_plugin, controller := build_controller(case))
    estimators = resources.enter_context(closing(build_estimators(case)))
    world = resources.enter_context(build_world(case, controller))
    camera = None
    if Signal.CAMERA in case.signals:
        camera = build_camera(scenario.sensors.camera, scenario.landmarks, scenario.seed, resources)
    sensors = SensorSuite(scenario.sensors, robot, case.signals, period, scenario.seed, camera)
    metadata: dict[str, object] = {
        "case": case.name,
        "settings": with_relative_paths(log_path.parent, case.table()),
        "joints": robot.joints,
        "mount": robot.description.mount,
        "contacts": robot.contacts,
        "soles": [robot.sole_corners(contact) for contact in robot.contacts],
    }
    if feet := robot.description.point_feet:
        metadata["foot_radius"] = feet.radius * scenario.plant.foot_radius_scale
    writer = LogWriter(log_path, metadata | estimators.metadata(), compress=True)
    resources.callback(writer.close)
    writer.put_once("guess", standing_guess(robot, scenario.guess))
    return Loop(world, sensors, estimators, controller, case.feedback, writer)


def build_controller(case: Case) -> Controller:
    """Return a new controller for the case, or raise `InputError`. The caller closes it."""
    period, found = case.scenario.control_period, case.controller
    controller = built_on_copies(found.cls, case.robot, period, found.settings)
    with ExitStack() as if_refused:
        if_refused.callback(close_plugin, controller)
        _check_joint_count(case, controller)
        if_refused.pop_all()
    return controller


def _check_joint_count(case: Case, controller: Controller) -> None:
    count = joint_count(case.robot, case.scenario.plant, _idle_joints(case, controller))
    if count > (most := most_joints(case)):
        raise InputError(
            f"needs {count} joints of '{case.robot.name}' to move, and the physics engine moves"
            f" {most} at most. Name fewer in the controller's `moves`, make some fixed in the URDF,"
            " or choose another physics.engine"
        )


def most_joints(case: Case) -> float:
    """Return how many joints the case's engine can move, or raise `InputError` if it is missing."""
    return world_class(case.scenario.physics).most_joints


def has_too_many_joints(case: Case) -> bool:
    """Tell whether the engine can hold the case's robot only with its idle joints welded."""
    return joint_count(case.robot, case.scenario.plant, ()) > most_joints(case)


def _idle_joints(case: Case, controller: Controller) -> set[str]:
    """The joints to weld: not moved, and not between the base and a contact or a pushed frame."""
    scenario, robot = case.scenario, case.robot
    if not (scenario.physics.weld_idle_joints or has_too_many_joints(case)):
        return set()
    loaded = robot.joints_to(*robot.contacts, *(push.frame for push in scenario.pushes))
    return set(robot.joints) - robot.with_coupled(loaded | set(controller.moves()))


def build_estimators(case: Case) -> EstimatorSet:
    """Return new estimators for the case, reset to its starting guess. The caller closes them."""
    period, guess = case.scenario.control_period, standing_guess(case.robot, case.scenario.guess)
    return EstimatorSet(case.estimators, case.robot, period, case.landmarks, guess)


def build_world(case: Case, controller: Controller) -> SteppedWorld:
    """Return the physics of a case, with idle joints welded if need be. The caller closes it."""
    s, robot, idle = case.scenario, case.robot, _idle_joints(case, controller)
    tracked = (
        [*s.track, s.sensors.pose.frame] if s.sensors.pose and s.sensors.pose.frame else s.track
    )
    world = world_class(s.physics)(
        robot, s.control_period, s.physics, s.plant, s.pushes, tracked, idle, case.surface
    )
    if controller.commands_torques:  # servos only held the robot until time zero
        world.truth.servo_torques = None
    return world


def build_camera(
    settings: CameraSettings, landmarks: Sequence[Landmark], seed: int, resources: ExitStack
) -> Camera:
    """Build the robot's camera. `resources` takes charge of closing the scene that it sees."""
    scene = resources.enter_context(closing(camera_scene(settings, landmarks)))
    colors = np.array([mark.color for mark in landmarks], dtype=float)
    return Camera(settings, scene.render, colors, np.array([m.radius for m in landmarks]), seed)


def camera_scene(settings: CameraSettings, landmarks: Sequence[Landmark]) -> CameraScene:
    """Return a scene that renders the landmarks as this camera sees them. The caller closes it."""
    size, depths = (settings.width, settings.height), (settings.near, settings.far)
    return CameraScene(landmarks, size, settings.field_of_view, depths)
