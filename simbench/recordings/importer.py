"""Turns a recording's files into a log, with every channel on the IMU's clock."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.errors import InputError
from simbench.logs.channels import CHANNELS
from simbench.logs.log import Log
from simbench.recordings.checks.examination import Examination
from simbench.recordings.checks.health import Health
from simbench.recordings.checks.plausibility import check_plausible
from simbench.recordings.checks.stance import check_stance
from simbench.recordings.checks.streams import (
    check_clocks,
    check_saturation,
    check_stretches,
    stretches_in,
)
from simbench.recordings.checks.stretches import Stretch
from simbench.recordings.clocks import GAP
from simbench.recordings.contacts import add_contacts
from simbench.recordings.draft_log import DraftLog
from simbench.recordings.feet import read_with_feet
from simbench.recordings.given import Files, as_paths
from simbench.recordings.mapping import Mapping
from simbench.recordings.readers.first_look import first_look
from simbench.recordings.readers.table import NeedsMapping
from simbench.recordings.recording import Recording, SampleSeries
from simbench.recordings.sensor_streams import SensorStreams
from simbench.recordings.truth_calibration import ZERO, vector_text
from simbench.recordings.truth_streams import TruthStreams
from simbench.robot.robot import Robot
from simbench.robot.stand_in import StandIn
from simbench.settings import Vector3
from simbench.signals import Array


def import_recording(path: Files, robot: Robot | None, mapping: Mapping, target: Path) -> Log:
    """Convert a recording into the log `target`, with a tick at each distinct time of the IMU.

    With no IMU, the joints' samples give the ticks. Other sensors hold their last sample, and the
    ground truth is interpolated, but not across its gaps. With no robot, only the IMU and the
    ground truth are read. The target's folder must exist, and also takes the scratch files.

    The log's `metadata["remarks"]` has the warnings, and `metadata["health"]` has tables of rates,
    gaps and force levels. If a mapping might fix an `InputError`, its message shows what the files
    hold, and a draft of one.
    """
    paths = as_paths(path)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        recording = Recording(Path(scratch), robot, mapping)
        try:
            read_with_feet(paths, recording)
            try:
                _check_channels(recording)
                with closing(DraftLog(target)) as log:
                    _write(recording, log)
            except InputError as error:
                raise type(error)(f"{', '.join(map(str, paths))}: {error}") from None
        except NeedsMapping as error:
            raise InputError(f"{error}\n\n{first_look(paths, recording)}".strip()) from None
    return Log(target)


def _check_channels(recording: Recording) -> None:
    robot, notes = recording.robot, "".join(f" {remark}" for remark in recording.remarks)
    if ("gyro" in recording) != ("accel" in recording):
        lacking = "accelerometer (accel_x|y|z)" if "gyro" in recording else "gyro (gyro_x|y|z)"
        raise NeedsMapping(f"holds no samples of the IMU's {lacking}.{notes}")
    if "gyro" not in recording and "q" not in recording:
        raise NeedsMapping(f"holds no samples of an IMU{' or of joints' * bool(robot)}.{notes}")
    for channel in ("force", "truth_velocity"):
        recording.drop_if_zero(channel)
    if not robot:
        return
    followers = {index for index, *_ in robot.mimics}
    unrecorded = [robot.joints[j] for j in recording.unrecorded("q") if j not in followers]
    if "q" in recording and unrecorded:
        needed = sorted(robot.joints_to(robot.imu, *robot.contacts).intersection(unrecorded))
        warning = f" The estimates depend on {', '.join(needed)}." if needed else ""
        recording.remarks.append(
            f"Joints not recorded, and held at the posture: {', '.join(unrecorded)}.{warning}"
        )
    for channel in (n for n, c in CHANNELS.items() if c.per == "contact" and n in recording):
        for contact in recording.unrecorded(channel):
            name = recording.columns.of_channel[channel][contact]
            raise NeedsMapping(f"column '{name}' is missing; each contact needs one, or none does")


def _write(recording: Recording, log: DraftLog) -> None:
    robot, health = recording.robot, Health()
    tick_channel = "gyro" if "gyro" in recording else "q"
    check_clocks(recording, tick_channel, health)
    period, sensors = recording[tick_channel].period(), SensorStreams(recording)
    check_plausible(recording, tick_channel)
    check_saturation(recording, health)
    stretches = stretches_in(recording)
    mounting = _imu_mounting(recording, stretches, health)
    _write_sensors(recording, sensors, mounting, log, health)
    check_stance(log, robot, period, health)
    calibration = Examination(recording, log, mounting, stretches).calibration(health)
    stretches = check_stretches(recording, stretches, calibration.delay, health)
    TruthStreams(recording, calibration, stretches).write(log)
    if isinstance(robot, StandIn):
        log.describe({"settings": {"stand_in": robot.known}})
    log.describe(
        {
            "period": period,
            "longest_step": GAP * period,
            "joints": robot.joints if robot else (),
            "contacts": robot.contacts if robot else (),
            "remarks": list(dict.fromkeys(recording.remarks + health.remarks)),
            "health": health.tables,
            "bad_stretches": health.stretches,
            "witnesses": health.curves,
        }
    )


def _imu_mounting(recording: Recording, stretches: list[Stretch], health: Health) -> Vector3:
    """The mapping's. "auto" needs the contacts, so it is fitted on a trial log of its own."""
    mounting, source = recording.mapping.imu_mounting or ZERO, ""
    if "gyro" not in recording:
        return ZERO
    if mounting == "auto":
        with closing(DraftLog(recording.scratch_file())) as trial:
            _write_sensors(recording, SensorStreams(recording), ZERO, trial, Health())
            mounting, source = Examination(recording, trial, ZERO, stretches).imu_mounting()
        if not source:
            health.remarks.append(
                'imu_mounting = "auto" finds none: too little motion is seen twice.'
            )
    if source or any(mounting):
        text = vector_text(mounting)
        health.remarks.append(f"The IMU is corrected for a mounting of {text} rad{source}.")
    return mounting


def _write_sensors(
    recording: Recording, sensors: SensorStreams, mounting: Vector3, log: DraftLog, health: Health
) -> None:
    robot, clock = recording.robot, recording["gyro" if "gyro" in recording else "q"]
    for time in _ticks(clock):
        log.append("time", time, "s")
        for name, (values, unit) in sensors.at(time).items():
            if name in ("sensors/gyro", "sensors/accel") and any(mounting):
                values = Rotation.from_rotvec(mounting).apply(values)
            log.append(name, values, unit)
    health.remarks += [
        f"The {n} samples pause or end early; the last is held." for n in sorted(sensors.stale)
    ]
    if robot and robot.contacts:
        notes, levels = add_contacts(log, robot, clock.period())
        health.add("Foot forces", ("Foot", "In the air", "Under load", "N per unit"), levels)
        health.remarks += notes


def _ticks(series: SampleSeries) -> Iterator[Array]:
    """The distinct times of a series, in blocks."""
    last = -np.inf
    for times, _ in series.blocks():
        if len(distinct := times[np.diff(times, prepend=last) > 0]):
            yield distinct
        last = times[-1]
