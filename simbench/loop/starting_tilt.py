"""Finds the vertical at the start of a recording, whether the robot is at rest or in mid-stride."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simbench.maths.rotations import exp
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.signals import Array, Flags, Measurement

TIME_IN_MOTION = 1.0  # s of samples that give the vertical of a robot that moves
_TIME_AT_REST = 0.2  # s of samples that give that of one that stands
_INTERVAL = 0.02  # s over which the legs measure a velocity, at least
_SLOWEST_MOTION = 0.03  # m/s
_FEWEST_INTERVALS = 5


def starting_up(robot: Robot | None, first: Sequence[Measurement]) -> Array:
    """Return a vector that points up, in the IMU's frame at the first sample. It may be zero.

    At rest it is the accelerometer's mean. In motion that mean also holds the robot's acceleration,
    which the legs measure: the accelerometer's integral, less the legs' velocity, is −v₀ + g t up.
    """
    resting = [m.accel for m in first if m.time <= first[0].time + _TIME_AT_REST]
    if robot and first[0].in_contact.size and first[0].accel.size:
        time, by_imu, by_legs = _velocities(robot, first)
        early_speeds = np.linalg.norm(by_legs[time < _TIME_AT_REST], axis=1)
        is_at_rest = early_speeds.size and early_speeds.mean() < _SLOWEST_MOTION
        if not is_at_rest and len(time) >= _FEWEST_INTERVALS and np.ptp(time) > _TIME_AT_REST:
            slope, _ = np.polyfit(time, by_imu - by_legs, 1)
            return np.asarray(slope)
    return np.asarray(np.mean(resting, axis=0))


def shows_the_vertical(first: Sequence[Measurement]) -> bool:
    """Whether these samples, which have their kinematics, are all that `starting_up` needs."""
    elapsed = first[-1].time - first[0].time
    if not elapsed - first[-1].dt <= _TIME_AT_REST < elapsed:
        return elapsed >= TIME_IN_MOTION
    feet = np.array([m.rigid.contact_positions_in_imu for m in first])
    return bool(np.ptp(feet, axis=0).max() < _SLOWEST_MOTION * _TIME_AT_REST)


def _velocities(robot: Robot, first: Sequence[Measurement]) -> tuple[Array, Array, Array]:
    """Cut the samples into intervals that run from one new joint sample to another.

    Return each interval's middle time, and the mean velocity over it by the accelerometer alone and
    by the feet that stay down. Both are along the IMU's first axes.
    """
    tracker, R, velocity, position = KinematicsTracker(robot), np.eye(3), np.zeros(3), np.zeros(3)
    marks: list[tuple[float, Array, Array, Flags]] = []
    elapsed, stayed_down = 0.0, first[0].in_contact
    for m in first:
        R, elapsed, rigid = R @ exp(m.gyro * m.dt), elapsed + m.dt, tracker.update(m)
        velocity = velocity + R @ m.accel * m.dt
        position, stayed_down = position + velocity * m.dt, stayed_down & m.in_contact
        if rigid.joints_are_fresh and (not marks or elapsed - marks[-1][0] > 0.99 * _INTERVAL):
            marks.append((elapsed, position, rigid.contact_positions_in_imu @ R.T, stayed_down))
            stayed_down = m.in_contact
    rows = []
    for (t_0, p_0, feet_0, _), (t_1, p_1, feet_1, down) in pairwise(marks):
        if down.any():
            by_legs = -np.median((feet_1 - feet_0)[down], axis=0)
            rows.append([(t_0 + t_1) / 2, *(p_1 - p_0) / (t_1 - t_0), *by_legs / (t_1 - t_0)])
    table = np.reshape(rows, (-1, 7))
    return table[:, 0], table[:, 1:4], table[:, 4:]
