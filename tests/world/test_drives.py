"""Commands with a stiffness and a damping, whose loop the world closes at every physics step."""

import numpy as np
import pytest

from simbench import Command
from simbench.robot.loading import load_robot
from simbench.world.settings import Physics, Plant

ROBOT = load_robot("quadruped")
STANDING = ROBOT.standing[7:]


def command(kp, kd, offset=0.0, torques=None):
    gains = {"joint_stiffness": np.full(12, float(kp)), "joint_damping": np.full(12, float(kd))}
    return Command(joint_positions=STANDING + offset, joint_torques=torques, **gains)


def test_each_step_applies_the_law_and_a_long_period_reports_the_mean(World):
    wanted, applied = command(40, 0.5, 0.1, np.full(12, 0.3)), []
    with World(ROBOT, 0.001) as fine, World(ROBOT, 0.02) as coarse:
        for _ in range(20):
            q, v = fine.truth.joint_positions.copy(), fine.truth.joint_velocities.copy()
            applied.append(fine.step(wanted).servo_torques)
            np.testing.assert_allclose(
                applied[-1], 40 * (STANDING + 0.1 - q) - 0.5 * v + 0.3, atol=1e-9
            )
        truth = coarse.step(wanted)
        np.testing.assert_allclose(truth.servo_torques, np.mean(applied, axis=0), atol=0.02)
        np.testing.assert_allclose(truth.joint_positions, fine.truth.joint_positions, atol=1e-3)


def test_torques_are_clipped_to_the_limits(World):
    with World(ROBOT, 0.001) as world:
        torques = world.step(command(1000, 0, 1.0)).servo_torques
    np.testing.assert_allclose(torques, ROBOT.torque_limits)


@pytest.mark.parametrize("kd", [2, 40])
def test_heavy_damping_does_not_chatter_and_the_sag_is_the_load_over_the_stiffness(World, kd):
    with World(ROBOT, 0.001, Physics(), Plant()) as world:
        for _ in range(1200):
            truth = world.step(command(300, kd))
    assert np.abs(truth.joint_velocities).max() < 0.02
    sag = STANDING - truth.joint_positions
    assert np.abs(sag).max() > 0.005
    np.testing.assert_allclose(300 * sag, truth.servo_torques, atol=0.2)
