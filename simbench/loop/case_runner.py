"""Simulate or replay one case, and score its log."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from simbench.errors import listed
from simbench.interruption import Progress
from simbench.logs.log import Log
from simbench.loop.assembly import build_loop, has_too_many_joints, most_joints
from simbench.loop.hints import hints
from simbench.loop.loop import Loop
from simbench.loop.replay import replay_guess, run_estimators
from simbench.report.results.run import CaseResult
from simbench.scenario.case import Case
from simbench.scenario.loading import AnyCase
from simbench.scenario.recorded_case import RecordedCase
from simbench.scoring.score import remarks, score

_TICKS_PER_PROGRESS_REPORT = 50
_SATURATED_SHARE = 0.25  # of a run; a servo at its torque limit for longer gets a warning
_OVERSPEED = 1.05  # times a joint's speed limit; a faster joint gets a warning


def run_case(
    case: AnyCase, path: Path, stop: threading.Event | None = None, progress: Progress | None = None
) -> CaseResult:
    """Simulate or replay a case as fast as it goes, write its log to `path`, and score it.

    Once `stop` is set, the case ends after the current tick as "interrupted". The verdicts against
    `[expect]` are left to the caller.
    """
    if isinstance(case, RecordedCase):
        source = case.source
        result = run_estimators(source, replay_guess(source), path, stop, progress, case.rows)
        result.remarks += case.remarks
        return result

    def run_ticks(loop: Loop, ticks: int = case.ticks) -> None:
        loop.defer_estimators()
        while loop.status == "ok" and loop.ticks < ticks:
            loop.tick()
            if progress and loop.ticks % _TICKS_PER_PROGRESS_REPORT == 0:
                progress(case.name, loop.ticks, ticks)
            if stop and stop.is_set() and loop.status == "ok":
                loop.status = "interrupted"

    return simulate(case, path, run_ticks)


def simulate(case: Case, log_path: Path, run_ticks: Callable[[Loop], None]) -> CaseResult:
    """Build a case's loop, let `run_ticks` tick it for as long as it likes, and score the log.

    A `KeyboardInterrupt` in `run_ticks` ends the case as "interrupted". Otherwise the status is
    "error" if any estimator or the controller broke.
    """
    with ExitStack() as resources:
        loop = build_loop(case, log_path, resources)
        try:
            run_ticks(loop)
        except KeyboardInterrupt:  # a second Ctrl-C, which does not wait for the tick to end
            loop.status = "interrupted"
        if loop.backlog:
            loop.backlog.clear()
        errors = [*loop.estimators.faults.values(), *loop.faults]
        status = "error" if errors and loop.status != "interrupted" else loop.status
        loop.writer.describe({"status": loop.status, **loop.estimators.metadata()})
    log, timings = Log(log_path), loop.estimators.timings()
    with log.kept_open():
        metrics = score(log)
        notices = [*case.remarks, *_remarks_on_joints(case, log, status), *remarks(log, metrics)]
        notices += [*loop.adapter.remarks(), *hints(log)]
    return CaseResult(status, metrics, log, errors, timings, remarks=notices)


def _remarks_on_joints(case: Case, log: Log, status: str) -> Iterator[str]:
    robot = case.robot
    if has_too_many_joints(case) and not case.scenario.physics.weld_idle_joints:
        yield f"The engine moves {most_joints(case)} joints at most, so the idle ones are welded."
    if robot.joints and "truth/servo_torques" in log:
        saturated = np.abs(log["truth/servo_torques"]) >= 0.999 * robot.torque_limits
        if weak := np.compress(saturated.mean(axis=0) > _SATURATED_SHARE, robot.joints).tolist():
            share = f"over {_SATURATED_SHARE:.0%} of the run"
            yield f"Servos were at their torque limits for {share}: {listed(weak)}."
    if status == "ok" and "command/joint_torques" in log:
        # Over two ticks, since an impact may jolt a joint past any motor's speed.
        speeds = np.abs(log["truth/joint_velocities"])
        sustained = np.minimum(speeds[1:], speeds[:-1]).max(axis=0, initial=0.0)
        too_fast = sustained > _OVERSPEED * robot.velocity_limits
        if fast := np.compress(too_fast, robot.joints).tolist():
            yield f"The commanded torques drove joints past their speed limits: {listed(fast)}."
