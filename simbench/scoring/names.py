"""The name of every metric, and which way is better. docs/metrics.md defines them."""

from enum import Enum, auto


class Better(Enum):
    LOWER = auto()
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
}

OF_AN_ESTIMATOR = {
    "tilt_rmse_rad": Better.LOWER,
    "tilt_max_rad": Better.LOWER,
    "tilt_error_at_rad": Better.LOWER,
    "orientation_rmse_rad": Better.LOWER,
    "position_rmse_m": Better.LOWER,
    "velocity_rmse_m_s": Better.LOWER,
    "cop_forward_rmse_m": Better.LOWER,
    "final_drift_xy_m": Better.LOWER,
    "final_drift_z_m": Better.LOWER,
    "ate_se3_rmse_m": Better.LOWER,
    "rpe_1s_rmse_m": Better.LOWER,
    "final_pitch_error_max_rad": Better.LOWER,
    "final_pitch_error_median_rad": Better.LOWER,
    "final_yaw_sigma_rad": Better.UNCHANGED,
    "nees_ratio": Better.NEAR_ONE,
    "nis_ratio": Better.NEAR_ONE,
}


def better(metric: str) -> Better:
    return (OF_THE_ROBOT | OF_AN_ESTIMATOR).get(metric.rpartition(".")[2], Better.LOWER)
