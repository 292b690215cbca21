"""Friction, limits and mimics, against the equations of a pendulum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import simbench
from simbench import Command, InputError, load_robot
from simbench.world.bullet.world import BulletWorld
from simbench.world.settings import Physics, Plant
from tests.helpers import hold, write
from tests.robot.models import ARM_INERTIA, ARM_WEIGHT, arm, joint, link, saved, scenario

PERIOD, MOST_JOINTS = 0.005, BulletWorld.most_joints


def driven(world, command, seconds):
    truths = [world.step(command) for _ in range(round(seconds / PERIOD))]
    return np.array([truth.joint_positions for truth in truths]), truths


def run_on(engine, path):
    return simbench.run(path, overrides={"physics.engine": engine}, report=False)


def limp(World, robot, seconds, **plant):
    with World(robot, PERIOD, plant=Plant(**plant)) as world:
        return driven(world, Command(joint_torques=np.zeros(len(robot.joints))), seconds)[0]


def swing(torque, seconds, inertia=ARM_INERTIA):
    """The angle of a pendulum let go at 0.5 rad."""
    times = PERIOD * np.arange(1, round(seconds / PERIOD) + 1)

    def rates(_, x):
        return x[1], torque(*x) / inertia

    return solve_ivp(rates, (0, seconds), (0.5, 0), "Radau", times, rtol=1e-7, atol=1e-9).y[0]


@pytest.mark.parametrize(("damping", "friction"), [(0.1, 0), (0, 0.2), (0.5, 0.2), (40, 0.2)])
def test_a_joint_has_the_friction_of_the_urdf_and_the_plant_together(World, damping, friction):
    robot = arm(f'<dynamics damping="{damping / 2}" friction="{friction / 2}"/>')
    angles = limp(World, robot, 1.5, viscous_friction=damping / 2, coulomb_friction=friction / 2)
    expected = swing(
        lambda q, v: -ARM_WEIGHT * np.sin(q) - damping * v - friction * np.tanh(v / 1e-5), 1.5
    )
    assert_allclose(angles[:, 0], expected, atol=0.01 * np.ptp(expected))


@pytest.mark.parametrize("damping", [1, 1e2, 1e4, 1e300])
def test_a_light_joint_creeps_at_torque_over_damping_however_great_that_is(World, damping):
    parts = link("finger", 0.01, (1e-6, 1e-6, 1e-6), "0 0 0"), joint("j", "finger")
    with World(load_robot(saved(*parts)), PERIOD, plant=Plant(viscous_friction=damping)) as world:
        angles, _ = driven(world, Command(joint_torques=np.array([0.05])), 0.2)
    assert angles[-1, 0] == pytest.approx(0.05 / damping * 0.2, rel=0.01, abs=2e-5)


@pytest.mark.parametrize("damping", [1, 30, 300])
def test_a_servo_drags_a_damped_joint_as_fast_as_its_torque_allows(World, damping):
    with World(arm(start=0), PERIOD, plant=Plant(viscous_friction=damping)) as world:
        start = np.arange(1, 21) * PERIOD
        truth = [world.step(Command(joint_positions=np.array([t]))) for t in start][-1]
    speed = min(1.0, 20 / damping)
    assert truth.joint_velocities[0] == pytest.approx(speed, rel=0.03)
    weight = ARM_WEIGHT * truth.joint_positions[0]
    assert truth.servo_torques[0] == pytest.approx(min(damping * speed + weight, 20), rel=0.03)


@pytest.mark.parametrize("damping", [0.05, 10, 1000])
def test_the_servo_of_a_light_joint_reports_its_damping(World, damping):
    parts = link("finger", 0.01, (1e-6, 1e-6, 1e-6), "0 0 0"), joint("j", "finger")
    with World(load_robot(saved(*parts)), PERIOD, plant=Plant(viscous_friction=damping)) as world:
        ramp = np.arange(1, 11)[:, None] * PERIOD
        truth = [world.step(Command(joint_positions=position)) for position in ramp][-1]
    assert truth.servo_torques[0] == pytest.approx(min(damping, 20), rel=0.01)


@pytest.mark.parametrize("solver", ["iterative", "direct"])
@pytest.mark.parametrize("damping", [5, 1e5])
def test_a_whole_robot_stands_still_at_any_viscous_friction(World, solver, damping):
    plant = Plant(viscous_friction=damping)
    with World(load_robot("hrp2"), PERIOD, Physics(solver=solver), plant) as world:
        assert np.abs(hold(world, 0.05)[-1].joint_velocities).max() < 0.01


def test_friction_beyond_the_servo_holds_the_joint(World):
    with World(arm('<dynamics friction="30"/>'), PERIOD) as world:
        angles, _ = driven(world, Command(joint_positions=np.array([1.0])), 0.1)
    assert_allclose(angles, 0.5, atol=1e-5)


@pytest.mark.parametrize("plant", [Plant(), Plant(joint_backlash=1e-4)])
def test_a_servo_keeps_to_the_speed_limit_also_after_torque_control(World, plant):
    parts = link("arm"), joint("j", "arm", velocity=1)
    robot = load_robot(saved(*parts, toml="servos.rotor_inertias.j = 0.01"))
    with World(robot, PERIOD, plant=plant) as world:
        for goal in (2.0, -2.0):
            angles, _ = driven(world, Command(joint_positions=np.array([goal])), 0.3)
            assert abs(angles[-1, 0] - angles[-21, 0]) == pytest.approx(0.1, rel=0.02)
            world.step(Command(joint_torques=np.zeros(1)))


@pytest.mark.parametrize("at", [0.0, 0.5])
def test_a_joint_with_equal_limits_stays_there(World, at):
    assert_allclose(limp(World, arm(lower=at, upper=at), 0.1), at)


@pytest.mark.parametrize(("ratio", "offset"), [(1, 0), (-2, 0.3)])
def test_a_mimic_and_its_leader_swing_as_one_pendulum(World, ratio, offset):
    tag = f'<mimic joint="j" multiplier="{ratio}" offset="{offset}"/>'
    parts = link("arm"), joint("j", "arm"), link("other", at="0 0 -0.1"), joint("k", "other", tag)
    leader, follower = limp(World, load_robot(saved(*parts, toml="posture.j = 0.5")), 1.0).T
    expected = swing(
        lambda q, _: -ARM_WEIGHT * (np.sin(q) + ratio * np.sin(ratio * q + offset) / 2),
        1.0,
        ARM_INERTIA + ratio**2 * 0.02,
    )
    assert_allclose(follower, ratio * leader + offset, atol=1e-4)
    assert_allclose(leader, expected, atol=0.005)


def test_a_chain_of_mimics_follows_its_head_whose_motor_bears_them_all(World):
    parts = [link(name) for name in "abc"]
    parts += [
        joint("last", "c", '<mimic joint="middle" multiplier="0.5" offset="0.1"/>', parent="b"),
        joint("middle", "b", '<mimic joint="head" multiplier="-1"/>', parent="a"),
        joint("head", "a"),
    ]
    robot = load_robot(saved(*parts, toml="posture.head = 0.5"))
    with World(robot, PERIOD) as world:
        truth = hold(world, 0.1)[-1]
        angles, _ = driven(world, Command(joint_torques=np.zeros(3)), 0.5)
    assert robot.joints == ("head", "middle", "last")
    assert_allclose(truth.joint_positions, [0.5, -0.5, -0.15], atol=1e-4)
    torque = ARM_WEIGHT * (np.sin(0.5) - 0.5 * np.sin(-0.15))
    assert_allclose(truth.servo_torques, [torque, 0, 0], atol=0.01)
    assert_allclose(angles[:, 1:], angles[:, :1] * (-1, -0.5) + (0, 0.1), atol=1e-3)
    assert np.ptp(angles[:, 0]) > 0.3


@pytest.mark.parametrize(
    "plant", ["", "plant = { viscous_friction = 0.3, coulomb_friction = 0.2 }"]
)
def test_position_control_measures_the_torque_of_the_equation_of_motion(engine, plant):
    arm()
    waves = 'controller = { type = "joint-waves", waves.j = { amplitude = 0.5, frequency = 2 } }'
    log = run_on(engine, scenario(f"{waves}\n{plant}", 1.0)).logs["main"]
    q, v = log["truth/joint_positions"][:, 0], log["truth/joint_velocities"][:, 0]
    speed = np.diff(q) / PERIOD
    expected = ARM_INERTIA * np.diff(v) / PERIOD + ARM_WEIGHT * np.sin((q[1:] + q[:-1]) / 2)
    expected += bool(plant) * (0.3 * speed + 0.2 * np.sign(speed))
    moving = np.abs(speed) > 0.3
    assert_allclose(log["sensors/joint_torques"][1:, 0][moving], expected[moving], atol=0.03)


@pytest.mark.parametrize("name", ["quadruped", "hrp4"])
def test_foot_forces_follow_from_the_servos_torques(engine, name):
    text = f'robot = "{name}"\nduration = 0.1\nsensors.feet = {{ source = "torques", lag = 0.02 }}'
    log = run_on(engine, write("s.toml", text)).logs["main"]
    forces = log["truth/contact_forces"][-1]
    assert_allclose(log["sensors/contact_forces"][-10:].mean(axis=0), forces, rtol=0.05)


def test_the_encoder_filter_runs_under_position_control(engine):
    text = 'robot = "semiquad"\nduration = 0.1\n[estimators.encoder-ekf]'
    case = run_on(engine, write("s.toml", text)).cases["main"]
    assert case.status == "ok"
    assert np.abs(case.log["sensors/joint_torques"]).max(axis=0).min() > 0.5


def test_joints_that_lack_torque_or_exceed_their_speed_are_remarked_on():
    arm(effort=0.5)
    assert (
        "torque limits for over 25% of the run: j."
        in simbench.run(scenario(), report=False).remarks[0]
    )
    arm(velocity=0.5)
    source = """
        import simbench
        class Limp(simbench.Controller):
            def step(self, measurement, estimate):
                return simbench.Command(joint_torques=[0.0])
    """
    path = scenario(f'controller.type = "{write("limp.py", source)}:Limp"')
    assert "past their speed limits: j." in simbench.run(path, report=False).remarks[0]


def many_fingers(count):
    names = [f"f{index:03}" for index in range(count)]
    return saved(*(link(name, 0.01) + joint(f"{name}_j", name) for name in names))


def test_every_joint_up_to_pybullets_limit_is_driven():
    with BulletWorld(load_robot(many_fingers(MOST_JOINTS)), PERIOD, Physics(iterations=5)) as world:
        angles, _ = driven(world, Command(joint_positions=np.full(MOST_JOINTS, 0.01)), 0.03)
    assert_allclose(angles[-1], 0.01, atol=1e-3)


def test_beyond_that_limit_idle_joints_are_welded_or_the_robot_is_refused():
    many_fingers(140)
    waves = '[controller]\ntype = "joint-waves"\nrise = 0\n'
    wave = "waves.f{:03}_j = {{ amplitude = 0.1, frequency = 2.5 }}\n".format
    result = simbench.run(scenario(waves + wave(139)), report=False)
    assert result.logs["main"]["truth/joint_positions"][-1, -1] == pytest.approx(0.1, abs=0.002)
    assert "the idle ones are welded" in result.remarks[0]
    with pytest.raises(InputError, match=r"needs 122 joints.*121 at most"):
        simbench.run(scenario(waves + "".join(map(wave, range(122)))))
