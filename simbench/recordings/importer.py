"""Turns a CSV file or a bag into a log, with every channel on the IMU's clock."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.errors import InputError
from simbench.logs.log import Log
from simbench.recordings.bag_reader import read_bag
from simbench.recordings.channels import MAX_BYTES, Channel, Recording
from simbench.recordings.contacts import READINGS, add_contacts
from simbench.recordings.csv_reader import read_csv
from simbench.recordings.draft_log import ROWS, DraftLog
from simbench.recordings.mapping import Mapping
from simbench.recordings.plausibility import check_plausible
from simbench.robot.robot import Robot
from simbench.signals import Array

_GAP = 10  # usual periods without a row, which make a gap
_TRUTH_GAP = 3.5  # likewise; truth is not interpolated across it


def import_recording(path: Path, robot: Robot | None, mapping: Mapping, target: Path) -> Log:
    """Convert a recording into a log, with a tick at each distinct time of the IMU's samples.

    With no IMU, the joints' samples give the ticks. Other sensors hold their last sample, and the
    truth is interpolated, but not across its gaps.

    Args:
        path: A bag, if it is a folder or ends in .bag, .mcap or .db3, and otherwise a CSV file.
        robot: The robot that was recorded, or None to read only the IMU and the truth.
        mapping: How the recording's names and units differ from simbench's.
        target: The log to write. Its folder must exist, and also takes the scratch files.

    Returns:
        The new log. What is odd but usable is told in its `metadata["remarks"]`.

    Raises:
        InputError: The recording is unreadable, too large, malformed, incomplete, or seems to be in
            other units than the mapping says.
    """
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        recording = Recording(Path(scratch), robot, mapping)
        try:
            if path.stat().st_size > MAX_BYTES:
                raise InputError(f"larger than the limit of {MAX_BYTES / 1e9:g} GB")
            is_bag = path.is_dir() or path.suffix.lower() in (".bag", ".mcap", ".db3")
            (read_bag if is_bag else read_csv)(path, recording)
            _check_channels(recording)
            pace = "gyro" if "gyro" in recording else "q"
            check_plausible(recording, pace)
            _write(recording, recording[pace], target)
        except InputError as error:
            raise error.found_in(path) from None
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return Log(target)


def _check_channels(recording: Recording) -> None:
    if "gyro" not in recording and "q" not in recording:
        raise InputError("holds no samples of an IMU" + " or of joints" * bool(recording.robot))
    for channel in ("gyro", "accel") if "gyro" in recording else ():
        for axis in np.flatnonzero(np.isnan(recording[channel].first)):
            raise InputError(f"column '{channel}_{'xyz'[axis]}': it holds no value")
    if not (robot := recording.robot):
        return
    unrecorded = [j for j, q in zip(robot.joints, recording["q"].first, strict=True) if np.isnan(q)]
    if "q" in recording and unrecorded:
        needed = sorted(robot.joints_to(robot.imu, *robot.contacts).intersection(unrecorded))
        warning = f" The estimates depend on {', '.join(needed)}." if needed else ""
        recording.remarks.append(
            f"Joints not recorded, and held at the posture: {', '.join(unrecorded)}.{warning}"
        )
    for contact in (
        np.flatnonzero(np.isnan(recording["force"].first)) if "force" in recording else ()
    ):
        raise InputError(
            f"column 'force.{robot.contacts[contact]}' is missing; each contact needs its force"
        )


def _write(recording: Recording, pace: Channel, target: Path) -> None:
    robot, period = recording.robot, pace.period()
    periods = {name: recording[name].period() for name in recording.widths if name in recording}
    metadata = {
        "period": period,
        "longest_step": _GAP * period,
        "joints": robot.joints if robot else (),
        "contacts": robot.contacts if robot else (),
    }
    rows, gaps = 0, []
    stale: set[str] = set()
    last_time, last_imu = np.nan, np.full((1, 6), np.nan)
    with closing(DraftLog(target)) as writer:
        for time in _ticks(pace):
            streams = {"time": (time, "s"), **dict(_sensors(recording, time, periods, stale))}
            if "gyro" in recording:
                imu = np.vstack(
                    [last_imu, np.hstack([streams[f"sensors/{s}"][0] for s in ("gyro", "accel")])]
                )
                streams["sensors/imu_is_fresh"], last_imu = (
                    ((imu[1:] != imu[:-1]).any(axis=1), "1"),
                    imu[-1:],
                )
            joints = streams.get("sensors/joint_positions", (None,))[0]
            streams |= _truth(recording, time, periods, joints)
            for name, (values, unit) in streams.items():
                writer.append(name, values, unit)
            steps = np.diff(time, prepend=last_time)
            gaps += steps[steps > _GAP * period].tolist()
            rows, last_time = rows + len(time), time[-1]
        remarks = recording.remarks
        if rows < pace.rows:
            remarks.append(
                f"{pace.rows - rows} rows repeat the time before them; the last of each is used."
            )
        if gaps:
            remarks.append(
                f"{len(gaps)} gaps, the longest {max(gaps):.3g} s: the motion in them is lost."
            )
        remarks += [
            f"The {name} samples pause or end early; the last is held." for name in sorted(stale)
        ]
        if robot and robot.contacts:
            remarks += add_contacts(writer, robot, period)[0]
        writer.describe(metadata | {"remarks": remarks})


def _ticks(pace: Channel) -> Iterator[Array]:
    """The channel's distinct times, in blocks."""
    last = -np.inf
    for start in range(0, pace.rows, ROWS):
        times = pace.read(start, ROWS)[0]
        if len(distinct := times[np.diff(times, prepend=last) > 0]):
            yield distinct
        last = times[-1]


