"""`robust-inekf` on an analytic trot, with held joints, uneven timestamps and no foot down."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import simbench
from simbench import Estimate, Measurement
from simbench.estimators.robust_inekf import RobustInvariantEkf
from simbench.estimators.steady_clock import SteadyClock, steady_step
from simbench.loop.starting_tilt import starting_up
from simbench.robot.kinematics import KinematicsTracker
from tests.helpers import generators, write

PERIOD, STRIDE, HEIGHT = 0.005, 0.6, 0.3
HIPS = np.array([[0.2, 0.1], [0.2, -0.1], [-0.2, 0.1], [-0.2, -0.1]])
FEET = ["FL", "FR", "RL", "RR"]


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    """Each foot hangs on three slides, so that its joints are its position."""
    inertia = '<inertia ixx=".1" iyy=".1" izz=".1" ixy="0" ixz="0" iyz="0"/>'
    parts = [f'<link name="base"><inertial><mass value="12"/>{inertia}</inertial></link>']
    for foot in FEET:
        chain = ["base", f"{foot}_1", f"{foot}_2", foot]
        for parent, child, axis in zip(chain, chain[1:], ["1 0 0", "0 1 0", "0 0 1"], strict=False):
            parts.append(
                f'<link name="{child}"/><joint name="to_{child}" type="prismatic">'
                f'<parent link="{parent}"/><child link="{child}"/><axis xyz="{axis}"/>'
                '<limit lower="-1" upper="1"/></joint>'
            )
    folder = tmp_path_factory.mktemp("slides")
    write(folder / "model.urdf", f'<robot name="slides">{"".join(parts)}</robot>')
    write(folder / "robot.toml", f'urdf = "model.urdf"\nimu = "base"\ncontacts = {FEET}')
    return simbench.load_robot(folder / "robot.toml")


def forward(t):
    """The distance walked, m: at 0.5 m/s, and surging."""
    return 0.5 * t + 0.1 * np.sin(4 * t)


def trot(robot, duration=4.0, start=0.0, hold=1, leg_scale=1.0):
    ticks, order = [], [robot.joints.index(f"to_{f}{n}") for f in FEET for n in ("_1", "_2", "")]
    for tick, t in enumerate(start + np.arange(0, duration, PERIOD)):
        if tick % hold == 0:
            phase = (t / STRIDE + np.array([0, 0.5, 0.5, 0])) % 1
            middle = t + (0.35 - phase) * STRIDE
            swung = ((phase - 0.7) / 0.3).clip(0)
            x = (1 - swung) * forward(middle) + swung * forward(middle + STRIDE) - forward(t)
            z = 0.05 * np.sin(np.pi * swung) - HEIGHT
            q, down = np.empty(12), swung == 0
            q[order] = np.column_stack([HIPS[:, 0] + x * leg_scale, HIPS[:, 1], z]).ravel()
        surge = forward(t + PERIOD / 2) - 2 * forward(t - PERIOD / 2) + forward(t - 1.5 * PERIOD)
        ticks.append(
            Measurement(
                time=t,
                dt=PERIOD if tick else 0.0,
                gyro=np.zeros(3),
                accel=np.array([surge / PERIOD**2, 0, 9.81]),
                joint_positions=q,
                joint_velocities=np.zeros(12),
                contact_forces=60.0 * down,
                in_contact=down,
            )
        )
    return ticks


def last_estimate(robot, ticks, **settings):
    estimator = RobustInvariantEkf(robot, PERIOD, RobustInvariantEkf.Settings(**settings))
    estimator.reset(Estimate(imu_position=np.zeros(3), imu_quat_xyzw=np.array([0, 0, 0, 1.0])))
    tracker = KinematicsTracker(robot)
    for tick in ticks:
        tick.kinematics = tracker.update(tick)
        estimate = estimator.step(tick)
    return estimate


def miss(robot, ticks, **settings):
    """The error at the end of the 2 m, m."""
    position = last_estimate(robot, ticks, **settings).imu_position
    return np.linalg.norm(position - [forward(4.0 - PERIOD), 0, 0])


@pytest.mark.parametrize("hold", [4, 7, 20])
def test_held_joint_samples_cost_nothing(robot, hold):
    assert miss(robot, trot(robot, hold=hold)) < 0.02
    assert miss(robot, trot(robot, hold=hold), longest_hold=0) > 0.1


def test_joints_that_freeze_for_half_a_second_at_speed_do_not_stop_it(robot):
    ticks = trot(robot)
    for tick in ticks[280:380]:
        tick.joint_positions = ticks[279].joint_positions
    walked_meanwhile = forward(1.9) - forward(1.4)
    assert miss(robot, ticks) < walked_meanwhile / 4 < miss(robot, ticks, longest_hold=0)


def test_joints_that_never_change_hold_a_standing_robot_still(robot):
    first = trot(robot)[0]
    readings = {"joint_positions": first.joint_positions, "joint_velocities": np.zeros(12)}
    readings |= {"contact_forces": np.full(4, 30.0), "in_contact": np.ones(4, dtype=bool)}
    biased = {"gyro": np.array([0.003, 0, 0]), "accel": np.array([0, 0, 9.9])}
    ticks = [Measurement(time=i * PERIOD, dt=PERIOD, **biased, **readings) for i in range(1000)]
    assert np.linalg.norm(last_estimate(robot, ticks).imu_position) < 0.003


def test_timestamps_in_bursts_cost_nothing_after_the_first(robot):
    ticks, before = trot(robot), 0.0
    for tick in ticks[1:]:
        tick.time = 0.04 * np.ceil(tick.time / 0.04 - 1e-6)
        tick.dt, before = tick.time - before, tick.time

    def gained(**settings):
        ends = [last_estimate(robot, ticks[:n], **settings).imu_position[0] for n in (201, 801)]
        return abs(ends[1] - ends[0] - forward(4.0 - PERIOD) + forward(1.0))

    assert gained() < 0.005
    jolts = np.diff([last_estimate(robot, ticks[:n]).imu_position[0] for n in range(400, 418)])
    assert_allclose(jolts / PERIOD, 0.5 + 0.4 * np.cos(4 * np.linspace(2, 2.08, 17)), atol=0.06)


def test_it_coasts_over_a_gap(robot):
    ticks = trot(robot)
    del ticks[400:440]
    ticks[400].dt = 10 * PERIOD  # as a replay cuts it
    assert miss(robot, ticks) < 0.025 < miss(robot, ticks, steady_clock=False)


def test_with_no_foot_down_it_does_not_run_away(robot):
    ticks = trot(robot, duration=10.0)
    for tick in ticks:  # lying, with a bias that alone would carry it 5 m
        tick.in_contact, tick.accel = np.zeros(4, dtype=bool), np.array([0.06, 0, 9.89])
    assert np.linalg.norm(last_estimate(robot, ticks).imu_position) < 0.02


def test_legs_that_are_longer_on_one_side_do_not_turn_the_heading(robot):
    ticks = trot(robot, duration=8.0, leg_scale=np.array([1.01, 0.99, 1.01, 0.99]))
    turned, by_legs = (
        abs(2 * last_estimate(robot, ticks, **settings).imu_quat_xyzw[2])
        for settings in ({}, {"heading_slip": 0})
    )
    assert turned < 0.3 * by_legs and by_legs > 0.01


@pytest.mark.parametrize("hold", [1, 4, 20])
@pytest.mark.parametrize("start", [0.3, 1.1])
def test_the_starting_tilt_is_right_in_mid_stride(robot, start, hold):
    ticks = trot(robot, duration=1.0, start=start, hold=hold)
    up, felt = starting_up(robot, ticks), starting_up(None, ticks)
    assert abs(felt[0] / felt[2]) > 0.1
    assert_allclose(up, [0, 0, 9.81], atol=0.03)


@given(generators)
def test_the_clock_loses_no_time_and_evens_out_latency(generator):
    latest = generator.uniform(0, 0.05)
    stamps = np.maximum.accumulate(PERIOD * np.arange(600) + generator.uniform(0, latest, 600))
    clock, given_steps = SteadyClock.new(last_stamp=np.nan), np.diff(stamps, prepend=stamps[0])
    steps = [steady_step(clock, PERIOD, *pair) for pair in zip(stamps, given_steps, strict=True)]
    assert min(steps) >= 0
    assert stamps[-1] - stamps[0] - sum(steps) == pytest.approx(clock.lateness, abs=1e-9)
    assert clock.lateness <= latest + PERIOD
    assert np.std(steps[200:]) <= 0.35 * np.std(given_steps[200:]) + 1e-12


@pytest.mark.parametrize("declared", [0.5 * PERIOD, PERIOD, 3 * PERIOD])
def test_even_timestamps_pass_unchanged_whatever_period_is_declared(declared):
    clock = SteadyClock.new(last_stamp=np.nan)
    steps = [steady_step(clock, declared, i * PERIOD, PERIOD) for i in range(50)]
    assert_allclose(steps, PERIOD)
