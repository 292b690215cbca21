"""Feeds estimators from a log in place of the world. It does not load PyBullet."""

import itertools
import math
import threading
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simbench import bundled
from simbench.interruption import Progress
from simbench.logs import playback
from simbench.logs.log import Log
from simbench.logs.paths import with_relative_paths
from simbench.logs.playback import HEIGHTS
from simbench.logs.writer import LogWriter
from simbench.loop.anchoring import anchored_guesses, first_true_pose
from simbench.loop.estimator_set import EstimatorSet
from simbench.loop.hints import hints
from simbench.loop.starting_guess import first_samples_guess, moved_guess, true_path
from simbench.loop.starting_tilt import TIME_IN_MOTION
from simbench.recordings.checks.health import Health, check_contacts
from simbench.report.results.run import CaseResult, Status
from simbench.robot.stand_in import StandIn
from simbench.scenario.replay_source import ReplaySource
from simbench.scoring.score import remarks, score
from simbench.signals import Estimate

_COPIED_STREAMS = ("time", "sensors/", "truth/", "command/", "controller/", "health/")
_BLOCK = 16_384  # rows that are replayed together
_TIMED_ROWS = 100  # the first rows go tick by tick, so that every estimator's `step` is timed alike
_CHECKED_ROWS = 50_000  # a longer log is subsampled for the check of its contacts


def replay_estimators(source: ReplaySource, guess: Estimate) -> EstimatorSet:
    """Return new estimators for a replay, each anchored to the truth. The caller closes them."""
    spheres = [(*mark["position"], mark["radius"]) for mark in source.log.setting("landmarks", ())]
    landmarks, period = np.reshape(spheres, (-1, 4)), playback.period_of(source.log)

    def start(labels: Iterable[str], own: Mapping[str, Estimate] | None = None) -> EstimatorSet:
        plugins = {label: source.estimators[label] for label in labels}
        return EstimatorSet(plugins, source.robot, period, landmarks, guess, own)

    return start(source.estimators, anchored_guesses(source, guess, start))


def replay_guess(source: ReplaySource) -> Estimate:
    """Return the starting guess that the log keeps, or else one from its first samples.

    The truth then gives only what no sensor can: the origin and the heading. This guess does not
    depend on the estimators, and `replay_estimators` moves it for each if the truth begins late.
    """
    if stored := playback.stored_guess(source.log):
        return stored
    end = source.log.time[0] + TIME_IN_MOTION
    first = list(itertools.takewhile(lambda m: m.time <= end, source.measurements()))
    guess = first_samples_guess(source.robot, first)
    pose = first_true_pose(source.log)
    return moved_guess(guess, guess, *pose[1:]) if pose else guess


def run_estimators(
    source: ReplaySource,
    guess: Estimate,
    target: Path,
    stop: threading.Event | None = None,
    progress: Progress | None = None,
    rows: int | None = None,
) -> CaseResult:
    """Write a new log, with the source's sensors and truth and the new estimates, and score it.

    `target` must not be the source's own file. Once `stop` is set, the replay ends after the
    current row or block as "interrupted". `rows` limits it to the start of the source.
    """
    with closing(replay_estimators(source, guess)) as estimators:
        status, health = _write_log(source, estimators, guess, target, stop, progress, rows)
    status = "error" if estimators.faults and status == "ok" else status
    recorded, log = source.log, Log(target)
    errors = list(estimators.faults.values())
    notices = [*source.remarks, *recorded.metadata.get("remarks", ()), *health.remarks]
    notices += _remarks_on_truth(recorded)
    with log.kept_open():
        metrics = score(log)
        notices += remarks(log, metrics) + hints(log)
    return CaseResult(status, metrics, log, errors, estimators.timings(), remarks=notices)


def _write_log(
    source: ReplaySource,
    estimators: EstimatorSet,
    guess: Estimate,
    target: Path,
    stop: threading.Event | None,
    progress: Progress | None,
    rows: int | None,
) -> tuple[Status, Health]:
    recorded, robot = source.log, source.robot
    settings = recorded.metadata.get("settings", {}) | {
        "estimators": {label: found.table() for label, found in source.estimators.items()},
        "scoring": source.settings.scoring.model_dump(mode="json", exclude_none=True),
        "sensors": recorded.setting("sensors", {})
        | source.settings.sensors.model_dump(mode="json"),
    }
    if isinstance(robot, StandIn):
        settings["stand_in"] = robot.known
    elif robot:
        is_bundled = bundled.robots().get(robot.name) == robot.path
        settings["robot"] = robot.name if is_bundled else str(robot.path)
    metadata: dict[str, Any] = {
        key: value
        for key, value in recorded.metadata.items()
        if isinstance(value, str | list | float | int)
    }
    metadata |= {"settings": with_relative_paths(target.parent, settings), **estimators.metadata()}
    units = {name: recorded.unit(name) for name in recorded if name.startswith(_COPIED_STREAMS)}
    health = _health(source)
    metadata |= {"health": health.tables} if health.tables else {}
    status: Status = "ok"
    played = replace(source, log=recorded.beginning(rows)) if rows else source
    count = len(played.log.time)
    longest = _BLOCK if robot else 4 * _BLOCK  # an IMU's rows are narrow, so more fit in memory
    size = math.ceil(count / math.ceil(count / longest))  # so that the last block is nearly full
    with closing(LogWriter(target, metadata, size)) as writer, played.log.kept_open():
        writer.put_once("guess", guess)
        for span, block in zip(played.log.blocks(size), played.blocks(size), strict=True):
            if progress:
                progress("replay", span.start, count)
            for name, unit in units.items():
                if (field := name.removeprefix("sensors/")) in block.__slots__:
                    writer.put_rows(name, getattr(block, field), unit)
                else:
                    writer.put_rows(name, played.log.rows(name, span), unit)
            writer.put_rows("sensors/in_contact", block.in_contact, "1")
            estimators.replay(block, writer, stop, timed=0 if span.start else _TIMED_ROWS)
            if stop and stop.is_set():
                status = "interrupted"
                writer.describe({"status": status})
                break
        writer.describe(estimators.metadata())
    return status, health


def _health(source: ReplaySource) -> Health:
    """Add a check of the contact flags against the feet's heights to the recording's checks."""
    log = source.log
    health = Health(list(log.metadata.get("health", ())))
    if source.robot and HEIGHTS in log:
        rows = min(len(log.time), _CHECKED_ROWS) if source.thresholds_by_hand else len(log.time)
        sample = slice(0, rows, 1 + rows // _CHECKED_ROWS)
        down = log.rows("sensors/in_contact", sample)
        if source.thresholds_by_hand:
            down = np.array([m.in_contact for m in itertools.islice(source.measurements(), rows)])
            down = down[sample]
        check_contacts(source.robot.contacts, down, log.rows(HEIGHTS, sample), health)
    return health


def _remarks_on_truth(log: Log) -> list[str]:
    if "truth/up_in_imu" in log:
        return []
    notices = ["There is no true attitude, so the estimates are not scored on it."]
    if true_path(log):
        notices.append("The starting heading is fitted to the first metre of the true path.")
    return notices
