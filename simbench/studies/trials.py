"""Replays one stretch of a log again and again, each time with other settings of an estimator."""

import math
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from simbench.estimators import Estimator
from simbench.logs.buffers import Buffers, layout_of
from simbench.logs.memory_log import MemoryLog
from simbench.loop.replay import replay_estimators, replay_guess, run_estimators
from simbench.robot.kinematics import KinematicsTracker
from simbench.scenario.plugins import Plugin
from simbench.scenario.replay_source import ReplaySource
from simbench.scoring.score import score_one

_MOST_IN_MEMORY = 200_000  # rows; each trial of a longer stretch goes through the disk


class Trials:
    """A stretch of one log, with its readings, kinematics and truth kept ready between trials.

    Args:
        source: The opened log.
        scratch: A folder for the log of a trial that is too long for memory.
        start: The share of the log before which nothing is scored. The estimator runs from 0.
        end: The share of it at which to stop.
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
        if rows > _MOST_IN_MEMORY:
            return
        self._block = next(source.blocks(rows))
        if source.robot:
            self._block.kinematics = KinematicsTracker(source.robot).update_rows(self._block)
        kept = (name for name in log if name.startswith(("time", "truth/", "controller/")))
        self._streams = {name: log.rows(name, slice(rows)) for name in kept}
        for field, name, _ in layout_of("guess", self._guess):
            if (value := getattr(self._guess, field)) is not None:
                self._streams[name] = value

    def metrics(self, label: str, found: Plugin[Estimator], wanted: str) -> dict[str, float]:
        """Replay an estimator, and score it.

        Args:
            label: Its label.
            found: Its class and settings.
            wanted: The metric that matters. If the estimator has it, others may be left out.

        Returns:
            Its scores, by name without the label. There are none if it breaks, or leaves out more
            ticks than at the first call.

        Raises:
            InputError: If it refuses its settings.
        """
        source = replace(self._source, estimators={label: found})
        if self._rows > _MOST_IN_MEMORY:
            scores = run_estimators(source, self._guess, self._target, rows=self._rows).metrics
            own = {n.partition(".")[2]: v for n, v in scores.items() if n.startswith(f"{label}.")}
        else:
            own = self._in_memory(source, label, wanted)
        if self._coverage is None:
            self._coverage = own.get("coverage", 0.0)
        return own if own.get("coverage", 0.0) >= self._coverage else {}

    def _in_memory(self, source: ReplaySource, label: str, wanted: str) -> dict[str, float]:
        estimates = Buffers(self._rows)
        with closing(replay_estimators(source, self._guess)) as estimators:
            estimators.replay(self._block, estimates, None)
        if estimators.faults:
            return {}
        scoring = source.settings.scoring.model_dump(exclude_none=True)
        metadata = source.log.metadata | {"settings": {"scoring": scoring}} | estimators.metadata()
        return score_one(MemoryLog(self._streams | estimates.streams, metadata), label, wanted)
