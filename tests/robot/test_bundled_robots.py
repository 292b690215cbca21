"""The bundled models against the published figures of the robots that they stand for."""

import numpy as np
import pinocchio as pin
import pytest

from simbench import load_robot
from simbench.robot.stance import stance_of
from tests.helpers import write


def test_hrp2_when_half_sitting(hrp2):
    com = pin.centerOfMass(hrp2.model, hrp2.model.createData(), hrp2.standing)
    imu = np.array([-0.098, 0.0, 1.1174])
    assert len(hrp2.joints) == 30
    assert hrp2.mass == pytest.approx(56.8, rel=0.02)
    assert com[2] == pytest.approx(0.8077, rel=0.02)
    assert hrp2.placement("imu").translation == pytest.approx(imu, rel=0.02, abs=1e-4)
    assert stance_of(hrp2).stiffness[:2] == pytest.approx([50_000, 500], rel=0.03)
    assert np.isfinite(hrp2.torque_limits).all()


def test_the_other_robots():
    hrp4, semiquad, pendulum = map(load_robot, ("hrp4", "semiquad", "pendulum"))
    assert [hrp4.mass, semiquad.mass] == pytest.approx([39.0, 13.84], rel=0.02)
    assert semiquad.description.imu is None
    assert len(pendulum.joints) >= 5
    assert pendulum.placement("imu").translation == pytest.approx([0, 0, 1.3], abs=1e-3)


def test_the_quadruped_has_the_figures_of_a_go2():
    ours, package = load_robot("quadruped"), "package://example-robot-data/robots/go2_description"
    theirs = load_robot(write("go2.toml", f'urdf = "{package}/urdf/go2.urdf"'))
    assert (len(ours.joints), ours.mass) == (12, pytest.approx(15.0, rel=0.01))
    assert ours.torque_limits == pytest.approx(theirs.torque_limits, rel=0.01)
    q = np.concatenate([ours.standing[:7], np.tile([0.2, 0.5, -1.2], 4)])
    for foot, other in zip(
        ours.contacts, ("FL_foot", "FR_foot", "RL_foot", "RR_foot"), strict=True
    ):
        assert ours.placement(foot, q).isApprox(theirs.placement(other, q), 1e-6)