def _held(channel: Channel, time: Array) -> tuple[Array, Array]:
    """The latest row at each time, and when it was taken. Sensors never look ahead."""
    times, values = channel.around(time[0], time[-1])
    latest = np.maximum(np.searchsorted(times, time, side="right") - 1, 0)
    return values[latest], times[latest]


def _sensors(
    recording: Recording, time: Array, periods: dict[str, float], stale: set[str]
) -> Iterator[tuple[str, tuple[Array, str]]]:
    held = {}
    for name in periods.keys() - {"position", "quat"}:
        held[name], taken_at = _held(recording[name], time)
        if (np.abs(time - taken_at) > max(_GAP * periods[name], 0.1)).any():
            stale.add(name)
    if "gyro" in held:
        yield "sensors/gyro", (held["gyro"], "rad/s")
        yield "sensors/accel", (held["accel"], "m/s^2")
    if "force" in held:
        yield READINGS, (held["force"], "1")
    if "torque" in held:
        yield "sensors/joint_torques", (np.nan_to_num(held["torque"]), "N m")
    if "q" in held and (robot := recording.robot):
        unrecorded = np.isnan(held["q"][0])
        q = np.where(unrecorded, robot.standing[7:], held["q"])
        dq = _differenced(recording["q"], time, periods["q"] or 1.0)
        dq = np.nan_to_num(np.where(np.isnan(held.get("dq", dq)), dq, held.get("dq", dq)))
        still = robot.with_mimics(np.zeros(len(robot.joints)))
        q = np.where(unrecorded, robot.with_mimics(q.T).T, q)
        dq = np.where(unrecorded, robot.with_mimics(dq.T).T - still, dq)
        yield "sensors/joint_positions", (q, "rad")
        yield "sensors/joint_velocities", (dq, "rad/s")


def _differenced(channel: Channel, time: Array, span: float) -> Array:
    """Rates over one usual period, which jitter cannot shrink to nothing."""
    now, taken_at = _held(channel, time)
    times, values = channel.around(taken_at[0] - span, taken_at[-1])
    before = np.column_stack([np.interp(taken_at - span, times, column) for column in values.T])
    return (now - before) / span


def _interpolated(channel: Channel, time: Array, period: float, quaternions: bool) -> Array:
    times, values = channel.around(time[0], time[-1])
    after = np.minimum(np.searchsorted(times, time), len(times) - 1)
    before = np.maximum(after - 1, 0)
    span, exact = times[after] - times[before], times[after] == time
    start, end = values[before], values[after]
    if quaternions:
        start = start * np.copysign(1.0, np.sum(start * end, axis=1, keepdims=True))
    share = np.divide(times[after] - time, span, out=np.zeros(len(time)), where=span > 0)
    inside = (times[before] <= time) & (time <= times[after]) & (span <= _TRUTH_GAP * period)
    return np.where((exact | inside)[:, None], end + share[:, None] * (start - end), np.nan)


def _truth(
    recording: Recording, time: Array, periods: dict[str, float], joints: Array | None
) -> dict[str, tuple[Array, str]]:
    robot = recording.robot
    given, other = (
        ("base", "imu") if robot and recording.mapping.truth_frame == "base" else ("imu", "base")
    )
    streams = {}
    if "position" in recording:
        position = _interpolated(recording["position"], time, periods["position"], False)
        streams[f"truth/{given}_position"] = position, "m"
    if "quat" not in recording:
        return streams
    quats = _interpolated(recording["quat"], time, periods["quat"], True)
    unknown = np.isnan(quats[:, :1])
    attitudes = {given: Rotation.from_quat(np.where(unknown, (0, 0, 0, 1), quats))}
    if robot:
        mounting = _imu_in_base(robot, joints)
        mounting = mounting if given == "base" else np.linalg.inv(mounting).astype(float)
        attitudes[other] = attitudes[given] * Rotation.from_matrix(mounting[:, :3, :3])
        if "position" in recording:
            arm = np.where(unknown, np.nan, attitudes[given].apply(mounting[:, :3, 3]))
            streams[f"truth/{other}_position"] = position + arm, "m"
    for body, attitude in attitudes.items():
        streams[f"truth/{body}_quat_xyzw"] = np.where(unknown, np.nan, attitude.as_quat()), "1"
    streams["truth/up_in_imu"] = np.where(unknown, np.nan, attitudes["imu"].as_matrix()[:, 2]), "1"
    return streams


def _imu_in_base(robot: Robot, joints: Array | None) -> Array:
    """Homogeneous matrices: one for each row, or a single one if the IMU is fixed to the base."""
    rows = robot.standing[None, 7:] if joints is None or not robot.joints_to(robot.imu) else joints
    origin = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
    return np.array([robot.placement(robot.imu, np.array([*origin, *q])).homogeneous for q in rows])
