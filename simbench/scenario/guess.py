"""What is known before a run starts: the model, standing at rest. No truth goes into it."""

import numpy as np

from simbench.maths.rotations import exp, quat_from_matrix
from simbench.robot.robot import Robot
from simbench.scenario.schema import Guess
from simbench.signals import GRAVITY, Estimate, Measurement


def standing_guess(robot: Robot, error: Guess) -> Estimate:
    """The standing robot, turned about the world's origin and shifted by the guess's error."""
    rotation_error, shift = np.array(error.rotation_error), np.array(error.position_error)
    turn, base, imu = exp(rotation_error), robot.placement(robot.base), robot.placement(robot.imu)
    guess = Estimate(
        up_in_imu=(turn @ imu.rotation)[2],
        velocity_in_imu=np.zeros(3),
        imu_position=turn @ imu.translation + shift,
        imu_quat_xyzw=quat_from_matrix(turn @ imu.rotation),
        imu_velocity=np.zeros(3),
        base_position=turn @ base.translation + shift,
        base_quat_xyzw=quat_from_matrix(turn @ base.rotation),
        base_velocity=np.zeros(3),
        base_angular_velocity=np.zeros(3),
    )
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
