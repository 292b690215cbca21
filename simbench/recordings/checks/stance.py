"""Finds where the legs cannot help an estimator: no foot down, slow joints, a start in motion."""

import numpy as np

from simbench.logs.channels import CHANNELS
from simbench.recordings.checks.health import Health
from simbench.recordings.checks.witnesses import sensors_in
from simbench.recordings.draft_log import DraftLog
from simbench.recordings.truth_calibration import ZERO
from simbench.robot.robot import Robot
from simbench.signals import GRAVITY

_FLAGS, _FORCES, _JOINTS = (CHANNELS[name].stream for name in ("contact", "force", "q"))
_LONGEST_FLIGHT = 1.0  # s
_WINDOW = 0.25  # s over which the robot is seen to rest or to move
_RESTING_RATE, _RESTING_ACCEL, _RESTING_JOINT = 0.05, 0.3, 0.005  # rad/s, m/s² and rad
_MOVING_SPEED, _MOVING_RATE = 0.1, 0.3  # m/s and rad/s
_SURVEYED_ROWS = 50_000


def check_stance(log: DraftLog, robot: Robot | None, period: float, health: Health) -> None:
    """Note a start in motion, joints that are slower than the IMU, and stretches with no foot down.

    Where the robot rests in such a stretch, as on its belly, its feet are as still as in stance.
    The log then gets them as down, so that no estimator integrates its IMU alone.
    """
    if not robot or "sensors/gyro" not in log or _JOINTS not in log:
        return
    first = sensors_in(log, slice(max(round(_WINDOW / period), 2)), robot, ZERO, ())
    if first.imu and first.legs:
        rate, speed = (
            np.median(np.nan_to_num(np.linalg.norm(v, axis=1)))
            for v in (first.imu.rates, first.legs.velocities(first.imu.rates))
        )
        if speed > _MOVING_SPEED or rate > _MOVING_RATE:
            health.remarks.append(
                f"The recording starts in motion, at {speed:.2f} m/s and {rate:.2f} rad/s, so the"
                " starting guess is less sure than from rest."
            )
    changes = np.flatnonzero(np.diff(log.rows(_JOINTS, slice(_SURVEYED_ROWS)), axis=0).any(axis=1))
    if len(changes) > 20 and (ticks := np.median(changes[10:] - changes[:-10]) / 10) > 1.5:
        health.remarks.append(
            f"The joints change at {1 / (ticks * period):.3g} Hz, slower than the IMU's"
            f" {1 / period:.3g} Hz. Each sample is held until the next."
        )
    if _FLAGS in log:
        _check_support(log, robot, period, health)


def _check_support(log: DraftLog, robot: Robot, period: float, health: Health) -> None:
    unsupported = np.concatenate([~log.rows(_FLAGS, rows).any(axis=1) for rows in log.blocks()])
    edges = np.flatnonzero(np.diff(unsupported, prepend=False, append=False)).reshape(-1, 2)
    origin, places, rested = log.rows("time", slice(1))[0], [], 0
    for first, stop in edges[np.diff(edges)[:, 0] * period > _LONGEST_FLIGHT]:
        start, end = (log.rows("time", slice(row, row + 1))[0] for row in (first, stop - 1))
        places.append(f"from {start - origin:.2f} to {end - origin:.2f} s")
        health.stretches.append([start, end, "No foot is down"])
        size = max(round(_WINDOW / period), 4)
        for rows in (slice(row, min(row + size, stop)) for row in range(first, stop, size)):
            if _rests(log, rows):
                log.overwrite(_FLAGS, rows, True)
                log.overwrite(_FORCES, rows, robot.mass * GRAVITY / len(robot.contacts))
                rested += rows.stop - rows.start
    if places:
        more = f", and {len(places) - 4} more times" * (len(places) > 4)
        outcome = "The estimators then have only the IMU, and drift fast."
        if rested:
            outcome = (
                f"For {rested * period:.1f} s of that the robot rests, so its feet are given to the"
                " estimators as down and sharing the weight."
            )
        health.remarks.append(f"No foot is down {', and '.join(places[:4])}{more}. {outcome}")


def _rests(log: DraftLog, rows: slice) -> bool:
    gyro, accel, joints = (
        log.rows(name, rows) for name in ("sensors/gyro", "sensors/accel", _JOINTS)
    )
    return bool(
        np.linalg.norm(gyro, axis=1).mean() < _RESTING_RATE
        and accel.std(axis=0).max() < _RESTING_ACCEL
        and abs(np.linalg.norm(accel.mean(axis=0)) - GRAVITY) < 0.1 * GRAVITY
        and joints.std(axis=0).max() < _RESTING_JOINT
    )
