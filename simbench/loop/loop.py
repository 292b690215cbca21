"""The closed loop: at each tick the world, the sensors, the estimators and then the controller."""

import math
from dataclasses import dataclass, field, fields

import numpy as np

from simbench.controllers import Controller
from simbench.logs.writer import LogWriter
from simbench.loop.backlog import Backlog
from simbench.loop.estimator_set import EstimatorSet
from simbench.loop.feedback import FeedbackAdapter
from simbench.loop.isolation import is_bundled, private_copy
from simbench.report.results.run import Status
from simbench.scenario.faults import describe_fault
from simbench.scenario.schema import TRUTH
from simbench.sensors.suite import SensorSuite
from simbench.signals import Command, Estimate, Measurement, Truth
from simbench.world.world import Diverged, World

_TRUE_ESTIMATE_FIELDS = {f.name for f in fields(Estimate)} & {f.name for f in fields(Truth)}


@dataclass
class Loop:
    """One case in progress. Its user calls `tick` until `status` is no longer "ok".

    The loop does not know the scenario's duration, so its user also decides when time is up.
    `measurement`, the latest, exists only after the first tick.
    """

    world: World
    sensors: SensorSuite
    estimators: EstimatorSet
    controller: Controller
    feedback: str | None  # an estimator's label, "truth", or None for an empty estimate
    writer: LogWriter
    status: Status = "ok"  # "interrupted" is for its user to set
    ticks: int = 0  # done so far
    faults: list[str] = field(default_factory=list)  # why the physics or the controller broke
    estimates: dict[str, Estimate] = field(default_factory=dict)
    command: Command = field(default_factory=Command)  # on which the next tick acts
    adapter: FeedbackAdapter = field(default_factory=FeedbackAdapter)
    backlog: Backlog | None = None

    def defer_estimators(self) -> None:
        """Before the first tick, let estimators fall behind if no controller waits for them.

        They are then absent from `estimates`. Clear the `backlog` after the last tick.
        """
        self.backlog = Backlog(self.estimators, self.feedback, self.writer)

    def tick(self) -> None:
        """Act for one period on the last command, then sense, estimate, decide and log.

        The first tick is at time zero, and does not advance the world. `status` becomes "error" if
        the physics, the controller or the estimator that feeds it breaks, and "fell" after a fall.
        """
        try:
            truth = self.world.step(self.command) if self.ticks else self.world.truth
        except Diverged as error:
            self.status = "error"
            self.faults.append(str(error))
            return
        self.measurement = self.sensors.read(truth, self.command)
        deferred = self.backlog.labels if self.backlog else ()
        self.estimates = self.estimators.step(self.measurement, skip=deferred)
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
            estimate = Estimate(**{name: getattr(truth, name) for name in _TRUE_ESTIMATE_FIELDS})
        else:
            estimate = self.estimates[self.feedback] if self.feedback else Estimate()
        estimate = self.adapter.for_controller(self.controller, estimate, measurement)
        if not is_bundled(self.controller):
            measurement, estimate = private_copy(measurement), private_copy(estimate)
        self.command = _checked_command(self.controller.step(measurement, estimate), truth)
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
        if measurement.fix:
            writer.put_signal("sensors/fix", measurement.fix)
        camera = self.sensors.camera
        if camera and camera.settings.log_frames and camera.image and camera.taken_at == truth.time:
            writer.append("camera/time", np.array(truth.time), "s")
            writer.append("camera/color", camera.image.color, "levels out of 255")
            writer.append("camera/depth", camera.image.depth, "m")
        self.estimators.record(writer, self.estimates)
        if self.backlog:
            self.backlog.add(measurement)


def _checked_command(command: object, truth: Truth) -> Command:
    if not isinstance(command, Command):
        raise TypeError(f"step returned {type(command).__name__}, not a Command")
    values = {}
    for name in ("joint_positions", "joint_torques", "joint_stiffness", "joint_damping"):
        if (value := getattr(command, name)) is not None:
            values[name] = value = np.array(value, dtype=float)
            fits = value.shape == truth.joint_positions.shape
            if not (fits and all(map(math.isfinite, value.tolist()))):
                raise ValueError(f"{name} should be {len(truth.joint_positions)} finite numbers")
    if values.keys() & {"joint_stiffness", "joint_damping"}:
        if not values.keys() >= {"joint_positions", "joint_stiffness", "joint_damping"}:
            raise ValueError("joint_stiffness, joint_damping and joint_positions go together")
        if min(values["joint_stiffness"].tolist() + values["joint_damping"].tolist()) < 0:
            raise ValueError("joint_stiffness and joint_damping should not be negative")
    elif len(values) > 1:
        raise ValueError("a command holds positions or torques, not both, unless it has gains")
    if command.stance_times is not None:
        values["stance_times"] = times = np.array(command.stance_times, dtype=float)
        if times.shape != (len(truth.contact_forces), 2):
            raise ValueError("stance_times should hold two times for each contact")
    return Command(**values)
