"""The inverse kinematics, and the two controllers of a standing robot."""

import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from simbench.controllers.hand_compensation import in_control
from simbench.controllers.stabilizer import cart_table, lqr_gain
from simbench.controllers.whole_body_ik import POSITION, Task, WholeBodyIk
from simbench.maths.rotations import exp, log
from tests.helpers import generators


def reach(robot, shift):
    hand = Task("right_hand", 2, POSITION, gain=0.2)
    tasks = [
        *(Task(foot, 0) for foot in robot.contacts),
        Task(None, 0, (1, 1, 0, 0, 0, 0)),
        Task("chest", 1),
        hand,
    ]
    ik = WholeBodyIk(robot, 0.005, tasks, robot.joints)
    hand.position = hand.position + shift
    path = np.array([robot.standing[7:], *(ik.step() for _ in range(400))])
    return (
        ik.configuration,
        path,
        np.linalg.norm(robot.placement("right_hand", ik.configuration).translation - hand.position),
    )


def test_a_hand_reaches_what_it_can(hrp2):
    assert reach(hrp2, (0.15, 0.0, 0.15))[2] < 1e-4


@pytest.mark.parametrize("shift", [(2.0, 0.0, 0.5), (-1.0, 1.0, 0.0), (0.0, 0.0, -2.0)])
def test_a_target_out_of_reach_moves_neither_feet_nor_com_and_breaks_no_limit(hrp2, shift):
    q, path, miss = reach(hrp2, shift)
    coms = [
        pin.centerOfMass(hrp2.model, hrp2.model.createData(), at)[:2] for at in (q, hrp2.standing)
    ]
    assert miss > 0.2
    assert_allclose(*coms, atol=1e-4)
    for foot in hrp2.contacts:
        assert_allclose(
            hrp2.placement(foot, q).homogeneous, hrp2.placement(foot).homogeneous, atol=1e-4
        )
    assert (path >= hrp2.lower_limits - 1e-9).all()
    assert (path <= hrp2.upper_limits + 1e-9).all()
    assert (np.abs(np.diff(path, axis=0)) <= 0.005 * hrp2.velocity_limits + 1e-9).all()


@given(generators)
def test_the_feed_forward_is_the_derivative_of_the_target(rng):
    target, turn, Omega, omega, p, p_dot = rng.normal(size=(6, 3))
    before, now, after = (
        in_control(target, exp(turn), Omega, omega, p, p_dot, t) for t in (-1e-6, 0.0, 1e-6)
    )
    assert_allclose(exp(Omega) @ now[0] + p, target, atol=1e-12)
    assert_allclose(
        now[2], np.r_[after[0] - before[0], log(after[1] @ before[1].T)] / 2e-6, atol=1e-6
    )


@pytest.mark.parametrize("k", [500.0, 50_000.0])
def test_the_cart_table_swings_as_a_sprung_pendulum_and_the_lqr_damps_it(k):
    m, height = 56.8, 0.76
    A, B = cart_table(m, height, k)
    assert np.linalg.eigvals(A).imag.max() == pytest.approx(
        np.sqrt((k - m * 9.81 * height) / (m * height**2))
    )
    gain = lqr_gain(m, height, k, (1e3, 1e3, 1e2, 1e2), 0.005)
    assert np.linalg.eigvals(A - B * gain).real.max() < -0.5
