"""How far each estimator is from the ground truth, with no alignment."""

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.coverage import penalised_errors
from simbench.scoring.errors import comparable, known, rms, scored

# Each metric scores the first of its states that both truth and estimate have. An estimate with an
# attitude has had its other fields filled in, so only one without falls back on a later state.
_ERRORS = {
    "tilt_rmse_rad": ("up_in_imu",),
    "orientation_rmse_rad": ("base_orientation", "imu_orientation"),
    "position_rmse_m": ("base_position", "imu_position"),
    "imu_position_rmse_m": ("imu_position",),
    "velocity_rmse_m_s": ("velocity_in_imu", "imu_velocity", "base_velocity"),
}


def accuracy(log: Log, label: str) -> dict[str, float]:
    """Score an estimator's RMSE in each state, and its tilt at worst and at a chosen time."""
    metrics, rows = {}, scored(log)
    for metric, states in _ERRORS.items():
        state = next((state for state in states if comparable(log, label, state)), None)
        if state is None:
            continue
        errors = penalised_errors(log, label, state)
        if len(counted := known(errors[rows])):
            metrics[metric] = rms(counted)
            if state == "up_in_imu":
                metrics["tilt_max_rad"] = float(counted.max())
        instant = log.setting("scoring.tilt_error_at")
        if state == "up_in_imu" and instant is not None and instant <= log.time[-1] - log.time[0]:
            metrics["tilt_error_at_rad"] = float(np.interp(instant, log.time - log.time[0], errors))
    return metrics
