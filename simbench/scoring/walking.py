"""Scores of a biped's true walk."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log


def walking(log: Log) -> dict[str, float]:
    """Score a biped's walk over the whole log, if its controller logs `infeasible_qps`."""
    if "controller/infeasible_qps" not in log or "truth/contact_positions" not in log:
        return {}
    # The point between the feet does not sway, so its path is the distance covered.
    between_feet = log["truth/contact_positions"][:, :, :2].mean(axis=1)
    metrics = {
        "distance_walked_m": float(np.linalg.norm(np.diff(between_feet, axis=0), axis=1).sum()),
        "infeasible_qp_count": float(np.nanmax(log["controller/infeasible_qps"])),
    }
    if (force := log["truth/push_force"]).any():
        metrics["push_impulse_n_s"] = float(np.linalg.norm(force[1:], axis=1) @ np.diff(log.time))
    if "controller/goal" in log:
        x, y, heading = log.rows("controller/goal", -1)
        position = log.rows("truth/base_position", -1)
        yaw = Rotation.from_quat(log.rows("truth/base_quat_xyzw", -1)).as_euler("xyz")[2]
        metrics["goal_distance_m"] = math.hypot(position[0] - x, position[1] - y)
        metrics["goal_heading_error_rad"] = abs((yaw - heading + math.pi) % math.tau - math.pi)
    return metrics
