"""The bundled models against the published figures of the robots that they stand for."""

import numpy as np
import pinocchio as pin
import pytest

from simbench import load_robot
from simbench.robot.stance import stance_of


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
