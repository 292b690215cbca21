"""Scores of logs whose answer is known beforehand, or given by evo."""

import numpy as np
import pytest
from evo.core import metrics
from evo.tools.file_interface import read_tum_trajectory_file
from hypothesis import given
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

import simbench
from simbench.scoring.expectations import Expectation, judge
from simbench.scoring.names import OF_AN_ESTIMATOR, OF_THE_ROBOT
from simbench.scoring.score import score
from simbench.scoring.standing import diameter
from tests.helpers import ROOT, TIME, generators, log_of


@given(generators)
def test_travel_is_the_largest_distance_between_any_two_points(rng):
    points = rng.normal(size=(200, 3)) * rng.integers(0, 2, 3)  # flat, straight or still, at times
    assert diameter(points) == pytest.approx(pdist(points).max())


def test_tilt_is_scored_from_the_start_time_and_where_there_is_truth():
    angle = np.where(TIME < 2, 1.0, 0.01)
    truth = np.tile([0.0, 0.0, 1.0], (1000, 1))
    truth[500:600] = np.nan
    estimate = np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)])
    scores = score(
        log_of({"truth/up_in_imu": truth, "estimates/e/up_in_imu": estimate}, {"start": 2.0})
    )
    assert scores == pytest.approx(
        {"e.tilt_rmse_rad": 0.01, "e.tilt_max_rad": 0.01, "e.coverage": 1}
    )


def test_settling_runs_from_the_end_of_the_push_to_within_5_mrad_of_the_final_value():
    streams = {
        "truth/flexibility": np.outer(0.02 + 0.1 * np.exp(-2 * (TIME - 1)), (0, 1, 0)),
        "truth/push_force": np.outer(TIME <= 1, (1, 0, 0)),
        "truth/push_torque": np.zeros((1000, 3)),
    }
    assert score(log_of(streams, {"settling": True}))["settling_time_s"] == pytest.approx(
        np.log(20) / 2, abs=0.01
    )


def test_nees_is_one_for_an_honest_filter_and_leaves_out_what_is_unobservable():
    covariance = np.array([[4.0, 1.5, 0], [1.5, 1.0, 0], [0, 0, 1e-9]])
    errors = np.random.default_rng(0).multivariate_normal([0, 0, 5], covariance, 1000)
    states = {
        "states": [f"base_position.{axis}" for axis in "xyz"],
        "unobservable": ["base_position.z"],
    }
    for factor in (1, 3):
        streams = {
            "truth/base_position": 0 * errors,
            "estimates/e/base_position": factor * errors,
            "estimates/e/covariance": [covariance] * 1000,
        }
        assert score(log_of(streams, covariances={"e": states}))["e.nees_ratio"] == pytest.approx(
            factor**2, rel=0.1
        )


def test_ate_and_rpe_equal_evos_on_the_exported_tum_files():
    rng = np.random.default_rng(1)
    path, turn = np.cumsum(rng.normal(0, 0.02, (2, 1000, 3)), axis=1)
    drift, wobble = np.cumsum(rng.normal(0, 0.003, (2, 1000, 3)), axis=1)
    frame = Rotation.from_rotvec([0.1, 0.0, 0.7])
    streams = {
        "truth/base_position": path,
        "truth/base_quat_xyzw": Rotation.from_rotvec(turn).as_quat(),
        "estimates/e/base_position": frame.apply(path) + drift + 1.0,
        "estimates/e/base_quat_xyzw": (frame * Rotation.from_rotvec(turn + wobble)).as_quat(),
    }
    ours = score(log_of(streams, {"trajectory": True}))
    truth, estimate = (
        read_tum_trajectory_file(simbench.export("log.h5", f"{label}.tum", estimator=label))
        for label in ("truth", "e")
    )

    def rmse(metric):
        metric.process_data((truth, estimate))
        return pytest.approx(metric.get_statistic(metrics.StatisticsType.rmse), rel=1e-6)

    translation = metrics.PoseRelation.translation_part
    assert ours["e.position_rmse_m"] == rmse(metrics.APE(translation))
    assert ours["e.orientation_rmse_rad"] == rmse(
        metrics.APE(metrics.PoseRelation.rotation_angle_rad)
    )
    assert ours["e.rpe_1s_rmse_m"] == rmse(metrics.RPE(translation, 100, all_pairs=True))
    assert ours["e.final_drift_z_m"] == pytest.approx(abs(estimate.positions_xyz - path)[-1, 2])
    estimate.align(truth)
    assert ours["e.ate_se3_rmse_m"] == rmse(metrics.APE(translation))


@pytest.mark.parametrize(
    ("value", "met"), [({"a": 1.9}, True), ({"a": 2.1}, False), ({"a": np.nan}, False), ({}, False)]
)
def test_a_bound_may_be_a_share_of_another_case_and_a_missing_metric_fails_it(value, met):
    verdicts = judge(
        "main", {"a": Expectation(max=0.2, of_case="other")}, {"main": value, "other": {"a": 10.0}}
    )
    assert verdicts["a"].met == met


def test_every_metric_is_documented():
    page = (ROOT / "docs" / "metrics.md").read_text()
    assert [name for name in OF_THE_ROBOT | OF_AN_ESTIMATOR if f"`{name}`" not in page] == []
