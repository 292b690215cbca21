"""The estimators' starting guess: from the standing model, or from a recording's first samples."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from simbench.logs.log import Log
from simbench.maths.rotations import (
    exp,
    heading_gap,
    matrix_from_quat,
    quat_from_matrix,
    rotation_between,
)
from simbench.robot.robot import Robot
from simbench.scenario.schema import GuessSettings
from simbench.signals import GRAVITY, Array, Estimate, Measurement

_FITTED_PATH = 1.0  # m


def standing_guess(robot: Robot, error: GuessSettings) -> Estimate:
    """Make the starting guess of a simulated case.

    Args:
        robot: The robot, in its standing posture.
        error: The scenario's `[guess]`.

    Returns:
        The standing robot at rest, turned about the world's origin and then shifted by the error.
        On a robot with bushes (the rubber mounts that make its ankles springy), the error is also
        the guessed flexibility, which is the motion of the whole robot that the bushes allow.
    """
    rotation_error, shift = np.array(error.rotation_error), np.array(error.position_error)
    miss = pin.SE3(exp(rotation_error), shift)
    guess = _at_rest(miss * robot.placement(robot.base), miss * robot.placement(robot.imu))
    if robot.description.bushes:
        guess.flexibility, guess.flexibility_position = rotation_error, shift
        guess.flexibility_rate, guess.flexibility_velocity = np.zeros(3), np.zeros(3)
    return guess


def standing_measurement(robot: Robot) -> Measurement:
    """Return what perfect sensors read on the standing robot, its weight shared equally."""
    joints, contacts = len(robot.joints), len(robot.contacts)
    return Measurement(
        time=0.0,
        dt=0.0,
        gyro=np.zeros(3),
        accel=GRAVITY * robot.placement(robot.imu).rotation[2],
        joint_positions=robot.standing[7:].copy(),
        joint_velocities=np.zeros(joints),
        joint_torques=np.zeros(joints),
        contact_forces=np.full(contacts, robot.mass * GRAVITY / contacts),
        in_contact=np.ones(contacts, dtype=bool),
    )


def first_samples_guess(robot: Robot | None, first: Sequence[Measurement]) -> Estimate:
    """Make a starting guess from the first samples of a recording.

    Args:
        robot: Gives the IMU's pose on the base, at the first sample's joint positions. With None,
            the IMU is the base.
        first: At least one measurement. Their mean accelerometer reading is taken to point up.

    Returns:
        A state at rest, tilted as the accelerometer says, with the base at the origin and facing
        along x.
    """
    mounting = pin.SE3.Identity()
    if robot:
        q = np.concatenate([pin.neutral(robot.model)[:7], first[0].joint_positions])
        mounting = robot.placement(robot.imu, q)
    up = np.mean([measurement.accel for measurement in first], axis=0)
    up = mounting.rotation @ up if up.any() else np.array([0.0, 0.0, 1.0])
    base = pin.SE3(rotation_between(up, np.array([0.0, 0.0, 1.0])), np.zeros(3))
    return _at_rest(base, base * mounting)


def moved_guess(guess: Estimate, believed: Estimate, quat_xyzw: Array, position: Array) -> Estimate:
    """Turn a guess about the vertical and shift it, so that `believed` meets the IMU's true pose.

    Args:
        guess: A starting guess with the poses of both the base and the IMU.
        believed: What is estimated from that guess at the moment of the true pose. It must give
            `imu_quat_xyzw`. If it gives no `imu_position`, the guess's own is used.
        quat_xyzw: (4,): the true rotation from the IMU's frame to the world. Only its heading is
            used.
        position: (3,): the IMU's true position in the world, m. NaN means no shift on that axis.

    Returns:
        A new guess, at rest, with the same tilt.
    """
    assert believed.imu_quat_xyzw is not None
    turn = heading_gap(matrix_from_quat(believed.imu_quat_xyzw), matrix_from_quat(quat_xyzw))
    here = guess.imu_position if believed.imu_position is None else believed.imu_position
    return _moved(guess, pin.SE3(turn, np.nan_to_num(position - turn @ np.asarray(here))))


def true_path(log: Log) -> tuple[str, NDArray[np.intp], Array] | None:
    """Read the start of a log's true path, until it is a metre from where it began.

    Args:
        log: With no true position, its true velocity in the world is integrated from zero.

    Returns:
        The field of `Estimate` that the path is of, up to 2000 rows of the log, and the positions
        there, m, shape (n, 3). None if there is no path.
    """
    names = ("base_position", "imu_position", "imu_velocity")
    if (name := next((name for name in names if f"truth/{name}" in log), None)) is None:
        return None
    stride = 1 + len(log.time) // 500_000
    path = log.rows(f"truth/{name}", slice(None, None, stride))
    if not len(rows := np.flatnonzero(np.isfinite(path).all(axis=1))):
        return None
    path, rows = path[rows], rows * stride
    if name == "imu_velocity":
        steps = np.diff(log.time[rows], prepend=log.time[rows[0]])
        name, path = "imu_position", np.cumsum(path * steps[:, None], axis=0)
    away = np.minimum(np.linalg.norm(path[:, :2] - path[0, :2], axis=1), _FITTED_PATH)
    kept = slice(0, away.argmax() + 1, 1 + away.argmax() // 2000)
    return name, rows[kept], path[kept]


def guess_along(guess: Estimate, believed: Array, true: Array) -> Estimate:
    """Turn a guess about the vertical and shift it, so that one path sets out along another.

    Args:
        guess: A starting guess with the poses of both the base and the IMU.
        believed: The path that is estimated from that guess, m, shape (n, 3).
        true: The true positions at the same times.

    Returns:
        A new guess, with which the paths start at one point and then fit by least squares.
    """
    ours, theirs = ((path - path[0])[:, :2] @ (1, 1j) for path in (believed, true))
    turn = exp(np.array([0.0, 0.0, np.angle(np.vdot(ours, theirs))]))
    return _moved(guess, pin.SE3(turn, true[0] - turn @ believed[0]))


def _moved(guess: Estimate, motion: pin.SE3) -> Estimate:
    base = np.hstack([np.asarray(guess.base_position), np.asarray(guess.base_quat_xyzw)])
    imu = np.hstack([np.asarray(guess.imu_position), np.asarray(guess.imu_quat_xyzw)])
    return _at_rest(motion * pin.XYZQUATToSE3(base), motion * pin.XYZQUATToSE3(imu))


def _at_rest(base: pin.SE3, imu: pin.SE3) -> Estimate:
    return Estimate(
        up_in_imu=imu.rotation[2].copy(),
        velocity_in_imu=np.zeros(3),
        imu_position=imu.translation.copy(),
        imu_quat_xyzw=quat_from_matrix(imu.rotation.copy()),
        imu_velocity=np.zeros(3),
        base_position=base.translation.copy(),
        base_quat_xyzw=quat_from_matrix(base.rotation.copy()),
        base_velocity=np.zeros(3),
        base_angular_velocity=np.zeros(3),
    )
