"""A log or a recording, opened for estimators to run over."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat

from simbench.blocks import ticks_of
from simbench.errors import InputError
from simbench.estimators import FOR_ANY_ROBOT, Estimator
from simbench.logs import playback
from simbench.logs.log import Log
from simbench.logs.playback import READINGS
from simbench.logs.writer import BLOCK
from simbench.recordings.given import Files, as_paths, is_log
from simbench.robot.loading import load_robot
from simbench.robot.robot import Robot
from simbench.robot.stand_in import StandIn, known_of, load_robot_or_stand_in
from simbench.scenario.case import require_signals
from simbench.scenario.labels import Chosen, by_label
from simbench.scenario.layers import (
    Layer,
    Overrides,
    TomlTable,
    anchored,
    holds,
    merged,
    override_layers,
    robot_named,
)
from simbench.scenario.log_code import Allowed, CodeInLog, check_code
from simbench.scenario.plugins import Plugin, plugin
from simbench.scenario.schema import Name
from simbench.scoring.settings import Scoring
from simbench.sensors.feet import ContactDetector
from simbench.sensors.settings import FeetSettings
from simbench.settings import Settings, validate
from simbench.signals import GRAVITY, Measurement, Signal

THRESHOLDS = ("touch", "release")
_SCORING_TIMES = ("start", "end", "tilt_error_at")


class ReplaySensors(Settings):
    """The table `[sensors]` of a replay, where only the detection of contacts can be set."""

    feet: FeetSettings = FeetSettings()


class ReplaySettings(Settings):
    """What `--set`, or a scenario that names a recording, can change in a replay."""

    start: NonNegativeFloat | None = Field(
        None, description="time after the first row at which the replay begins, s"
    )
    estimators: dict[Name, dict[str, Any]] = Field({})
    scoring: Scoring = Scoring()
    sensors: ReplaySensors = ReplaySensors()


@dataclass(frozen=True)
class ReplaySource:
    """Recorded data, with all that is needed to run estimators over them."""

    log: Log  # a recording in another format has been converted
    robot: Robot | None  # with None, only the IMU can be used
    settings: ReplaySettings  # the log's own, with the user's changes on top
    estimators: dict[str, Plugin[Estimator]]
    thresholds_by_hand: bool = False  # the user's `touch` or `release` replaces the log's flags
    remarks: tuple[str, ...] = ()  # what loading mended in the robot, and the log's code that ran

    def measurements(self) -> Iterator[Measurement]:
        for block in self.blocks(BLOCK):
            yield from ticks_of(block)

    def blocks(self, size: int) -> Iterator[Measurement]:
        """Yield the log's measurements in blocks of `size` rows, with no kinematics yet.

        The contact flags are the log's, unless thresholds were given by hand: those apply to the
        forces as they were recorded. With a robot, missing joint positions are those of the
        standing posture, missing joint velocities are zero, and with no forces the feet that are
        down share the weight.
        """
        robot, log = self.robot, self.log
        forces = next((name for name in (READINGS, "sensors/contact_forces") if name in log), None)
        detector = None
        if robot and forces and (self.thresholds_by_hand or "sensors/in_contact" not in log):
            detector = ContactDetector(self.settings.sensors.feet, robot)
        for rows, block in zip(log.blocks(size), playback.blocks(log, size), strict=True):
            if detector and forces:
                block.in_contact = np.array([detector.update(f) for f in log.rows(forces, rows)])
            if robot and not forces and (down := block.in_contact).size:
                feet_down = down.sum(1, keepdims=True).clip(1)
                block.contact_forces = robot.mass * GRAVITY * down / feet_down
            if robot and not block.joint_positions.size:
                block.joint_positions = np.tile(robot.standing[7:], (len(block.gyro), 1))
            if robot and not block.joint_velocities.size:
                block.joint_velocities = np.zeros_like(block.joint_positions)
            yield block


def open_source(
    path: Files,
    robot: str | Path | None = None,
    estimators: Chosen | Sequence[Chosen] = (),
    overrides: Overrides | None = None,
    mapping: str | Path | None = None,
    log_code: Allowed = True,
) -> ReplaySource:
    """Open a log or a recording, and choose the estimators to run over it.

    The arguments are those of `simbench.replay`.
    """
    log, model = open_recording(path, robot, mapping)
    named = by_label(estimators or ()) or None
    try:
        return source_of(log, model, named, override_layers(overrides), log_code)
    except CodeInLog:
        raise
    except InputError as error:
        raise error.found_in(", ".join(map(str, as_paths(path)))) from None


def open_recording(
    path: Files, robot: str | Path | None, mapping: str | Path | None
) -> tuple[Log, Robot | None]:
    """Open a log or a recording as a `Log`, with the named robot, or else the log's own, or None.

    A recording is first converted to a temporary log, which stays on disk while it is in use.
    """
    if not (paths := as_paths(path)):
        raise InputError("give at least one file to replay")
    for file in paths:
        if not file.exists():
            raise InputError(f"{file}: no such file")
        inside = sorted([*file.glob("log.h5"), *file.glob("*/log.h5")])
        if logs := ", ".join(map(str, filter(is_log, inside))):
            raise InputError(f"{file} is the folder of a run; name one of its logs: {logs}")
        if is_log(file) and (mapping is not None or len(paths) > 1):
            raise InputError(f"{file}: a simbench log needs no --mapping, and no other file")
    model = None if robot is None else load_robot_or_stand_in(robot_named(robot))
    if is_log(paths[0]):
        log = Log(paths[0])
        model = _robot_of(log, model)
    else:
        # Importing the readers here saves a third of `simbench list SCENARIO`.
        from simbench.recordings.importer import import_recording
        from simbench.recordings.mapping import read_mapping

        with ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="simbench-")))
            log = import_recording(paths, model, read_mapping(mapping), scratch / "recording.h5")
            weakref.finalize(log, stack.pop_all().close)
        model = StandIn(known) if (known := log.setting("stand_in")) else model
    if "time" not in log or len(log.time) < 2:
        raise InputError(f"{paths[0]}: holds fewer than two rows")
    return log, model


def source_of(
    log: Log,
    robot: Robot | None,
    named: dict[str, str] | None,
    changes: Iterable[Layer],
    log_code: Allowed,
) -> ReplaySource:
    """Work out the settings and the estimators of a replay: the log's own, with `changes` on top.

    `named` replaces the log's estimators, by label: each is a label in the log, whose settings it
    keeps, or else a type. With None, the log's own are used, or else those of `FOR_ANY_ROBOT` whose
    signals it holds. `log_code` governs the code that neither `named` nor `changes` names itself.
    """
    offered = playback.signals_of(log) & (~Signal.NONE if robot else Signal.IMU)
    named_tables = {label: {"type": name} for label, name in (named or {}).items()}
    named_tables = anchored({"estimators": named_tables}, Path.cwd())["estimators"]
    logged = log.setting("estimators", {})
    if named is None:
        fit = (n for n in FOR_ANY_ROBOT if plugin(Estimator, {}, n, n).cls.needs in offered)
        estimators = logged or {name: {"type": name} for name in fit}
    else:  # a log's label must not capture the name of the user's own file
        kept = {label: logged[n] for label, n in named.items() if n in logged and ":" not in n}
        estimators = named_tables | kept
    given = [layer.table for layer in changes]
    starts = [{"start": change["start"]} for change in given if "start" in change]
    start = validate(ReplaySettings, starts[-1] if starts else {}).start or 0.0
    log = _begun_at(log, start) if start else log
    table: TomlTable = {
        "estimators": dict(estimators),
        "scoring": scoring_from(log.setting("scoring", {"trajectory": True}), start),
        "sensors": {"feet": log.setting("sensors.feet", {})},
    }
    table = reduce(merged, given, table)
    by_hand = any(holds(change, f"sensors.feet.{key}") for change in given for key in THRESHOLDS)
    settings = validate(ReplaySettings, table)
    by_user = _types_in([named_tables, *(change.get("estimators") for change in given)])
    only_in_log = (name for name in _types_in([settings.estimators]) if name not in by_user)
    remarks = check_code(log, only_in_log, log_code)
    plugins = {
        label: plugin(Estimator, entry, label, f"estimators.{label}")
        for label, entry in table.get("estimators", {}).items()  # whose paths know their folders
    }
    offerer = "the recording" if robot else "with no --robot the recording"
    for label, found in plugins.items():
        require_signals(found.cls.needs, offered, offerer, f"estimators.{label}")
    if not plugins:
        cause = "" if Signal.IMU in offered else ": the default ones need an IMU, and there is none"
        raise InputError(f"there is no estimator to run{cause}; name one with --estimator")
    remarks += robot.remarks if robot else ()
    remarks += [f"The replay begins {start:g} s into the recording."] if start else []
    if ignored := _ignored_settings(log, settings.sensors.feet):
        remarks.append(f"A replay keeps the recorded readings, so it ignores {', '.join(ignored)}.")
    return ReplaySource(log, robot, settings, plugins, by_hand, tuple(remarks))


def _begun_at(log: Log, start: float) -> Log:
    elapsed = log.time - log.time[0]
    if (row := int(np.searchsorted(elapsed, start - 1e-6))) > len(elapsed) - 2:
        problem = f"counts from the first row, and the recording lasts only {elapsed[-1]:.6g} s"
        raise InputError(problem, "start")
    return log.from_row(row)


def scoring_from(scoring: TomlTable, start: float) -> TomlTable:
    """A log's times of scoring, counted from `start`. Those that are then past are left out."""
    times = {key: scoring[key] - start for key in _SCORING_TIMES if start and scoring.get(key)}
    return {key: value for key, value in (scoring | times).items() if times.get(key, 1) > 0}


def _types_in(estimator_tables: Iterable[TomlTable | None]) -> list[object]:
    entries = (entry for table in estimator_tables if table for entry in table.values())
    return [entry.get("type") for entry in entries if isinstance(entry, dict)]


def _ignored_settings(log: Log, feet: FeetSettings) -> list[str]:
    """List the keys that differ from the log's, and that only a simulated sensor would follow."""
    logged = validate(FeetSettings, log.setting("sensors.feet", {}))
    changed = (key for key, value in feet if value != getattr(logged, key))
    return [f"sensors.feet.{key}" for key in changed if key not in THRESHOLDS]


def _robot_of(log: Log, given: Robot | None) -> Robot | None:
    if known := log.setting("stand_in"):
        if given:  # it replaces what the log knows, but for what the recording itself showed
            shown = {key: known[key] for key in known.keys() & {"contacts", "mass", "posture"}}
            known = shown | known_of(given)
        given = StandIn(known)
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
