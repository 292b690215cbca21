"""A log or a recording, opened for estimators to run over."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pydantic import Field

from simbench.errors import InputError
from simbench.estimators import FOR_ANY_ROBOT, Estimator
from simbench.logs import playback
from simbench.logs.log import Log
from simbench.recordings.importer import import_recording
from simbench.recordings.mapping import read_mapping
from simbench.robot.robot import Robot, load_robot
from simbench.scenario.case import require_signals
from simbench.scenario.layers import Layer, Overrides, Table, anchored, merged, override_layers
from simbench.scenario.plugins import Plugin, plugin
from simbench.scenario.schema import Name
from simbench.scoring.settings import Scoring
from simbench.sensors.feet import ContactDetector
from simbench.sensors.settings import FeetSettings
from simbench.settings import Settings, validate
from simbench.signals import Measurement, Signal


class ReplaySensors(Settings):
    feet: FeetSettings = FeetSettings()


class ReplaySettings(Settings):
    """What `--set` can change in a replay."""

    estimators: dict[Name, dict[str, Any]] = Field({})
    scoring: Scoring = Scoring()
    sensors: ReplaySensors = ReplaySensors()


@dataclass(frozen=True)
class ReplaySource:
    log: Log
    robot: Robot | None
    settings: ReplaySettings
    estimators: dict[str, Plugin[Estimator]]

    def measurements(self) -> Iterator[Measurement]:
        robot = self.robot
        detector = ContactDetector(self.settings.sensors.feet, robot) if robot else None
        for measurement in playback.measurements(self.log):
            if detector and len(measurement.contact_forces):
                measurement.in_contact = detector.update(measurement.contact_forces)
            if robot and not len(measurement.joint_positions):
                measurement.joint_positions = robot.standing[7:]
            if robot and not len(measurement.joint_velocities):
                measurement.joint_velocities = np.zeros(len(robot.joints))
            yield measurement


def open_source(
    path: Path,
    robot: str | Path | None = None,
    estimators: Sequence[str] = (),
    overrides: Overrides | None = None,
    mapping: str | Path | None = None,
) -> ReplaySource:
    """Open a file for the estimators of these names; by default its own, or the general ones."""
    log, model = open_recording(path, robot, mapping)
    named = _named(estimators, log.setting("estimators", {})) if estimators else None
    try:
        return source_of(log, model, named, override_layers(overrides))
    except InputError as error:
        raise error.found_in(path) from None


def open_recording(
    path: Path, robot: str | Path | None, mapping: str | Path | None
) -> tuple[Log, Robot | None]:
    """A file that is not a log is first converted to one, which is on disk while it is in use."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if logs := sorted(map(str, [*path.glob("log.h5"), *path.glob("*/log.h5")])):
        raise InputError(f"{path} is the folder of a run; name one of its logs: {', '.join(logs)}")
    model = None if robot is None else load_robot(robot)
    if path.suffix.lower() in (".h5", ".hdf5") or (path.is_file() and h5py.is_hdf5(path)):
        if mapping is not None:
            raise InputError(f"{path}: a simbench log needs no --mapping")
        log = Log(path)
        model = _robot_of(log, model)
    else:
        with ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="simbench-")))
            log = import_recording(path, model, read_mapping(mapping), scratch / "recording.h5")
            weakref.finalize(log, stack.pop_all().close)
    if "time" not in log or len(log.time) < 2:
        raise InputError(f"{path}: holds fewer than two rows")
    return log, model


def source_of(
    log: Log, robot: Robot | None, estimators: Mapping[str, Any] | None, changes: Iterable[Layer]
) -> ReplaySource:
    """The log's own settings with `changes` on top. `estimators` replaces its own, if given."""
    offered = playback.signals_of(log) & (~Signal.NONE if robot else Signal.IMU)
    if estimators is None:
        fit = (n for n in FOR_ANY_ROBOT if plugin(Estimator, {}, n, n).cls.needs in offered)
        estimators = log.setting("estimators") or {name: {"type": name} for name in fit}
    table: Table = {
        "estimators": dict(estimators),
        "scoring": log.setting("scoring", {"trajectory": True}),
        "sensors": {"feet": log.setting("sensors.feet", {})},
    }
    table = reduce(merged, (layer.table for layer in changes), table)
    settings = validate(ReplaySettings, table)
    plugins = {
        label: plugin(Estimator, entry, label, f"estimators.{label}")
        for label, entry in settings.estimators.items()
    }
    offerer = "the recording" if robot else "with no --robot the recording"
    for label, found in plugins.items():
        require_signals(found.cls.needs, offered, offerer, f"estimators.{label}")
    if not plugins:
        raise InputError("there is no estimator to run; name one with --estimator")
    return ReplaySource(log, robot, settings, plugins)


def _robot_of(log: Log, given: Robot | None) -> Robot | None:
    if given is None and log.setting("robot") is None:
        return None
    try:
        robot = given or load_robot(log.setting("robot"))
    except InputError as error:
        raise InputError(
            f"{log.path}: its robot is not here; name it with --robot ({error})"
        ) from None
    for kind, names in (("joints", robot.joints), ("contacts", robot.contacts)):
        if (logged := tuple(log.metadata.get(kind) or names)) != names:
            raise InputError(
                f"{log.path}: its {kind} are not those of '{robot.name}': {', '.join(logged)}"
            )
    return robot.with_posture(log.setting("posture", {}))


def _named(names: Sequence[str], logged: Mapping[str, Any]) -> dict[str, Any]:
    """A name is a label in the log, whose settings it keeps, or else a type."""
    chosen = {name.rpartition(":")[2]: logged.get(name, {"type": name}) for name in names}
    return anchored({"estimators": chosen}, Path.cwd())["estimators"]
