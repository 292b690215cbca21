"""Drift per distance travelled, on paths whose answer is known beforehand."""

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

from simbench.scoring.drift import stretches
from simbench.scoring.score import score
from simbench.scoring.trotting import slides
from tests.helpers import TIME, generators, log_of

LEVEL = np.tile([0.0, 0.0, 0.0, 1.0], (len(TIME), 1))
STRAIGHT = np.outer(TIME, (0.5, 0, 0))


def scores(estimate, truth=STRAIGHT, quats=LEVEL, **scoring):
    streams = {"truth/base_position": truth, "truth/base_quat_xyzw": LEVEL}
    streams |= {"estimates/e/base_position": estimate, "estimates/e/base_quat_xyzw": quats}
    return score(log_of(streams, scoring))


def test_a_path_that_is_short_by_4_percent_and_climbs_by_3_drifts_by_5():
    found = scores(np.outer(TIME, (0.48, 0, 0.015)))
    assert (found["e.drift_ratio"], found["e.height_drift_ratio"]) == pytest.approx((0.05, 0.03))


@given(generators)
def test_a_wrong_origin_and_heading_are_no_drift(rng):
    truth = np.cumsum(rng.normal(0.005, 0.01, (len(TIME), 3)), axis=0)
    turn = Rotation.from_rotvec([0, 0, rng.uniform(-np.pi, np.pi)])
    found = scores(turn.apply(truth) + rng.normal(size=3), truth, LEVEL * 0 + turn.as_quat())
    assert found["e.drift_ratio"] == pytest.approx(0, abs=1e-12)


def test_errors_that_cancel_over_a_reversal_still_count():
    there_and_back = np.outer(5 - abs(TIME - 5), (2, 0, 0))
    assert 0.09 < scores(0.9 * there_and_back, there_and_back)["e.drift_ratio"] <= 0.1


def walk_after_standing(seconds, rng):
    """A walk of 6 m that is estimated 10% short in its second half. The truth jitters by 1 mm."""
    time = np.arange(0, seconds + 12, 0.01)
    x, level = 0.5 * np.maximum(time - seconds, 0), np.tile(LEVEL[0], (len(time), 1))
    truth = np.outer(x, (1, 0, 0)) + rng.normal(0, 0.001, (len(time), 3)) * (x == 0)[:, None]
    estimate = np.column_stack([x - 0.1 * np.maximum(x - 3, 0), 0 * x, 0.001 * time * (x == 0)])
    estimate[:, 2] = np.maximum.accumulate(estimate[:, 2])  # and it creeps upward while standing
    return time, np.hstack([estimate, level]), np.hstack([truth, level])


@given(generators)
def test_standing_first_does_not_change_the_drift(rng):
    at_once, later = (
        np.linalg.norm(stretches(*walk_after_standing(seconds, rng)).errors, axis=1).mean()
        for seconds in (0, rng.uniform(0, 100))
    )
    assert later == pytest.approx(at_once, rel=0.015)
    assert at_once == pytest.approx(0.05, rel=0.02)


def test_a_slow_part_of_the_path_weighs_no_more_than_a_fast_one():
    x = np.interp(TIME, [0, 2, TIME[-1]], [0, 3, 6])
    estimate = np.outer(x - 0.1 * np.maximum(x - 3, 0), (1, 0, 0))
    found = scores(estimate, np.outer(x, (1, 0, 0)))
    assert found["e.drift_ratio"] == pytest.approx(0.05, rel=0.03)


@pytest.mark.parametrize("start", [0.0, 3.1])
def test_a_gyros_bias_is_a_heading_drift_of_the_bias_over_the_speed(start):
    quats = Rotation.from_rotvec(np.outer(start + 0.02 * TIME, (0, 0, 1))).as_quat()
    assert scores(STRAIGHT, quats=quats)["e.heading_drift_rad_m"] == pytest.approx(0.02 / 0.5)


def test_sway_is_no_distance():
    sway = np.outer(0.05 * np.sin(2 * np.pi * 4 * TIME), (0, 1, 0))
    found = scores(0.9 * STRAIGHT + sway, STRAIGHT + sway)
    assert found["e.drift_ratio"] == pytest.approx(0.1, rel=1e-3)


def test_a_path_under_two_metres_has_no_drift():
    assert "e.drift_ratio" not in scores(0.3 * STRAIGHT, 0.39 * STRAIGHT)


def test_nothing_after_the_end_of_scoring_counts():
    found = scores(STRAIGHT + np.outer(TIME > 6, (0, 0, 1)), end=6.0)
    assert found["e.drift_ratio"] == found["e.position_rmse_m"] == 0


def test_a_ball_that_rolls_does_not_slide_and_one_that_skids_does():
    rolled = Rotation.from_rotvec(np.outer(TIME, (0, 1, 0))).as_quat()
    centers = np.stack([np.outer(TIME, (0.02, 0, 0)), np.outer(TIME, (0.02, 0.003, 0))], axis=1)
    streams = {
        "truth/contact_positions": centers,
        "truth/contact_quats_xyzw": np.stack([rolled, rolled], axis=1),
        "truth/contact_normals": np.tile([0.0, 0.0, 1.0], (len(TIME), 2, 1)),
        "truth/contact_forces": np.ones((len(TIME), 2)),
    }
    found = slides(log_of(streams, foot_radius=0.02))
    assert np.concatenate(found) == pytest.approx([0, 0.003 * TIME[-1]])


@pytest.mark.parametrize("body", ["base", "imu"])
def test_an_estimator_with_no_attitude_is_scored_by_its_path(body):
    streams = {f"truth/{body}_position": STRAIGHT, f"truth/{body}_quat_xyzw": LEVEL}
    streams[f"estimates/e/{body}_position"] = 0.96 * STRAIGHT
    found = score(log_of(streams, {"trajectory": True}))
    assert found["e.drift_ratio"] == pytest.approx(0.04)
    assert found["e.ate_se3_rmse_m"] == pytest.approx(0.04 * STRAIGHT[:, 0].std())
    assert not {"e.rpe_1s_rmse_m", "e.heading_drift_rad_m"} & found.keys()
