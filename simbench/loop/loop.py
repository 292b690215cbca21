"""The one loop: world, sensors, estimators, controller, and round again."""

from contextlib import ExitStack, closing
from dataclasses import fields
from pathlib import Path

import numpy as np

from simbench.logs.writer import LogWriter
from simbench.loop.isolation import is_bundled, private_copy
from simbench.scenario.case import Case
from simbench.scenario.plugins import describe_fault
from simbench.scenario.schema import TRUTH
from simbench.scoring.results import Status
from simbench.sensors.camera import Camera
from simbench.sensors.suite import SensorSuite
from simbench.signals import Command, Estimate, Measurement, Signal, Truth
from simbench.world.camera import CameraScene
from simbench.world.world import World

_KNOWABLE = {f.name for f in fields(Estimate)} & {f.name for f in fields(Truth)}


class Loop:
    """One case in progress. Whoever drives it calls `tick` until `status` is no longer "ok".

    Attributes:
        feedback: The label of the estimator that feeds the controller.
        faults: Why the loop itself stopped, if it broke.
    """

    def __init__(self, case: Case, log_path: Path, resources: ExitStack) -> None:
        scenario, robot = case.scenario, case.robot
        self.case = case
        self.feedback = case.feedback
        self.status: Status = "ok"
        self.faults: list[str] = []
        self.ticks = 0
        self.planned_ticks = round(scenario.duration / scenario.control_period) + 1
        self.controller = case.new_controller()
        self.estimators = case.new_estimators()
        self.world = resources.enter_context(
            World(
                robot,
                scenario.control_period,
                scenario.physics,
                scenario.plant,
                scenario.pushes,
                scenario.track,
                self.idle_joints(),
            )
        )
        camera = None
        if Signal.CAMERA in case.signals:
            camera = camera_of(case, resources.enter_context(closing(camera_scene(case))))
        self.sensors = SensorSuite(
            scenario.sensors, robot, case.signals, scenario.control_period, scenario.seed, camera
        )
        self.writer = LogWriter(
            log_path,
            {
                "case": case.name,
                "settings": case.table(),
                "joints": robot.joints,
                "mount": robot.description.mount,
                "contacts": robot.contacts,
                "soles": [robot.sole_corners(contact) for contact in robot.contacts],
                **self.estimators.metadata(),
            },
        )
        resources.callback(self.writer.close)
        self.writer.put_once("guess", case.guess)
        self.estimates: dict[str, Estimate] = {}
        self.command = Command()

    def tick(self) -> None:
        """Act for one period on the last command, then sense, estimate, decide and log."""
        truth = self.world.step(self.command) if self.ticks else self.world.truth
        self.measurement = self.sensors.read(truth, self.command)
        self.estimates = self.estimators.step(self.measurement)
        self._record(truth, self.measurement)
        try:
            self._control(truth, self.measurement)
        except (Exception, SystemExit) as error:
            self.status = "error"
            self.faults.append(f"the controller broke at {truth.time:g} s: {describe_fault(error)}")
        self.writer.end_row()
        self.ticks += 1
        if self.status == "ok" and self.world.has_fallen():
            self.status = "fell"

    def _control(self, truth: Truth, measurement: Measurement) -> None:
        if self.feedback in self.estimators.faults:
            self.status = "error"
            return
        if self.feedback == TRUTH:  # the one way for truth to reach a controller
            estimate = Estimate(**{name: getattr(truth, name) for name in _KNOWABLE})
        else:
            estimate = self.estimates[self.feedback] if self.feedback else Estimate()
        if not is_bundled(self.controller):
            measurement, estimate = private_copy(measurement), private_copy(estimate)
        self.command = _checked(self.controller.step(measurement, estimate), truth)
        self.writer.put_signal("command", self.command)
        for name, note in self.controller.notes().items():
            self.writer.put(f"controller/{name}", note.value, note.unit)

    def _record(self, truth: Truth, measurement: Measurement) -> None:
        writer = self.writer
        writer.put("time", truth.time, "s")
        writer.put_signal("truth", truth)
        for frame, position in truth.frame_positions.items():
            writer.put(f"truth/frames/{frame}/position", position, "m")
        writer.put_signal("sensors", measurement)
        if measurement.sightings:
            writer.put_signal("sensors/sightings", measurement.sightings)
        camera, wanted = self.sensors.camera, self.case.scenario.sensors.camera.log_frames
        if wanted and camera and camera.image and camera.taken_at == truth.time:
            writer.append("camera/time", np.array(truth.time), "s")
            writer.append("camera/color", camera.image.color, "levels out of 255")
            writer.append("camera/depth", camera.image.depth, "m")
        self.estimators.record(writer, self.estimates)

    def idle_joints(self) -> set[str]:
        """Those that the world makes rigid, because nothing moves or loads them."""
        scenario, robot = self.case.scenario, self.case.robot
        if not scenario.physics.weld_idle_joints:
            return set()
        loaded = robot.joints_to(*robot.contacts, *(push.frame for push in scenario.pushes))
        return set(robot.joints) - loaded - set(self.controller.moves())


def camera_scene(case: Case) -> CameraScene:
    lens = case.scenario.sensors.camera
    size, depths = (lens.width, lens.height), (lens.near, lens.far)
    return CameraScene(case.scenario.landmarks, size, lens.field_of_view, depths)


def camera_of(case: Case, scene: CameraScene) -> Camera:
    scenario = case.scenario
    colors = np.array([mark.color for mark in scenario.landmarks], dtype=float)
    return Camera(
        scenario.sensors.camera, scene.render, colors, case.landmarks[:, 3], scenario.seed
    )


def _checked(command: object, truth: Truth) -> Command:
    if not isinstance(command, Command):
        raise TypeError(f"step returned {type(command).__name__}, not a Command")
    values = {}
    for name in ("joint_positions", "joint_torques"):
        if (value := getattr(command, name)) is not None:
            values[name] = value = np.array(value, dtype=float)
            if value.shape != truth.joint_positions.shape or not np.isfinite(value).all():
                raise ValueError(f"{name} should be {len(truth.joint_positions)} finite numbers")
    if len(values) > 1:
        raise ValueError("a command holds positions or torques, not both")
    return Command(**values)
