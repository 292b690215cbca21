"""Runs estimators over a log or a recording. It needs no physics, and does not load PyBullet."""

import itertools
import tempfile
import threading
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from simbench import bundled
from simbench.errors import InputError
from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.logs.log import Log
from simbench.logs.writer import BLOCK, LogWriter
from simbench.runs.output_folder import REPORT, discard, output_folder
from simbench.scenario.layers import Overrides
from simbench.scenario.replay_source import ReplaySource, open_source
from simbench.scenario.schema import MAIN
from simbench.scoring.errors import known
from simbench.scoring.results import CaseResult, Result, Status
from simbench.scoring.score import remarks, score
from simbench.signals import Estimate

_LOG = f"{MAIN}/log.h5"
_CARRIED_OVER = ("time", "sensors/", "truth/", "command/", "controller/")
_MISALIGNED = 0.35  # rad between the true vertical and the accelerometer's, on average


def replay(
    log: str | Path,
    *,
    robot: str | Path | None = None,
    estimators: Sequence[str] = (),
    overrides: Overrides | None = None,
    mapping: str | Path | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Run estimators over a simbench log, a CSV file, a ROS bag or an MCAP file.

    Args:
        robot: A bundled name or a robot.toml; by default, the log's own, or none.
        estimators: By default, the log's own, or all general ones that have their signals.
        mapping: A file that gives other column names, topics and units.
    """
    path = Path(log)
    if out is not None and path.resolve() == Path(out, _LOG).resolve():
        raise InputError(f"{path}: the replay would overwrite it; choose another --out")
    with tempfile.TemporaryDirectory() as scratch:
        names = [estimators] if isinstance(estimators, str) else estimators
        source = open_source(path, Path(scratch), robot, names, overrides, mapping)
        guess = source.guess()
        source.new_estimators(guess)  # settings that do not fit the robot are bad input
        files = ["metrics.json", _LOG] + [REPORT] * report
        with output_folder(out, f"replay-{path.stem}", files) as folder, stop_requests() as stop:
            discard(folder, REPORT)
            case = run_estimators(source, guess, folder / _LOG, stop, progress)
            result = Result(path.name, "A replay.", None, folder, {MAIN: case}, case.remarks)
            result.save(folder / "metrics.json")
            if report:
                from simbench.report.page import write_report  # slow to import

                write_report(result, folder / REPORT, {})
    if stop.is_set():
        raise Interrupted(result)
    return result


def run_estimators(
    source: ReplaySource,
    guess: Estimate,
    target: Path,
    stop: threading.Event | None = None,
    progress: Progress | None = None,
    rows: int | None = None,
) -> CaseResult:
    """Write a new log, with the source's sensors and truth and the new estimates, and score it."""
    old, estimators, robot = source.log, source.new_estimators(guess), source.robot
    settings = old.metadata.get("settings", {}) | {
        "estimators": {label: found.table() for label, found in source.estimators.items()},
        "scoring": source.settings.scoring.model_dump(mode="json", exclude_none=True),
        "sensors": old.setting("sensors", {}) | source.settings.sensors.model_dump(mode="json"),
    }
    if robot:
        is_bundled = bundled.robots().get(robot.name) == robot.path
        settings["robot"] = robot.name if is_bundled else str(robot.path)
    metadata: dict[str, Any] = {
        key: value
        for key, value in old.metadata.items()
        if isinstance(value, str | list | float | int)
    }
    metadata |= {"settings": settings, **estimators.metadata()}
    carried = [name for name in old if name.startswith(_CARRIED_OVER)]
    status: Status = "ok"
    with closing(LogWriter(target, metadata)) as writer:
        writer.put_once("guess", guess)
        for row, measurement in enumerate(itertools.islice(source.measurements(), rows)):
            if row % BLOCK == 0:
                for name in carried:
                    writer.put_rows(name, old.rows(name, slice(row, row + BLOCK)), old.unit(name))
                if progress:
                    progress("replay", row, rows or len(old.time))
            writer.put("sensors/in_contact", measurement.in_contact, "1")
            estimators.record(writer, estimators.step(measurement))
            writer.end_row()
            if stop and stop.is_set():
                status = "interrupted"
                writer.describe({"status": status})
                break
        writer.describe(estimators.metadata())
    status = "error" if estimators.faults and status == "ok" else status
    log = Log(target)
    errors = list(estimators.faults.values())
    said = [*old.metadata.get("remarks", ()), *_remarks_on_truth(old), *remarks(log)]
    return CaseResult(status, score(log), log, errors, estimators.timings(), remarks=said)


def _remarks_on_truth(log: Log) -> list[str]:
    if "truth/up_in_imu" not in log:
        return ["There is no true attitude, so the estimates are not scored on it."]
    if "sensors/accel" not in log:
        return []
    rows = slice(None, None, 1 + len(log.time) // 50_000)
    up, accel = log.rows("truth/up_in_imu", rows), log.rows("sensors/accel", rows)
    cosines = known(np.sum(up * accel, axis=1) / (np.linalg.norm(accel, axis=1) + 1e-9))
    if len(cosines) and (angle := np.arccos(np.quantile(cosines, 0.9).clip(-1, 1))) > _MISALIGNED:
        return [
            f"The truth's vertical is {np.degrees(angle):.0f}° from the accelerometer's, so the"
            " scores mean little. Check --robot and the mapping's quaternion_order and truth_frame."
        ]
    return []
