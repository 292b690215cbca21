"""The compiled kinematics, against Pinocchio's."""

import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from simbench import Measurement, load_robot
from simbench.loop.starting_guess import standing_measurement
from simbench.robot.kinematics import KinematicsTracker
from tests.helpers import EXAMPLES, generators, write

SLIDING = """<robot name="r"><link name="base"/><link name="thigh"/><link name="foot"/>
    <joint name="hip" type="continuous"><parent link="base"/><child link="thigh"/>
        <origin xyz="0.1 0.2 0" rpy="0.3 0.2 0.1"/><axis xyz="1 -2 3"/></joint>
    <joint name="ram" type="prismatic"><parent link="thigh"/><child link="foot"/>
        <origin xyz="0 0.1 -0.4" rpy="1 0 2"/><axis xyz="0 -1 1"/>
        <limit lower="-2" upper="2"/></joint>
</robot>"""


@pytest.fixture(scope="module", params=["hrp2", "pendulum", "quadruped", "anymal", "sliding"])
def robot(request, tmp_path_factory):
    if request.param == "sliding":
        folder = tmp_path_factory.mktemp("sliding")
        write(folder / "model.urdf", SLIDING)
        return load_robot(write(folder / "robot.toml", 'urdf = "model.urdf"\ncontacts = ["foot"]'))
    return load_robot(EXAMPLES / "anymal" if request.param == "anymal" else request.param)


@given(generators)
def test_poses_and_rates_are_those_of_pinocchio(robot, rng):
    q, rates = rng.uniform(-1, 1, (2, len(robot.joints)))
    down = np.ones(len(robot.contacts), dtype=bool)
    reading = Measurement(time=0, dt=0, joint_positions=q, joint_velocities=rates, in_contact=down)
    rigid, origin = KinematicsTracker(robot).update(reading), pin.neutral(robot.model)[:7]

    def at(frame, time=0.0):
        return robot.placement(frame, np.concatenate([origin, q + time * rates]))

    def foot(contact, time=0.0):
        return at(robot.imu, time).actInv(at(contact, time).act(robot.pivot_in_contact))

    imu, h = at(robot.imu), 1e-6
    assert_allclose(rigid.rotation_imu_to_base, imu.rotation, atol=1e-12)
    assert_allclose(rigid.imu_position_in_base, imu.translation, atol=1e-12)
    twist = pin.log6(at(robot.imu, -h).actInv(at(robot.imu, h))).vector / (2 * h)
    assert_allclose(rigid.imu_twist_by_joints, twist, atol=1e-7)
    for k, contact in enumerate(robot.contacts):
        assert_allclose(rigid.contact_positions_in_imu[k], foot(contact), atol=1e-12)
        rate = (foot(contact, h) - foot(contact, -h)) / (2 * h)
        assert_allclose(rigid.contact_velocities_in_imu[k], rate, atol=1e-7)
        assert_allclose(
            rigid.contact_rotations_to_imu[k], imu.actInv(at(contact)).rotation, atol=1e-12
        )
    com = pin.centerOfMass(robot.model, robot.model.createData(), np.concatenate([origin, q]))
    to_control = pin.SE3(rigid.rotation_imu_to_control, rigid.imu_position_in_control)
    assert_allclose(rigid.com_in_control, to_control.act(imu.actInv(com)), atol=1e-12)


def test_joints_are_fresh_only_when_some_reading_changes():
    robot = load_robot("quadruped")
    tracker, measurement = KinematicsTracker(robot), standing_measurement(robot)
    fresh = []
    for change in (0, 0, 1e-9, 0, 0, -0.1):
        measurement.joint_positions[-1] += change
        fresh.append(tracker.update(measurement).joints_are_fresh)
    assert fresh == [True, False, True, False, False, True]
