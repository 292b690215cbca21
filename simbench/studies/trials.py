"""Replays one stretch of a log again and again, with other estimators or other settings."""

import math
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from simbench.estimators import Estimator
from simbench.logs.buffers import Buffers, logged_values
from simbench.logs.memory_log import MemoryLog
from simbench.loop.replay import replay_estimators, replay_guess, run_estimators
from simbench.report.tables.scores import by_label
from simbench.robot.kinematics import KinematicsTracker
from simbench.scenario.plugins import Plugin
from simbench.scenario.replay_source import ReplaySource
from simbench.scoring.score import score_one

_MAX_ROWS_IN_MEMORY = 200_000  # rows; each trial of a longer stretch goes through the disk


class Trials:
    """A stretch of one log, with its readings, kinematics and truth kept in memory between trials.

    That makes `tune` about three times as fast as writing a log for each trial. Only a stretch that
    is too long for memory does so, in the folder `scratch`.

    `start` and `end` are shares of the log. The estimator runs from the first row up to `end`, and
    is scored from `start` on.
    """

    def __init__(
        self, source: ReplaySource, scratch: str, start: float = 0.0, end: float = 1.0
    ) -> None:
        time, scoring = source.log.time, source.settings.scoring
        length = min(time[-1] - time[0], scoring.end or math.inf)
        scoring = scoring.model_copy(update={"start": max(scoring.start, start * length)})
        rows = int(np.searchsorted(time, time[0] + end * length + 1e-6 * (end == 1)))
        self._guess, self._target = replay_guess(source), Path(scratch, "trial.h5")
        settings, log = source.settings.model_copy(update={"scoring": scoring}), source.log
        self._source, self._rows = replace(source, settings=settings), rows
        self._coverage: float | None = None
        if rows > _MAX_ROWS_IN_MEMORY:
            return
        self._block = next(source.blocks(rows))
        if source.robot:
            self._block.kinematics = KinematicsTracker(source.robot).update_rows(self._block)
        kept = (
            name
            for name in log
            if name.startswith(("time", "truth/", "controller/", "sensors/fix"))
        )
        self._streams = {name: log.rows(name, slice(rows)) for name in kept}
        self._streams |= {name: value for name, value, _ in logged_values("guess", self._guess)}

    def metrics(self, label: str, estimator: Plugin[Estimator], wanted: str) -> dict[str, float]:
        """Replay an estimator and return its scores, at least `wanted` if it has that one.

        There are none if it breaks, or leaves out more ticks than at the first call. If it refuses
        its settings, `InputError` is raised.
        """
        scores, _ = self.replay(label, estimator, wanted)
        if self._coverage is None:
            self._coverage = scores.get("coverage", 0.0)
        return scores if scores.get("coverage", 0.0) >= self._coverage else {}

    def replay(
        self, label: str, estimator: Plugin[Estimator], wanted: str = ""
    ) -> tuple[dict[str, float], list[str]]:
        """Replay an estimator, and return its scores or, if it breaks, the cause.

        Scoring may stop once it has the metric `wanted`.
        """
        source = replace(self._source, estimators={label: estimator})
        if self._rows > _MAX_ROWS_IN_MEMORY:
            result = run_estimators(source, self._guess, self._target, rows=self._rows)
            return by_label(result.metrics).get(label, {}), result.errors
        estimates = Buffers(self._rows)
        with closing(replay_estimators(source, self._guess)) as estimators:
            estimators.replay(self._block, estimates, None)
        if estimators.faults:
            return {}, list(estimators.faults.values())
        scoring = source.settings.scoring.model_dump(exclude_none=True)
        settings = {"scoring": scoring, "sensors": source.log.setting("sensors", {})}
        metadata = source.log.metadata | {"settings": settings} | estimators.metadata()
        return score_one(MemoryLog(self._streams | estimates.streams, metadata), label, wanted), []
