import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from simbench import Command, load_robot
from simbench.signals import GRAVITY
from simbench.world.settings import Push
from tests.helpers import hold
from tests.world.reaching_in import mass_of, move, set_joint


@pytest.mark.parametrize("name", ["hrp2", "hrp4", "pendulum", "semiquad", "quadruped"])
def test_the_engine_and_pinocchio_agree_on_mass_and_poses(World, name):
    robot, rng = load_robot(name), np.random.default_rng(0)
    with World(robot, 0.005, tracked=list(robot.tree)) as world:
        mass = mass_of(world)
        for joint, position in zip(robot.joints, robot.standing[7:], strict=True):
            set_joint(world, joint, position + rng.uniform(-0.1, 0.1))
        truth = world.step(Command())
    q = np.concatenate([truth.base_position, truth.base_quat_xyzw, truth.joint_positions])
    assert mass == pytest.approx(robot.mass)
    for frame, position in truth.frame_positions.items():
        assert_allclose(position, robot.placement(frame, q).translation, atol=1e-6)
    assert_allclose(
        Rotation.from_quat(truth.imu_quat_xyzw).as_matrix(),
        robot.placement(robot.imu, q).rotation,
        atol=1e-6,
    )
    assert_allclose(
        truth.com_position, pin.centerOfMass(robot.model, robot.model.createData(), q), atol=1e-4
    )


def test_a_servo_yields_beyond_its_torque_limit(World, hrp2):
    joint = hrp2.joint_index("head_yaw")
    turned = {}
    for share in (0.8, 1.2):
        torque = (0.0, 0.0, share * hrp2.torque_limits[joint])
        link = next(
            name for name, link in hrp2.tree.items() if link.joint and link.joint.name == "head_yaw"
        )
        with World(
            hrp2, 0.005, pushes=[Push(frame=link, duration=1, shape="constant", torque=torque)]
        ) as world:
            turned[share] = hold(world, 0.1)[-1].joint_positions[joint]
    assert abs(turned[0.8]) < 1e-3 < 0.05 < turned[1.2]


def test_in_the_air_only_gravity_and_the_push_act(World, hrp2):
    push = Push(frame="chest", start=0.05, duration=0.2, force=(100, 0, 0))
    with World(hrp2, 0.005, pushes=[push]) as world:
        move(world, (0, 0, 5))
        *_, before, after = hold(world, 0.5)
    velocity = (after.com_position - before.com_position) / 0.005
    assert_allclose(velocity, (100 * 0.2 * 2 / np.pi / hrp2.mass, 0, -GRAVITY * 0.498), atol=0.005)
