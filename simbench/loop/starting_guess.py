"""The estimators' starting guess: from the standing model, or from a recording's first samples."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from simbench.maths.rotations import (
    exp,
    heading_gap,
    matrix_from_quat,
    quat_from_matrix,
    rotation_between,
)
from simbench.robot.robot import Robot
from simbench.scenario.schema import Guess
from simbench.signals import GRAVITY, Array, Estimate, Measurement


def standing_guess(robot: Robot, error: Guess) -> Estimate:
    """The standing robot, turned about the world's origin and shifted by the guess's error."""
    rotation_error, shift = np.array(error.rotation_error), np.array(error.position_error)
    miss = pin.SE3(exp(rotation_error), shift)
    guess = _at_rest(miss * robot.placement(robot.base), miss * robot.placement(robot.imu))
    if robot.description.bushes:
        guess.flexibility, guess.flexibility_position = rotation_error, shift
        guess.flexibility_rate, guess.flexibility_velocity = np.zeros(3), np.zeros(3)
    return guess


def standing_measurement(robot: Robot) -> Measurement:
    """What perfect sensors would read on the standing model."""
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
    """At rest, tilted as the accelerometer says, with the base at the origin, facing along x."""
    mounting = pin.SE3.Identity()
    if robot:
        q = np.concatenate([pin.neutral(robot.model)[:7], first[0].joint_positions])
        mounting = robot.placement(robot.imu, q)
    up = np.mean([measurement.accel for measurement in first], axis=0)
    up = mounting.rotation @ up if up.any() else np.array([0.0, 0.0, 1.0])
    base = pin.SE3(rotation_between(up, np.array([0.0, 0.0, 1.0])), np.zeros(3))
    return _at_rest(base, base * mounting)


def moved_guess(guess: Estimate, believed: Estimate, quat_xyzw: Array, position: Array) -> Estimate:
    """The guess, turned about the vertical and shifted so that `believed` meets the IMU's pose."""
    assert believed.imu_quat_xyzw is not None
    turn = heading_gap(matrix_from_quat(believed.imu_quat_xyzw), matrix_from_quat(quat_xyzw))
    here = guess.imu_position if believed.imu_position is None else believed.imu_position
    motion = pin.SE3(turn, np.nan_to_num(position - turn @ np.asarray(here)))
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
