"""The estimators' starting guess: from the standing model, or from a recording's first samples."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from simbench.loop.starting_tilt import starting_up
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

if TYPE_CHECKING:  # a robot's computer has no HDF5 library
    from simbench.logs.log import Log

_FITTED_DISTANCE = 1.0  # m of the true path to which a starting heading is fitted


def standing_guess(robot: Robot, error: GuessSettings) -> Estimate:
    """Return the standing robot at rest, turned about the world's origin and shifted by `error`.

    On a robot with bushes, the error is also the guessed flexibility.
    """
    rotation_error, shift = np.array(error.rotation_error), np.array(error.position_error)
    offset = pin.SE3(exp(rotation_error), shift)
    guess = _at_rest(offset * robot.placement(robot.base), offset * robot.placement(robot.imu))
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
    """Return a state at rest, with the tilt that a recording's first second of samples shows.

    The base is at the origin and faces along x. The robot gives the IMU's pose on the base, at the
    first sample's joint positions; with no robot, the IMU is the base.
    """
    mounting = pin.SE3.Identity()
    if robot:
        q = np.concatenate([pin.neutral(robot.model)[:7], first[0].joint_positions])
        mounting = robot.placement(robot.imu, q)
    up = starting_up(robot, first)
    up = mounting.rotation @ up if up.any() else np.array([0.0, 0.0, 1.0])
    base = pin.SE3(rotation_between(up, np.array([0.0, 0.0, 1.0])), np.zeros(3))
    return _at_rest(base, base * mounting)


def live_guess(robot: Robot, first: Sequence[Measurement], last: Estimate | None) -> Estimate:
    """Return the guess from the first samples, at the heading and position of the `last` estimate.

    If that has no attitude, or there is none, the robot is where it stands in a simulation, with
    its lowest foot on the floor.
    """
    guess = first_samples_guess(robot, first)
    if last and last.imu_quat_xyzw is not None:
        position = np.full(3, np.nan) if last.imu_position is None else last.imu_position
        return moved_guess(guess, guess, last.imu_quat_xyzw, position)
    pose = np.hstack([np.zeros(3), np.asarray(guess.base_quat_xyzw), first[0].joint_positions])
    lowest_standing, lowest = (
        min(robot.placement(foot, q).translation[2] for foot in robot.contacts or [robot.base])
        for q in (robot.standing, pose)
    )
    return _moved(
        guess, pin.SE3(np.eye(3), np.append(robot.standing[:2], lowest_standing - lowest))
    )


def moved_guess(
    guess: Estimate, estimated: Estimate, quat_xyzw: Array, position: Array
) -> Estimate:
    """Turn a guess about the vertical and shift it, so that `estimated` meets the IMU's true pose.

    `estimated` is what an estimator that starts from the guess gives at the time of that pose. If
    it has no `imu_position`, the guess's own is used. Only the heading of `quat_xyzw` counts, and
    NaN in `position` (m) means no shift on that axis.
    """
    assert estimated.imu_quat_xyzw is not None
    yaw = heading_gap(matrix_from_quat(estimated.imu_quat_xyzw), matrix_from_quat(quat_xyzw))
    start = guess.imu_position if estimated.imu_position is None else estimated.imu_position
    return _moved(guess, pin.SE3(yaw, np.nan_to_num(position - yaw @ np.asarray(start))))


def true_path(log: "Log") -> tuple[str, NDArray[np.intp], Array] | None:
    """Read the start of a log's true path, until it is a metre from where it began.

    Return the field of `Estimate` that it is of, up to 2000 rows, and the positions there, m, shape
    (n, 3); or None. With no true position, the true velocity in the world is integrated from zero.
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
    distance = np.minimum(np.linalg.norm(path[:, :2] - path[0, :2], axis=1), _FITTED_DISTANCE)
    kept = slice(0, distance.argmax() + 1, 1 + distance.argmax() // 2000)
    return name, rows[kept], path[kept]


def guess_along(guess: Estimate, estimated: Array, true: Array) -> Estimate:
    """Turn a guess about the vertical and shift it, so that its path sets out along the true one.

    Both paths are (n, 3), in m, at the same times. With the new guess they start at one point, and
    then fit by least squares.
    """
    # As complex numbers x + iy, the best rotation is the angle of the paths' inner product.
    estimated_xy, true_xy = ((path - path[0])[:, :2] @ (1, 1j) for path in (estimated, true))
    yaw = exp(np.array([0.0, 0.0, np.angle(np.vdot(estimated_xy, true_xy))]))
    return _moved(guess, pin.SE3(yaw, true[0] - yaw @ estimated[0]))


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
