"""Reads a recording that may give the feet's positions in place of joints."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from simbench.errors import InputError, unknown
from simbench.recordings.columns import Columns
from simbench.recordings.readers.files import files_in, is_bag, open_tables
from simbench.recordings.readers.reading import read_files
from simbench.recordings.readers.table import NeedsMapping
from simbench.recordings.readers.units import split_unit
from simbench.recordings.recording import Recording
from simbench.robot.stand_in import StandIn, known_of
from simbench.signals import GRAVITY

_COLUMN = re.compile(r"\s*foot\s*\.\s*([^*]+)[ _-][xyz*]\s*", re.IGNORECASE)
_LONGEST_LEG = 5.0  # m
_SURVEYED_ROWS = 50_000


def read_with_feet(paths: Sequence[Path], recording: Recording) -> None:
    """Read files as `read_files` does. With feet and no legs, the robot becomes a `StandIn`.

    The channel `foot` is then that robot's `q`. It is dropped if the legs' joints are recorded too.
    """
    given = recording.robot
    if given is None or isinstance(given, StandIn):
        named = (given and given.contacts) or _named_feet(paths, recording)
        recording.robot = None
        recording.columns = Columns(None, recording.mapping.joints, named)
    read_files(paths, recording)
    robot, contacts = recording.robot, recording.columns.members("force")
    unrecorded = {robot.joints[joint] for joint in recording.unrecorded("q")} if robot else set()
    if robot and not robot.joints_to(*contacts) <= unrecorded:
        if "foot" in recording:
            recording.remarks.append("The legs' joints are recorded, so foot.* is not used.")
        recording.forget("foot")
    elif "foot" in recording:
        _use_stand_in(recording, (known_of(given) if given else {}) | {"contacts": contacts})
    elif contacts and (
        strangers := [f for f in _named_feet(paths, recording) if f not in contacts]
    ):
        raise unknown("contact", strangers[0], contacts, f"the column foot.{strangers[0]}_x")
    elif isinstance(given, StandIn):
        raise NeedsMapping(
            f"{given.path} names no urdf, so the recording must have the columns foot.<contact>_x,"
            " _y and _z"
        )


def _named_feet(paths: Sequence[Path], recording: Recording) -> list[str]:
    """List the contacts that have a `foot` column in the mapping or in a header."""
    files = [file for path in paths for file in files_in(path)]
    for mapping in map(recording.mapping.of_file, files):
        if mapping.contact_order and any(key.startswith("foot") for key in mapping.columns):
            return list(filter(None, mapping.contact_order))
    names = (name for file in files for name in _column_names(file, recording))
    return list(dict.fromkeys(fit[1] for name in names if (fit := _COLUMN.fullmatch(name))))


def _column_names(file: Path, recording: Recording) -> Iterator[str]:
    yield from (mapping := recording.mapping.of_file(file)).columns
    with ExitStack() as stack, suppress(InputError, OSError):  # reading the file reports them
        for table in () if is_bag(file) else open_tables(file, mapping, recording.columns, stack):
            yield from (split_unit(table.name(c))[0] for c in range(len(table.headings)))


def _use_stand_in(recording: Recording, known: dict[str, Any]) -> None:
    names, feet = recording.columns.of_channel["foot"], recording.series["foot"]
    for column in recording.unrecorded("foot"):
        raise NeedsMapping(f"the column '{names[column]}' is missing, or holds no value")
    posture: dict[str, float] = {}
    for series in feet:
        middles = zip(series.columns, np.median(series.read(0, _SURVEYED_ROWS)[1], 0), strict=True)
        posture |= {names[column]: value for column, value in middles if np.isfinite(value)}
    if (reach := max(map(abs, posture.values()))) > _LONGEST_LEG:
        raise InputError(
            f"a foot is {reach:.4g} m from the base. The feet's positions must be in the base's"
            " frame; if they are in mm, give scales.foot = 0.001 in a --mapping file"
        )
    said = ["The feet's positions are used in place of joints."]
    if not known.get("frames"):
        said.append("The IMU is taken to be at the base's origin, with the base's axes.")
    if "mass" not in known and "force" in recording:
        loads = (s.read(0, _SURVEYED_ROWS)[1].mean(axis=0) for s in recording.series["force"])
        if (weight := abs(sum(map(np.nansum, loads)))) > len(known["contacts"]):  # so not flags
            known["mass"] = mass = weight / GRAVITY
            said.append(f"The mass is taken from the forces, as {mass:.3g} kg.")
    if "point_feet" in known:
        said.append("How the feet turn is not recorded, so they roll as on straight legs.")
    recording.remarks.append(" ".join(said))
    recording.robot = robot = StandIn(known | {"posture": posture})
    recording.columns = Columns(robot, {}, extras=recording.columns.members("extra"))
    for channel in ("foot", "q", "dq", "torque"):
        recording.forget(channel)
    for series in feet:
        series.columns = [robot.joint_index(names[column]) for column in series.columns]
    recording.series["q"] = feet
