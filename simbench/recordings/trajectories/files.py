"""Reads trajectories from tables, bags and logs, with the readers that recordings have."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simbench.errors import InputError, unknown
from simbench.logs.channels import TIME
from simbench.logs.log import Log
from simbench.recordings.clocks import TRUTH_GAP
from simbench.recordings.given import is_log
from simbench.recordings.interpolation import interpolated
from simbench.recordings.mapping import Mapping, Topics
from simbench.recordings.readers import array_reader, units
from simbench.recordings.readers.bag import Bag
from simbench.recordings.readers.files import files_in, is_bag, open_tables
from simbench.recordings.readers.reading import read_files
from simbench.recordings.readers.table_file import open_text
from simbench.recordings.readers.table_reader import read_table
from simbench.recordings.recording import Recording
from simbench.recordings.trajectories.checks import calibrated, with_gaps
from simbench.recordings.trajectories.clock import in_seconds
from simbench.recordings.trajectories.columns import pose_table
from simbench.recordings.trajectories.trajectory import Trajectory, in_body
from simbench.recordings.truth_calibration import Calibration
from simbench.signals import Array

_POSES = ("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "TransformStamped")
_ONLY_IF_NAMED = ("PointStamped", "TFMessage", "tfMessage")
_HEADINGS = ["x", "px", "pos_x", "position_x", "qx", "qw", "yaw"]  # by which a header is found
_MAX_POSITION = 1e100  # m; the squares of more would overflow


@dataclass(frozen=True)
class Source:
    """Where a trajectory is: in a file or a folder, and perhaps in one part of it."""

    path: Path
    part: str = ""  # a bag's topic, a log's estimator, or what a table's headings begin with

    def __str__(self) -> str:
        return f"{self.path}:{self.part}" if self.part else str(self.path)


def source_named(name: str | Path) -> Source:
    """Parse "FILE" or "FILE:PART". A file's own name may hold a colon."""
    text = str(name)
    cuts = [len(text), *(at for at in range(len(text) - 1, 0, -1) if text[at] == ":")]
    if (cut := next((at for at in cuts if at and Path(text[:at]).exists()), None)) is None:
        raise InputError(f"{text}: no such file")
    path = Path(text[:cut])
    if logs := ", ".join(map(str, filter(is_log, sorted(path.glob("*/log.h5"))))):
        raise InputError(f"{path} is the folder of a run; name one of its logs: {logs}")
    return Source(path, text[cut + 1 :])


def truth_in(source: Source, mapping: Mapping | None) -> Source:
    """Choose which topic of a bag is the truth: `/truth`, or else the only one of poses."""
    if source.part or not is_bag(source.path):
        return source
    if mapping and (mapping.topics.truth or mapping.topics.truth_child or mapping.columns):
        return replace(source, part=mapping.topics.truth or "")
    with _errors_naming(source):
        topics = _pose_topics(source.path)
        if "/truth" not in topics and len(topics) > 1:
            raise InputError(f"choose the truth as FILE:TOPIC, among {', '.join(topics)}")
    return replace(source, part="/truth" if "/truth" in topics else topics[0])


def estimates_in(source: Source, truth: Source) -> list[Source]:
    """List a source's trajectories: a bag's pose topics but the truth, or a log's estimators."""
    if source.part or not (is_bag(source.path) or is_log(source.path)):
        return [source]
    with _errors_naming(source):
        if is_bag(source.path):
            is_shared = source.path.resolve() == truth.path.resolve()
            taken = f"/{truth.part.lstrip('/')}" if is_shared else "/truth"
            topics = _pose_topics(source.path)
            parts = [t for t in topics if t != taken] or ([] if is_shared else topics)
        else:
            parts = [label for label in Log(source.path).poses() if label != "truth"]
        if not parts:
            raise InputError("it holds no estimated trajectory")
    return [replace(source, part=part) for part in parts]


def read_trajectory(
    source: Source, truth: Trajectory | None = None, mapping: Mapping | None = None
) -> Trajectory:
    """Read the rows of a trajectory that have a position, in SI units, one for each time.

    `truth` is what it will be compared with, or None if it is itself the truth. A mapping is only
    for a truth, as in a replay. The source of a bag must name its topic, unless the mapping does.
    """
    with (
        _errors_naming(source, truth is None),
        tempfile.TemporaryDirectory(prefix="simbench-") as scratch,
    ):
        if is_log(source.path):
            if mapping:
                raise InputError("a simbench log needs no --mapping")
            found, is_in_seconds = _from_log(Log(source.path), source.part, truth is None), True
        else:
            recording = Recording(Path(scratch), None, mapping or Mapping())
            is_in_seconds = _read_into(recording, source, truth is None)
            found = _from_recording(recording)
        found = found.rows((np.abs(found.positions) < _MAX_POSITION).all(axis=1))
        if repeats := int(np.count_nonzero(np.diff(found.time) == 0)):
            found = found.rows(np.diff(found.time, append=np.inf) > 0)
            found = found.remarking(f"{repeats} rows repeat a timestamp; the last of each is used.")
        if len(found.time) < 2:
            raise InputError("it holds fewer than two positions")
        found = found if is_in_seconds else in_seconds(found, truth)
        found = with_gaps(found) if truth is None and not is_log(source.path) else found
        return _corrected(found, mapping) if mapping else found


@contextmanager
def _errors_naming(source: Source, has_mapping: bool = True) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror or error}") from None
    except InputError as error:  # the readers take every pose for the truth's
        message = str(error).removeprefix(f"{source.path}: ")
        message = message.replace("the truth's quat", "the quat")
        if "--mapping" in message and not has_mapping:
            message += ". Here that describes only the truth, so give units in headings: yaw (deg)"
        raise InputError(f"{source}: {message}") from None


