"""The estimators for legged odometry, on a simulated trot and on real robots."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import simbench
from simbench.estimators.inekf import InvariantEkf
from simbench.estimators.leg_odometry import LegOdometry
from simbench.estimators.linear_kf import LinearKf
from simbench.estimators.robust_inekf import RobustInvariantEkf
from simbench.loop.starting_guess import standing_guess
from simbench.scenario.schema import GuessSettings
from simbench.studies.benchmark.gtsam_peer import GtsamInvariantEkf
from tests.helpers import estimates_of, measurements_of

GTSAM = "simbench.studies.benchmark.gtsam_peer:GtsamInvariantEkf"
ROLLING = 0.022 / (2 * 0.213 * np.cos(0.8))  # about the share of the path that the feet roll


@pytest.fixture(scope="module")
def robot():
    return simbench.load_robot("quadruped")


@pytest.fixture(scope="module")
def log(trotted):
    return trotted.logs["main"]


@pytest.fixture(scope="module")
def measurements(log, robot):
    return measurements_of(log, robot)


def path(cls, robot, measurements, error=None, **settings):
    estimator = cls(robot, 0.005, cls.Settings(**settings))
    estimates = estimates_of(
        estimator, standing_guess(robot, error or GuessSettings()), measurements
    )
    return np.array([estimate.imu_position for estimate in estimates])


def miss(log, positions):
    return positions[-1] - log["truth/imu_position"][-1]


@pytest.mark.parametrize("cls", [InvariantEkf, LinearKf, LegOdometry, GtsamInvariantEkf])
def test_taking_feet_for_fixed_points_shortens_the_path_by_their_rolling(
    cls, robot, log, measurements
):
    walked = log["truth/base_position"][-1, 0]
    assert -miss(log, path(cls, robot, measurements))[0] / walked == pytest.approx(ROLLING, rel=0.2)


class PlugIn(InvariantEkf):
    """The filter as published, with the help that docs/your-estimator.md gives a plug-in."""

    def reset(self, guess):
        super().reset(guess)
        self.feet, self.quat_xyzw = simbench.RollingFeet(self.robot), guess.imu_quat_xyzw

    def step(self, measurement):
        estimate = super().step(self.feet.without_rolling(measurement, self.quat_xyzw))
        self.quat_xyzw = estimate.imu_quat_xyzw
        return estimate


@pytest.mark.parametrize("cls", [InvariantEkf, LinearKf, LegOdometry, GtsamInvariantEkf, PlugIn])
def test_told_of_the_rolling_each_loses_four_fifths_of_that_error(cls, robot, log, measurements):
    positions = path(cls, robot, measurements, rolling=cls is not PlugIn)
    assert abs(miss(log, positions)[0]) < 0.2 * ROLLING * log["truth/base_position"][-1, 0]


def test_a_ball_that_rolls_under_a_turning_body_becomes_a_point_that_stands_still(
    robot, measurements
):
    feet, m = simbench.RollingFeet(robot), copy.deepcopy(measurements[1])
    r, start, spin = robot.description.point_feet.radius, np.array([0.2, 0.1, -0.3]), [1, 2, 0.5]
    m.gyro, m.in_contact[:] = np.array([0.3, -0.2, 0.9]), True
    velocity = np.cross(spin, (0, 0, r))
    for tick in range(40):  # the IMU stays at the origin
        imu, ball = (Rotation.from_rotvec(tick * m.dt * np.array(w)) for w in (m.gyro, spin))
        h = imu.inv().apply(start + tick * m.dt * velocity)
        m.rigid.contact_positions_in_imu[:] = h
        m.rigid.contact_velocities_in_imu[:] = imu.inv().apply(velocity) - np.cross(m.gyro, h)
        m.rigid.contact_rotations_to_imu[:] = (imu.inv() * ball).as_matrix()
        rigid = feet.without_rolling(m, imu.as_quat()).rigid
    point, rate = rigid.contact_positions_in_imu[0], rigid.contact_velocities_in_imu[0]
    assert_allclose(imu.apply(point), start, atol=1e-12)
    assert_allclose(rate + np.cross(m.gyro, point), 0, atol=1e-12)


def test_the_peers_huber_loss_resists_a_glitch_of_one_leg(robot, measurements):
    glitched = copy.deepcopy(measurements[:60])  # while it stands
    for measurement in glitched[-3:]:
        measurement.rigid.contact_positions_in_imu[0, 0] += 0.2
    plain, huber = (
        np.ptp(path(GtsamInvariantEkf, robot, glitched, huber=huber)[:, 0])
        for huber in (False, True)
    )
    assert huber < plain / 3


def test_with_rolling_feet_the_path_is_right_to_millimetres(robot, log, measurements):
    assert np.linalg.norm(miss(log, path(RobustInvariantEkf, robot, measurements))) < 0.01


@pytest.mark.parametrize("cls", [RobustInvariantEkf, LinearKf, LegOdometry])
def test_the_path_does_not_depend_on_where_the_world_has_its_origin_or_north(
    cls, robot, measurements
):
    elsewhere = GuessSettings(rotation_error=(0, 0, np.pi / 2), position_error=(500, -20, 3))
    x, y, z = (path(cls, robot, measurements, elsewhere) - (500, -20, 3)).T
    assert_allclose(np.column_stack([y, -x, z]), path(cls, robot, measurements), atol=1e-6)


@pytest.mark.parametrize("shift", [-8, 8])
def test_flags_that_are_40_ms_early_or_late_cost_little(robot, log, measurements, shift):
    flags, wrong = log["sensors/in_contact"], copy.deepcopy(measurements)
    for measurement, down in zip(wrong, flags | np.roll(flags, shift, axis=0), strict=True):
        measurement.in_contact, measurement.contact_forces = down, 70.0 * down
    assert np.linalg.norm(miss(log, path(InvariantEkf, robot, wrong))) > 0.2
    assert np.linalg.norm(miss(log, path(RobustInvariantEkf, robot, wrong))) < 0.02


@pytest.mark.parametrize("tick", [60, 333, 410])  # standing, and at two moments of a stride
@pytest.mark.parametrize("error", [(0.5, 0, 0), (0, -0.5, 0), (0, 0, 0.5), (-3, 1, 0)])
def test_it_recovers_from_a_wrong_velocity_within_two_seconds(
    trotted, robot, log, measurements, tick, error
):
    jolted = copy.deepcopy(measurements[: tick + 401])
    jolted[tick].accel = jolted[tick].accel + np.array(error) / 0.005
    for settings in ({}, log.setting("estimators.robust-inekf")):
        table = {key: value for key, value in settings.items() if key != "type"}
        estimator = RobustInvariantEkf(robot, 0.005, RobustInvariantEkf.Settings(**table))
        last = estimates_of(estimator, standing_guess(robot, GuessSettings()), jolted)[-1]
        assert_allclose(last.velocity_in_imu, log["truth/velocity_in_imu"][tick + 400], atol=0.02)


def test_the_level_floor_holds_a_height_that_would_drift(robot, log, measurements):
    sagging = copy.deepcopy(measurements)
    for measurement in sagging:  # as if the legs were mounted 2° askew
        feet = measurement.rigid.contact_positions_in_imu
        feet[:, 2] += 0.035 * (
            feet[:, 0]
            - robot.placement("front_left_foot").translation[0] * np.array([1, 1, -1, -1])
        )
    free, held = (
        abs(miss(log, path(RobustInvariantEkf, robot, sagging, level_floor=level))[2])
        for level in (False, True)
    )
    assert held < 0.02 < 0.05 < free


def test_it_finds_how_late_the_imu_is(robot, measurements):
    late = copy.deepcopy(measurements)
    for now, before in zip(late[2:], measurements, strict=False):
        now.gyro, now.accel = before.gyro, before.accel
    estimator = RobustInvariantEkf(robot, 0.005)
    estimates_of(estimator, standing_guess(robot, GuessSettings()), late)
    assert estimator.notes()["imu_delay"].value == pytest.approx(0.01, abs=0.003)


def replayed(folder, file, *estimators):
    options = {"robot": folder / "robot.toml", "estimators": estimators, "report": False}
    return simbench.replay(folder / file, **options).metrics["main"]


def test_on_a_real_go1_it_drifts_less_than_half_as_much_as_the_others(recordings):
    others = ["inekf", "linear-kf", "leg-odometry", GTSAM]
    scores = replayed(recordings / "go1", "square.csv", "robust-inekf", *others)
    drift = scores.pop("robust-inekf.drift_ratio")
    assert drift < 0.045
    assert scores["robust-inekf.position_rmse_m"] < 0.15
    assert scores["robust-inekf.final_drift_z_m"] < 0.1
    rest = [value for name, value in scores.items() if name.endswith(".drift_ratio")]
    assert len(rest) == 4 and min(rest) > 2 * drift


def test_on_a_real_humanoid_it_is_no_worse_than_the_published_filter(recordings):
    scores = replayed(recordings / "icub", "walking.csv", "robust-inekf", "inekf")
    for metric in ("position_rmse_m", "orientation_rmse_rad"):
        assert scores[f"robust-inekf.{metric}"] <= scores[f"inekf.{metric}"]
    # Both tilt errors are smaller than the gap between two releases of the truth, 12 mrad.
    assert scores["robust-inekf.tilt_rmse_rad"] == pytest.approx(
        scores["inekf.tilt_rmse_rad"], abs=1e-3
    )


@pytest.mark.parametrize("cls", [RobustInvariantEkf, InvariantEkf, LegOdometry])
def test_a_copy_of_a_running_estimator_goes_on_as_the_original_does(cls, robot, measurements):
    original = cls(robot, 0.005)
    estimates_of(original, standing_guess(robot, GuessSettings()), measurements[:200])
    paths = [
        [estimator.step(measurement).imu_position for measurement in measurements[200:300]]
        for estimator in (copy.deepcopy(original), original)
    ]
    assert np.ptp(paths[0], axis=0).max() > 0.05
    assert_allclose(*paths, atol=0)


def test_a_real_humanoid_is_followed_better_if_its_soles_may_rock(recordings):
    def error(**settings):
        options = {"robot": recordings / "icub" / "robot.toml", "report": False}
        options["estimators"] = ["robust-inekf"]
        changes = {"estimators": {"robust-inekf": settings}}
        result = simbench.replay(recordings / "icub" / "walking.csv", overrides=changes, **options)
        return result.metrics["main"]["robust-inekf.position_rmse_m"]

    assert error() < min(0.02, 0.95 * error(sole_rocking=0))
