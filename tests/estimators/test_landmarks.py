import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import simbench
from simbench.estimators.landmark_ekf import LandmarkEkf
from simbench.estimators.landmark_fixes import fit_pose, trilaterate
from simbench.loop.starting_guess import standing_guess
from simbench.scenario.loading import load
from tests.helpers import estimates_of, generators, measurements_of

SPHERES = np.array([[2, 0, 4], [0, 2, 6], [-2, 0, 4.5], [0, -2, 6], [1, 1, 5.0]])


@given(generators)
def test_exact_sightings_give_the_exact_fix(rng):
    position, turn = rng.uniform(-4, 4, 3), Rotation.from_quat(rng.normal(size=4))
    assert_allclose(
        trilaterate(SPHERES, np.linalg.norm(SPHERES - position, axis=1)), position, atol=1e-9
    )
    rotation, origin = fit_pose(SPHERES, turn.inv().apply(SPHERES - position))
    assert_allclose(
        np.vstack([rotation, origin]), np.vstack([turn.as_matrix(), position]), atol=1e-7
    )


def test_too_few_coplanar_or_contradictory_spheres_give_no_fix():
    ranges, flat = np.linalg.norm(SPHERES, axis=1), SPHERES * (1, 1, 0.01) + (0, 0, 4)
    assert trilaterate(SPHERES, ranges * (1, 1, 1, np.nan, np.nan)) is None
    assert trilaterate(flat, np.linalg.norm(flat, axis=1)) is None
    assert trilaterate(SPHERES, ranges + np.eye(5)[4]) is None
    assert fit_pose(SPHERES[:2], SPHERES[:2]) is None
    assert fit_pose(SPHERES * (1, 0, 0), SPHERES * (1, 0, 0)) is None
    assert fit_pose(SPHERES, SPHERES[::-1]) is None


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """A walk with frames that are 0.3 s late, and five times the usual gyro bias."""
    overrides = {"duration": 4.0, "sensors.camera.latency": 0.3, "sensors.imu.gyro_bias": 0.005}
    out = tmp_path_factory.mktemp("walk")
    log = simbench.run("torso-pose", case="main", overrides=overrides, out=out, report=False).logs[
        "main"
    ]
    return load("torso-pose").main, log


def position_errors(case, log, measurements, guess):
    settings = LandmarkEkf.Settings(gyro_bias=0.005)
    estimates = estimates_of(
        LandmarkEkf(case.robot, 0.005, settings, case.landmarks), guess, measurements
    )
    return np.linalg.norm(
        [e.imu_position for e in estimates] - log["truth/imu_position"], axis=1
    ), estimates


def test_late_frames_are_carried_forward_and_the_gyro_bias_is_found(walk):
    case, log = walk
    errors, estimates = position_errors(
        case, log, measurements_of(log, case.robot), standing_guess(case.robot, case.scenario.guess)
    )
    attitude = Rotation.from_quat(log["truth/imu_quat_xyzw"])
    bias = np.mean(
        log["sensors/gyro"][1:] - (attitude[:-1].inv() * attitude[1:]).as_rotvec() / 0.005, axis=0
    )
    assert errors[200:].max() < 0.01  # in 0.3 s the robot goes 0.06 m
    assert np.linalg.norm(estimates[-1].gyro_bias - bias) < 0.2 * np.linalg.norm(bias)


def test_a_sphere_seen_in_the_wrong_place_is_gated_out(walk):
    case, log = walk
    measurements = measurements_of(log, case.robot)
    for measurement in measurements[200:]:
        if measurement.sightings:
            measurement.sightings.centers_in_camera[0] += (0.3, 0.0, 0.0)
    assert (
        position_errors(case, log, measurements, standing_guess(case.robot, case.scenario.guess))[
            0
        ][200:].max()
        < 0.01
    )


def test_a_filter_that_is_lost_starts_again_from_the_spheres(walk):
    case, log = walk
    guess = standing_guess(case.robot, case.scenario.guess)
    guess.imu_position += (1.0, -0.5, 0.0)
    assert (
        position_errors(case, log, measurements_of(log, case.robot), guess)[0][-100:].max() < 0.01
    )


def test_frames_are_logged_only_when_asked_for(walk):
    overrides = {"duration": 0.25, "sensors.camera.log_frames": True}
    log = simbench.run("torso-pose", case="main", overrides=overrides, report=False).logs["main"]
    assert log["camera/color"].shape == (3, 400, 400, 3)
    assert "camera" not in walk[1]
