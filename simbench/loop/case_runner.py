"""Simulate or replay one case, and score its log."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from simbench.interruption import Progress
from simbench.logs.log import Log
from simbench.loop.assembly import build_loop, has_too_many_joints
from simbench.loop.hints import hints
from simbench.loop.loop import Loop
from simbench.loop.replay import replay_guess, run_estimators
from simbench.report.results.run import CaseResult
from simbench.robot.mends import listed
from simbench.scenario.case import Case
from simbench.scenario.loading import AnyCase
from simbench.scenario.recorded_case import RecordedCase
from simbench.scoring.score import remarks, score
from simbench.world.bullet.client import MOST_JOINTS

_TICKS_PER_NOTICE = 50
_OFTEN = 0.25  # of a run
_OVERSPEED = 1.05  # times a joint's speed limit, above which it is remarked on


def run_case(
    case: AnyCase, path: Path, stop: threading.Event | None = None, progress: Progress | None = None
) -> CaseResult:
    """Simulate or replay a case as fast as it goes, with no window, and score it.

    Args:
        case: A simulated or a recorded case.
        path: The log.h5 to write.
        stop: Once it is set, the case ends after the current tick as "interrupted".
        progress: Told now and then how many of the ticks are done.

    Returns:
        The status, metrics and log. The verdicts against `[expect]` are left to the caller.
    """
    if isinstance(case, RecordedCase):
        source = case.source
        result = run_estimators(source, replay_guess(source), path, stop, progress, case.rows)
        result.remarks += case.remarks
        return result

    def run_ticks(loop: Loop, ticks: int = case.ticks) -> None:
        while loop.status == "ok" and loop.ticks < ticks:
            loop.tick()
            if progress and loop.ticks % _TICKS_PER_NOTICE == 0:
                progress(case.name, loop.ticks, ticks)
            if stop and stop.is_set() and loop.status == "ok":
                loop.status = "interrupted"

    return simulate(case, path, run_ticks)


def simulate(case: Case, log_path: Path, run_ticks: Callable[[Loop], None]) -> CaseResult:
    """Build a case's loop, let the caller tick it, and score the log.

    Args:
        case: The case to simulate.
        log_path: The log.h5 to write.
        run_ticks: Called once with the loop, which it ticks for as long as it likes. A
            `KeyboardInterrupt` in it ends the case as "interrupted".

    Returns:
        The status, metrics and log. The status is "error" if any estimator or the controller broke,
        unless the case was interrupted.
    """
    with ExitStack() as resources:
        loop = build_loop(case, log_path, resources)
        try:
            run_ticks(loop)
        except KeyboardInterrupt:  # a second Ctrl-C, which does not wait for the tick to end
            loop.status = "interrupted"
        errors = [*loop.estimators.faults.values(), *loop.faults]
        status = "error" if errors and loop.status != "interrupted" else loop.status
        loop.writer.describe({"status": loop.status, **loop.estimators.metadata()})
    log, timings = Log(log_path), loop.estimators.timings()
    with log.kept_open():
        metrics = score(log)
        said = [*case.remarks, *_remarks_on_joints(case, log, status), *remarks(log, metrics)]
        said += [*loop.adapter.remarks(), *hints(log)]
    return CaseResult(status, metrics, log, errors, timings, remarks=said)


def _remarks_on_joints(case: Case, log: Log, status: str) -> Iterator[str]:
    robot = case.robot
    if has_too_many_joints(case) and not case.scenario.physics.weld_idle_joints:
        yield f"PyBullet moves {MOST_JOINTS} joints at most, so the idle ones are welded."
    if robot.joints and "truth/servo_torques" in log:
        straining = np.abs(log["truth/servo_torques"]) >= 0.999 * robot.torque_limits
        if weak := np.compress(straining.mean(axis=0) > _OFTEN, robot.joints).tolist():
            share = f"over {_OFTEN:.0%} of the run"
            yield f"Servos were at their torque limits for {share}: {listed(weak)}."
    if status == "ok" and "command/joint_torques" in log:
        # Over two ticks, since an impact may jolt a joint past any motor's speed.
        speeds = np.abs(log["truth/joint_velocities"])
        lasting = np.minimum(speeds[1:], speeds[:-1]).max(axis=0, initial=0.0)
        if fast := np.compress(lasting > _OVERSPEED * robot.velocity_limits, robot.joints).tolist():
            yield f"The commanded torques drove joints past their speed limits: {listed(fast)}."
