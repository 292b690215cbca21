"""Takes one case from its start to its scores."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

from simbench.interruption import Progress
from simbench.logs.log import Log
from simbench.loop.loop import Loop
from simbench.scenario.case import Case
from simbench.scoring.results import CaseResult
from simbench.scoring.score import remarks, score

RunTicks: TypeAlias = Callable[[Loop], None]
"""Ticks a loop for as long as it should run."""

_TICKS_PER_NOTICE = 50


def headless(stop: threading.Event | None = None, progress: Progress | None = None) -> RunTicks:
    """Drives a loop as fast as it goes, for the scenario's duration."""

    def drive(loop: Loop) -> None:
        while loop.status == "ok" and loop.ticks < loop.planned_ticks:
            loop.tick()
            if progress and loop.ticks % _TICKS_PER_NOTICE == 0:
                progress(loop.case.name, loop.ticks, loop.planned_ticks)
            if stop and stop.is_set() and loop.status == "ok":
                loop.status = "interrupted"

    return drive


def run_case(case: Case, log_path: Path, drive: RunTicks) -> CaseResult:
    with ExitStack() as resources:
        loop = Loop(case, log_path, resources)
        try:
            drive(loop)
        except KeyboardInterrupt:  # a second Ctrl-C, which does not wait for the tick to end
            loop.status = "interrupted"
        errors = [*loop.estimators.faults.values(), *loop.faults]
        status = "error" if errors and loop.status != "interrupted" else loop.status
        loop.writer.describe({"status": loop.status, **loop.estimators.metadata()})
    log = Log(log_path)
    return CaseResult(
        status, score(log), log, errors, loop.estimators.timings(), remarks=remarks(log)
    )
