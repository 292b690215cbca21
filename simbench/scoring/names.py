"""The name of every metric, and which way is better. docs/metrics.md defines them."""

import math
from enum import Enum, auto


class Better(Enum):
    """Which way a metric should move."""

    LOWER = auto()
    HIGHER = auto()
    NEAR_ONE = auto()
    UNCHANGED = auto()  # it describes the scenario, so a move either way is a change of scenario


OF_THE_ROBOT = {
    "hand_travel_m": Better.LOWER,
    "flexibility_swing_rad": Better.UNCHANGED,
    "flexibility_peak_rad": Better.UNCHANGED,
    "settling_time_s": Better.LOWER,
    "com_error_m": Better.LOWER,
    "distance_walked_m": Better.UNCHANGED,
    "goal_distance_m": Better.LOWER,
    "goal_heading_error_rad": Better.LOWER,
    "infeasible_qp_count": Better.LOWER,
    "push_impulse_n_s": Better.UNCHANGED,
    "cycle_count": Better.UNCHANGED,
    "cycle_advance_min_m": Better.UNCHANGED,
    "single_support_min_s": Better.UNCHANGED,
    "single_support_max_s": Better.UNCHANGED,
    "stance_slip_max_m": Better.LOWER,
    "foot_slide_m": Better.UNCHANGED,
    "foot_slide_max_m": Better.UNCHANGED,
    "speed_rmse_m_s": Better.LOWER,
}

OF_AN_ESTIMATOR = {
    "tilt_rmse_rad": Better.LOWER,
    "tilt_max_rad": Better.LOWER,
    "tilt_error_at_rad": Better.LOWER,
    "orientation_rmse_rad": Better.LOWER,
    "position_rmse_m": Better.LOWER,
    "imu_position_rmse_m": Better.LOWER,
    "velocity_rmse_m_s": Better.LOWER,
    "cop_forward_rmse_m": Better.LOWER,
    "drift_ratio": Better.LOWER,
    "height_drift_ratio": Better.LOWER,
    "heading_drift_rad_m": Better.LOWER,
    "final_drift_xy_m": Better.LOWER,
    "final_drift_z_m": Better.LOWER,
    "ate_se3_rmse_m": Better.LOWER,
    "rpe_1s_rmse_m": Better.LOWER,
    "final_pitch_error_max_rad": Better.LOWER,
    "final_pitch_error_median_rad": Better.LOWER,
    "final_yaw_sigma_rad": Better.UNCHANGED,
    "nees_ratio": Better.NEAR_ONE,
    "nis_ratio": Better.NEAR_ONE,
    "coverage": Better.HIGHER,
}


_OF_ONE_INSTANT = {
    *("com_error_m", "goal_distance_m", "goal_heading_error_rad", "tilt_error_at_rad"),
    *("final_drift_xy_m", "final_drift_z_m"),
    *("final_pitch_error_max_rad", "final_pitch_error_median_rad"),
}
_OVERCONFIDENT = 1.25  # a consistency ratio above this exceeds 1 by more than chance explains
_OVERCONFIDENCE_PENALTY = 1000.0  # more than the logarithm of any float


def better(metric: str) -> Better:
    """Say which way is better for a metric, with or without its label; lower, if it is unknown."""
    return (OF_THE_ROBOT | OF_AN_ESTIMATOR).get(metric.rpartition(".")[2], Better.LOWER)


def is_of_one_instant(metric: str) -> bool:
    """Say whether a metric is an error at a single tick, which luck can bring near zero."""
    return metric.rpartition(".")[2] in _OF_ONE_INSTANT


def badness(metric: str, value: float) -> float:
    """Map a metric's value to a logarithmic scale on which lower is always better.

    An overconfident filter, with a consistency ratio above 1.25, is worse than any cautious one. A
    value that is not finite is worst of all.
    """
    if not math.isfinite(value):
        return 1e6
    logarithm, direction = math.log(max(value, 1e-300)), better(metric)
    if direction is Better.NEAR_ONE:
        return abs(logarithm) + _OVERCONFIDENCE_PENALTY * (value > _OVERCONFIDENT)
    return -logarithm if direction is Better.HIGHER else logarithm
