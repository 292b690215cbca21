"""Writes a log in the formats that other tools read."""

import csv
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from simbench.errors import InputError, unknown
from simbench.logs.channels import CHANNELS, TIME
from simbench.logs.log import Log
from simbench.recordings.writers.mcap import write_mcap
from simbench.textfiles import spreadsheet_text

FORMATS = ("csv", "tum", "mcap")


def export(
    log: str | Path | Log,
    out: str | Path,
    *,
    format: str | None = None,
    estimator: str | None = None,
) -> Path:
    """Write a log as CSV, TUM or MCAP, for other tools. An existing file is never overwritten.

    CSV has a row for each tick: the time, the IMU, the joints, the contacts and the true motion,
    which `replay` reads back, and then the estimates. TUM is one trajectory, as evo reads it: lines
    of time (s), position (m) and xyzw quaternion, of the base, or of the IMU in a log with no
    robot. MCAP has standard ROS 2 messages for Foxglove and PlotJuggler, with /tf to show the
    robot, and needs the extra `ros`.

    Args:
        log: A `Log`, or the path of a log.h5.
        out: The file to write. Missing folders are made.
        format: "csv", "tum" or "mcap". By default, the suffix of `out`; `.txt` means TUM.
        estimator: The label of the estimator whose trajectory a TUM file holds; by default, the
            truth's is written. The other formats hold every estimator, and refuse this.

    Returns:
        The path of the file that was written.

    Raises:
        InputError: The log cannot be read, `out` exists or cannot be written, the format is unknown
            or its extra is missing, the log lacks the trajectory, or `estimator` is given for
            another format than TUM.

    Example:
        >>> log = simbench.run("hand-compensation", case="main").logs["main"]
        >>> table = simbench.export(log, "run.csv")
        >>> truth = simbench.export(log, "truth.tum")
        >>> estimate = simbench.export(log, "inekf.tum", estimator="inekf")
    """
    source, target = Log(log.path if isinstance(log, Log) else log), Path(out)
    format = (format or target.suffix.lower().lstrip(".").replace("txt", "tum")).lower()
    if format not in FORMATS:
        raise unknown("format", format, FORMATS).found_in(target)
    if estimator is not None and format != "tum":
        raise InputError(f"--estimator is for TUM files; {format.upper()} holds every estimator")
    if os.path.lexists(target):
        raise InputError(f"{target} exists already; move it, or choose another name")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:  # no half-written file
            draft = Path(scratch, "draft")
            if format == "tum":
                _write_tum(source, draft, estimator)
            else:
                (write_mcap if format == "mcap" else _write_csv)(source, draft)
            shutil.move(draft, target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return target


def _write_tum(log: Log, path: Path, estimator: str | None) -> None:
    poses = log.poses()
    if (label := estimator or "truth") not in poses:
        raise unknown("trajectory", label, poses).found_in(log.path)
    with path.open("w", encoding="utf-8") as file:
        file.write("# timestamp tx ty tz qx qy qz qw\n")
        for rows in log.blocks():
            table = np.column_stack([log.rows(name, rows) for name in ("time", *poses[label])])
            np.savetxt(file, table[np.isfinite(table).all(axis=1)], fmt="%.9f")


def _write_csv(log: Log, path: Path) -> None:
    """The columns of a recording, which `replay` reads back, and then the estimates."""
    columns = {name: headings for name, headings in _columns(log) if name in log}
    is_kept = np.array([bool(h) for headings in columns.values() for h in headings])
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(spreadsheet_text(h) for headings in columns.values() for h in headings if h)
        for rows in log.blocks(5000):
            table = np.column_stack([log.rows(name, rows) for name in columns])[:, is_kept]
            cells = table.astype(object)
            cells[np.isnan(table)] = None
            writer.writerows(cells.tolist())


def _columns(log: Log) -> Iterator[tuple[str, tuple[str, ...]]]:
    joints, contacts = log.metadata.get("joints", ()), log.metadata.get("contacts", ())
    body = "base" if any(name.startswith("base") for name in log.members("truth")) else "imu"
    for channel in sorted((TIME, *CHANNELS.values()), key=lambda channel: channel.is_truth):
        if channel.per == "name":
            for name in log.members(channel.stream):
                yield f"{channel.stream}/{name}", (f"{channel.name}.{name}",)
        elif channel.per == "joint" and log.setting("stand_in"):  # its joints are named as columns
            feet = CHANNELS["foot"].column_names((), contacts) if channel.name == "q" else ()
            yield channel.stream, tuple(joint if joint in feet else "" for joint in joints)
        elif channel.stream:
            yield channel.stream.format(body=body), channel.column_names(joints, contacts)
    for label in log.labels:
        for name in log.members(f"estimates/{label}"):
            shape = np.shape(log.rows(stream := f"estimates/{label}/{name}", 0))
            if len(shape) == 1:
                axes = "xyzw" if shape[0] <= 4 else range(shape[0])
                yield stream, tuple(f"{label}/{name}_{axis}" for axis in axes)[: shape[0]]
            elif not shape:
                yield stream, (f"{label}/{name}",)
