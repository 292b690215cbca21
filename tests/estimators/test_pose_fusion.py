"""`robust-inekf` with an outside pose: on a made-up odometry, in the loop, and on the real Go1."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import simbench
from simbench.blocks import block_of, rows_of
from simbench.estimators.pose_fusion import PoseFusion, Track, fix_model, step_jacobian
from simbench.estimators.robust_inekf import RobustInvariantEkf
from simbench.logs.playback import stored_guess
from simbench.signals import Estimate, PoseFix
from simbench.worlds import moved
from tests.helpers import differences, estimates_of, measurements_of
from tools.outside_pose import position_errors

SETTINGS = RobustInvariantEkf.Settings(position_covariance=True)
PERIOD, LATE, EVERY = 0.05, 4, 10  # s, and ticks
TIME = np.arange(800) * PERIOD
IMU_IN_BASE = np.array([0.2, 0.0, 0.1])


def about_z(angles):
    return Rotation.from_rotvec(np.multiply.outer(angles, (0, 0, 1)))


def walk(seed=0, heading=0.0, with_quat=True, noise=0.02, point=(0, 0, 0), spoil=None):
    """Circle at 0.5 m/s, on an odometry that drifts as the settings say. Return the errors.

    `spoil` changes the fixes' positions in place, with a row for each tick.
    """
    rng, n = np.random.default_rng(seed), len(TIME)
    drift = np.cumsum(SETTINGS.heading_drift * PERIOD**0.5 * rng.normal(size=n))
    own, true = about_z(0.2 * TIME), about_z(0.2 * TIME + heading + drift)
    slips = SETTINGS.position_drift * PERIOD**0.5 * rng.normal(size=(n, 3))
    odometry = np.cumsum(own.apply((0.5 * PERIOD, 0, 0)) + slips, axis=0)
    path = np.cumsum(true.apply((0.5 * PERIOD, 0, 0)), axis=0) + heading * np.array([1e5, -40, 2])
    seen = path + true.apply(point - IMU_IN_BASE) + noise * rng.normal(size=(n, 3))
    quats = (about_z(SETTINGS.fix_heading_noise * rng.normal(size=n)) * true).as_quat()
    if spoil:
        spoil(seen)
    fixes = [None] * n
    for row in range(0, n - LATE, EVERY):
        fixes[row + LATE] = PoseFix(
            taken_at=TIME[row],
            position=seen[row],
            quat_xyzw=quats[row] if with_quat else np.full(4, np.nan),
            point_in_base=np.array(point, dtype=float),
        )
    rigid = SimpleNamespace(
        rotation_imu_to_base=np.tile(np.eye(3), (n, 1, 1)),
        imu_position_in_base=np.tile(IMU_IN_BASE, (n, 1)),
    )
    e = PoseFusion(SETTINGS, odometry[0].copy(), PERIOD).step_rows(
        SimpleNamespace(time=TIME, fix=block_of(fixes), kinematics=rigid),
        Estimate(
            imu_position=odometry,
            imu_velocity=own.apply((0.5, 0, 0)),
            imu_quat_xyzw=own.as_quat(),
            covariance=np.tile(np.eye(6), (n, 1, 1)),
        ),
    )
    miss = e.imu_position - path
    return SimpleNamespace(
        position=miss,
        distance=np.linalg.norm(miss, axis=1),
        heading=(Rotation.from_quat(e.imu_quat_xyzw) * true.inv()).as_rotvec()[:, 2],
        velocity=e.imu_velocity - true.apply((0.5, 0, 0)),
        covariance=e.covariance,
    )


def test_the_jacobians_match_finite_differences():
    rng = np.random.default_rng(0)
    x, arm, step = rng.normal(size=5), *rng.normal(size=(2, 3))
    assert_allclose(
        differences(lambda d: fix_model(x + d, arm)[0], 5), fix_model(x, arm)[1], 0, 1e-8
    )

    def predicted(d):
        return Track(x + d, np.eye(5), np.eye(5), np.zeros(3), 0.0).at(1.0, step)[0]

    assert_allclose(differences(predicted, 5), step_jacobian(step), atol=1e-8)
    x[3:] = np.cos(2.0), np.sin(2.0)
    assert_allclose(fix_model(x, arm)[0], [*(x[:3] + about_z(2.0).apply(arm)), 2.0])
    assert_allclose(predicted(0)[:3], x[:3] + about_z(2.0).apply(step))


@pytest.mark.parametrize("with_quat", [True, False])
@pytest.mark.parametrize("heading", [0.0, 0.3, -2.0, np.pi])
def test_it_finds_any_world_from_any_point_of_the_robot(heading, with_quat):
    errors, settled = walk(1, heading, with_quat, point=(-0.3, 0.4, 0.5)), TIME > 4
    assert np.sqrt(np.mean(errors.distance[settled] ** 2)) < 0.05
    assert np.abs(errors.heading[settled]).max() < (0.04 if with_quat else 0.12)
    assert np.abs(errors.velocity[settled]).max() < 0.06


@pytest.mark.parametrize("with_quat", [True, False])
def test_the_covariance_is_honest_over_seeds(with_quat):
    runs = [walk(seed, seed * 0.7, with_quat) for seed in range(8)]
    e = np.array([np.column_stack([r.heading, r.position])[TIME > 3] for r in runs])
    P = np.array([r.covariance[TIME > 3] for r in runs])[..., [[2], [6], [7], [8]], [2, 6, 7, 8]]
    assert 0.6 < np.mean(e * np.linalg.solve(P, e[..., None])[..., 0]) < 1.25
    assert_allclose(np.mean(e**2 / P.diagonal(0, -1, -2), axis=(0, 1)), 1, atol=0.5)


@pytest.mark.parametrize("with_quat", [True, False])
@pytest.mark.parametrize("first", [0, 1, 2])
def test_outliers_are_rejected_even_at_the_start(first, with_quat):
    def spoil(seen):
        seen[first * EVERY :: 10 * EVERY, 2] += 1

    assert walk(0, 0.0, with_quat, spoil=spoil).distance.max() < 0.2
    assert walk(0, 2.0, with_quat, spoil=spoil).distance[TIME > 3].max() < 0.15


@pytest.mark.parametrize("with_quat", [True, False])
def test_a_jump_is_followed_only_if_it_lasts(with_quat):
    def spoil(seen):
        seen[(TIME > 9.9) & (TIME < 10.6), 0] += 2
        seen[TIME > 19.9, 0] += 2

    errors = walk(0, 1.0, with_quat, spoil=spoil).position
    assert np.abs(errors[(TIME > 3) & (TIME < 21)]).max() < 0.12
    assert np.abs(errors[TIME > 21.5] - (2, 0, 0)).max() < 0.12


def test_fixes_far_noisier_than_the_setting_are_averaged():
    errors = np.array([walk(seed, 1.0, noise=0.5).distance[TIME > 20] for seed in range(4)])
    assert np.sqrt(np.mean(errors**2)) < 0.4 * 0.5 * np.sqrt(3)


def test_fixes_that_are_not_finite_are_skipped():
    def spoil(seen):
        seen[:: 3 * EVERY, 0], seen[:: 7 * EVERY, 1] = np.nan, np.inf

    assert walk(spoil=spoil).distance.max() < 0.2


def test_worlds_move_as_scipy_says():
    offset, attitude = np.array([1.0, 2, 3, 2.5]), Rotation.random(5, random_state=0)
    quats, points = attitude.as_quat(), attitude.as_rotvec()
    turned = Rotation.from_quat(moved("imu_quat_xyzw", quats, offset))
    assert_allclose(turned.as_matrix(), (about_z(2.5) * attitude).as_matrix(), atol=1e-12)
    there = moved("imu_position", points, offset)
    assert_allclose(there, about_z(2.5).apply(points) + offset[:3])
    assert_allclose(moved("imu_position", there, offset, back=True), points)
    assert_allclose(moved("imu_velocity", points, offset), about_z(2.5).apply(points))


SHORT = {"duration": 2.5, "sensors.pose.rate": 10, "scoring.start": 0.5}


@pytest.fixture(scope="module")
def aided(tmp_path_factory):
    out = tmp_path_factory.mktemp("aided")
    return simbench.run("trot-aided", overrides=SHORT, out=out, report=False)


def test_it_reports_in_the_fixes_world_and_is_scored_in_the_truths(aided):
    log, metrics = aided.logs["main"], aided.metrics["main"]
    there = about_z(2.5).apply(log["truth/base_position"][-1]) + np.array([12, -7, 0.5])
    assert_allclose(log["estimates/robust-inekf/base_position"][-1], there, atol=0.05)
    assert metrics["robust-inekf.position_rmse_m"] < 0.04
    assert metrics["robust-inekf.orientation_rmse_rad"] < 0.04
    assert metrics["robust-inekf.coverage"] == 1
    assert 0.2 < metrics["robust-inekf.nees_ratio"] < 2


def test_neither_the_velocity_nor_the_controller_feels_a_fix(aided):
    log = aided.logs["main"]
    assert_array_equal(
        *(log[f"estimates/{n}/velocity_in_imu"] for n in ("robust-inekf", "unaided"))
    )
    alone = SHORT | {"duration": 1.0, "controller.feedback": "unaided"}
    path = simbench.run("trot-aided", overrides=alone, report=False).logs["main"]
    assert_allclose(path["truth/base_position"], log["truth/base_position"][:401], atol=2e-3)


def test_ticks_and_blocks_agree_and_a_replay_scores_as_the_run(aided):
    log, robot = aided.logs["main"], simbench.load_robot("quadruped")
    ticks, estimator = measurements_of(log, robot), RobustInvariantEkf(robot, 0.0025, SETTINGS)
    one_by_one = block_of(estimates_of(estimator, stored_guess(log), ticks))
    estimator.reset(stored_guess(log))
    for rows in (slice(60), slice(60, 61), slice(61, 333), slice(333, 339), slice(339, None)):
        block, expected = estimator.step_rows(block_of(ticks[rows])), rows_of(one_by_one, rows)
        for field in ("imu_position", "imu_quat_xyzw", "imu_velocity", "covariance"):
            assert_allclose(getattr(block, field), getattr(expected, field), atol=1e-12)
    assert_allclose(block.world_offset, expected.world_offset)
    replayed = simbench.replay(log.path, report=False).metrics["main"]
    assert replayed == pytest.approx(aided.metrics["main"], rel=1e-6)


def test_an_export_is_scored_by_a_fit_of_the_two_worlds(aided):
    table = simbench.export(aided.logs["main"], "aided.csv")
    result = simbench.replay(table, robot="quadruped", estimators=["robust-inekf"], report=False)
    assert result.metrics["main"]["robust-inekf.position_rmse_m"] < 0.05
    assert any("fixes' world is (1" in remark for remark in result.remarks)


def test_without_fixes_it_gives_no_offset(trotted):
    assert "estimates/robust-inekf/world_offset" not in trotted.logs["main"]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "position_only"), [(0, False), (0, True), (1, True), (7, False)])
def test_on_the_real_go1_both_beat_either(recordings, seed, position_only):
    errors = position_errors(recordings / "go1", seed, position_only)
    assert errors["both"] < min(0.05, errors["legs"], errors["latest fix"])