def _pose_topics(path: Path) -> list[str]:
    with ExitStack() as stack:
        types = Bag(path, (), stack).types
    if topics := [topic for topic, kind in types.items() if kind in _POSES]:
        return topics
    others = ", ".join(topic for topic, kind in types.items() if kind in _ONLY_IF_NAMED)
    hint = f"; name one of {others} as FILE:TOPIC, or FILE:/tf:FRAME" if others else ""
    raise InputError(f"it has no topic of {', '.join(_POSES)}{hint}")


def _from_log(log: Log, part: str, is_truth: bool) -> Trajectory:
    """Read the base's trajectory if the log has it, or else the IMU's, which "imu" asks for."""
    groups = {"truth": "truth", "imu": "truth"} | {k: f"estimates/{k}" for k in log.labels}
    if (group := groups.get(part or "truth")) is None:
        raise unknown("trajectory", part, groups)
    bodies = ("imu",) if part == "imu" and group == "truth" else ("base", "imu")
    if (body := next((b for b in bodies if f"{group}/{b}_position" in log), None)) is None:
        raise InputError(f"it holds no position of '{part or 'truth'}'")
    positions, quats, velocities = (
        log[name] if (name := f"{group}/{body}_{field}") in log else _nans(log.time, width)
        for field, width in (("position", 3), ("quat_xyzw", 4), ("velocity", 3))
    )
    remarks = []
    if is_truth and body == "base" and f"{group}/imu_position" in log:
        remarks.append(f"It is the base's pose. For the IMU's, give --truth {log.path}:imu.")
    return Trajectory(log.time, positions, quats, in_body(quats, velocities), remarks)


def _read_into(recording: Recording, source: Source, is_truth: bool) -> bool:
    """Read a source into a recording, and return whether its times are known to be in seconds."""
    mapping = recording.mapping
    if is_bag(source.path) and source.part:
        topic, _, frame = source.part.partition(":")
        given = {"imu": "", "truth": topic} | ({"truth_child": frame} if frame else {})
        topics = Topics(**mapping.topics.model_dump() | given)
        recording.mapping = mapping.model_copy(update={"topics": topics})
    if is_bag(source.path) or mapping.columns or mapping.files:
        read_files([source.path], recording)
        recording.remarks = [
            r.replace("used as the ground truth", "read") for r in recording.remarks
        ]
        return is_bag(source.path) or bool(mapping.units.time)
    headings, is_in_seconds = [], bool(mapping.units.time)
    sought = mapping.model_copy(update={"columns": {"truth_position": _HEADINGS}})
    for file in (files := [f for f in files_in(source.path) if not is_bag(f)]):
        with ExitStack() as stack:
            try:
                tables = open_tables(file, sought, recording.columns, stack)
            except InputError:
                if len(files) > 1 and file.suffix.lower() == ".txt":  # such as notes
                    continue
                raise
            for table in tables:
                headings += table.headings
                if poses := pose_table(table, source.part, is_truth, _has_commas(file)):
                    read_table(poses, file.name, mapping, recording)
                    recording.remarks += poses.remarks
                    recording.remarks += [
                        r for r in table.remarks if "as the ground truth" not in r
                    ]
                    is_in_seconds |= poses.times_are_seconds
                    is_in_seconds |= bool(units.factor(TIME, poses.units[0]))
    if "truth_position" not in recording:
        hint = ", or give a --mapping file" if is_truth else ""
        raise InputError(
            f"found no rows of positions under the headings {', '.join(headings):.200}. Name the"
            f" columns time, x, y, z and, for an attitude, qx, qy, qz, qw{hint}"
        )
    recording.join()
    return is_in_seconds


def _has_commas(file: Path) -> bool:
    if file.suffix.lower() in array_reader.SUFFIXES:
        return False
    with open_text(file) as text:
        lines = text.read(100_000).splitlines()
    return any(line.count(",") >= 7 and "." in line for line in lines if line[:1].isdigit())


def _from_recording(recording: Recording) -> Trajectory:
    if "truth_position" not in recording:
        raise InputError("it holds no positions")
    time, positions = recording["truth_position"].read(0, recording["truth_position"].rows)

    def resampled(channel: str, width: int) -> Array:
        if channel not in recording:
            return _nans(time, width)
        times, values = (series := recording[channel]).read(0, series.rows)
        if np.array_equal(times, time):
            return values
        return interpolated(times, values, time, TRUTH_GAP * series.period(), width == 4)

    quats, velocities = resampled("truth_quat", 4), resampled("truth_velocity", 3)
    quats /= np.linalg.norm(quats, axis=1, keepdims=True)
    remarks = list(recording.remarks)
    if not np.nan_to_num(velocities).any():  # many an Odometry message leaves it at 0
        velocities = _nans(time, 3)
    elif recording.velocity_axes == "world":
        velocities = in_body(quats, velocities)
        remarks.append("Its velocity is assumed to be along the world's axes.")
    if len(time) > 2 and np.ptp(positions, axis=0).max() > 0.5 and (quats == (0, 0, 0, 1)).all():
        quats, velocities = _nans(time, 4), _nans(time, 3)
        remarks.append("Its quaternion is always 0, 0, 0, 1, so its attitude is ignored.")
    return Trajectory(time, positions, quats, velocities, remarks)


def _corrected(truth: Trajectory, mapping: Mapping) -> Trajectory:
    if "auto" in (mapping.truth_delay, mapping.truth_mounting, mapping.truth_offset):
        raise InputError(
            'the mapping\'s "auto" needs the gyro: replay the recording, and give the log.h5 of'
            " that as --truth"
        )
    return calibrated(truth, Calibration.given_in(mapping))


def _nans(time: Array, width: int) -> Array:
    return np.full((len(time), width), np.nan)
