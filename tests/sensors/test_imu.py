from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from simbench import Command, Measurement, load_robot
from simbench.sensors.imu import Imu
from simbench.sensors.settings import ImuSettings
from simbench.signals import GRAVITY
from simbench.world.bullet.world import BulletWorld
from tests.helpers import generators, hold, write

DT, UP = 0.005, np.array([0.0, 0.0, GRAVITY])
PERFECT = dict.fromkeys(("gyro_noise", "accel_noise", "gyro_bias", "accel_bias"), 0.0)


def read(truths, seed=0, **errors):
    """Rows of gyro and accelerometer, and which of them are fresh."""
    imu, rows, fresh = Imu(ImuSettings(**PERFECT | errors), DT, seed), [], []
    for truth in truths:
        imu.read(truth, into := Measurement(time=truth.time, dt=DT))
        rows.append([*into.gyro, *into.accel])
        fresh.append(into.imu_is_fresh)
    return np.array(rows), np.array(fresh)


def motion(count, quat=lambda t: (0.0, 0.0, 0.0, 1.0), velocity=lambda t: (0.0, 0.0, 0.0)):
    return [
        SimpleNamespace(time=t, imu_quat_xyzw=np.array(quat(t)), imu_velocity=np.array(velocity(t)))
        for t in DT * np.arange(count)
    ]


@given(generators)
def test_at_rest_in_any_pose_it_reads_gravity_alone(rng):
    pose = Rotation.from_quat(rng.normal(size=4))
    rows, _ = read(motion(3, lambda t: pose.as_quat()))
    assert_allclose(rows, [[0, 0, 0, *pose.inv().apply(UP)]] * 3, atol=1e-10)


def test_in_simulated_free_fall_it_reads_nothing(hrp2):
    with BulletWorld(hrp2, DT) as world:
        world.client.resetBasePositionAndOrientation(world.body, (0, 0, 9), (0.5, 0.5, 0.5, 0.5))
        rows, _ = read(hold(world, 1.0))
    assert np.abs(rows[100:]).max() < 1e-3


def test_on_a_simulated_turning_arm_it_reads_the_centripetal_force():
    inertia = '<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/>'
    write(
        "arm.urdf",
        f"""<robot name="arm">
        <link name="post"><inertial><mass value="1"/>{inertia}</inertial></link>
        <link name="arm"><inertial><mass value="1"/>{inertia}</inertial></link>
        <joint name="turn" type="continuous">
          <parent link="post"/><child link="arm"/><axis xyz="0 0 1"/>
        </joint></robot>""",
    )
    robot = load_robot(
        write(
            "robot.toml",
            """
        urdf = "arm.urdf"
        imu = "tip"
        contacts = ["post"]
        mount = "pivot"
        frames.tip = { parent = "arm", position = [0.5, 0.0, 0.0] }
        bushes = { stiffness = [1e3, 1e3, 1e3], damping = [100.0, 100.0, 100.0] }""",
        )
    )
    with BulletWorld(robot, DT) as world:
        truths = [world.step(Command(joint_positions=np.array([3.0 * DT * n]))) for n in range(400)]
    assert_allclose(read(truths)[0][-50:], [[0, 0, 3, -(3**2) * 0.5, 0, GRAVITY]] * 50, atol=0.01)


def test_measured_noise_and_bias_match_the_defaults():
    defaults = ImuSettings().model_dump()
    errors = read(motion(8000), **defaults)[0] - [0, 0, 0, *UP]
    assert_allclose(errors.std(axis=0), np.repeat([0.005, 0.05], 3), rtol=0.03)
    assert np.abs(np.corrcoef(errors.T) - np.eye(6)).max() < 0.05
    quiet = defaults | {"gyro_noise": 0.0, "accel_noise": 0.0}
    biases = np.array([read(motion(1), seed, **quiet)[0][0] for seed in range(200)]) - [
        0,
        0,
        0,
        *UP,
    ]
    assert_allclose(np.abs(biases).max(axis=0) / np.repeat([0.001, 0.01], 3), 0.98, atol=0.02)


def test_a_bias_walks_as_the_root_of_time():
    rows, _ = read(motion(4000), gyro_bias_walk=0.01, accel_bias_walk=0.1)
    assert_allclose(
        np.diff(rows, axis=0).std(axis=0), np.repeat([0.01, 0.1], 3) * DT**0.5, rtol=0.05
    )


def test_mounting_scale_saturation_and_quantisation():
    def accel(**errors):
        return read(motion(1), **errors)[0][0, 3:]

    assert_allclose(
        accel(mounting_error=(0.1, 0, 0)), GRAVITY * np.array([0, np.sin(0.1), np.cos(0.1)])
    )
    assert 0 < abs(accel(accel_scale_error=0.02)[2] / GRAVITY - 1) <= 0.02
    assert accel(accel_range=4.0)[2] == 4.0
    assert accel(accel_resolution=0.25)[2] == 9.75


@pytest.mark.parametrize("delay", [0.02, 0.0075])
def test_delay(delay):
    ramp = motion(40, velocity=lambda t: (t * t / 2, 0.0, 0.0))  # an acceleration of t
    assert_allclose((read(ramp)[0] - read(ramp, delay=delay)[0])[10:, 3], delay)


def test_a_slow_or_lost_sample_is_held_and_marked():
    rows, fresh = read(motion(2000), gyro_noise=0.01, rate=50.0)
    assert np.flatnonzero(fresh).tolist() == list(range(0, 2000, 4))
    assert (rows[:4] == rows[0]).all()
    rows, fresh = read(motion(2000), gyro_noise=0.01, dropout=0.2)
    assert fresh.mean() == pytest.approx(0.8, abs=0.03)
    assert ((np.diff(rows[:, 0]) != 0) == fresh[1:]).all()
