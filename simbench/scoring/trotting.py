"""Scores of the true gait: how far ball feet slide, and the speed's error."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.scoring.errors import rms, spans
from simbench.signals import Array

_LOADED = 0.2  # a foot is in stance above this share of its mean force


def slides(log: Log) -> list[Array]:
    """Measure, for each ball foot, the length of the path that it slides in each stance, m.

    A ball of radius r that turns by θ without sliding moves its centre by θ × r n, with n the
    ground's normal. The rest of its motion along the ground is sliding.
    """
    forces, result = log["truth/contact_forces"], []
    for foot, force in enumerate(forces.T):
        center, quats, normal = (
            log.rows(f"truth/contact_{name}", (slice(None), foot))
            for name in ("positions", "quats_xyzw", "normals")
        )
        turns = (Rotation.from_quat(quats[1:]) * Rotation.from_quat(quats[:-1]).inv()).as_rotvec()
        moves = np.diff(center, axis=0) - log.metadata["foot_radius"] * np.cross(turns, normal[1:])
        slid = np.linalg.norm(np.cross(moves, normal[1:]), axis=1)
        loaded = force > _LOADED * forces.mean()
        result.append(np.array([slid[a:b].sum() for a, b in spans(loaded[1:] & loaded[:-1])]))
    return result


def trotting(log: Log) -> dict[str, float]:
    """Score the feet's sliding, and the horizontal velocity against its command, over all rows."""
    is_planned_walk = "controller/infeasible_qps" in log  # which `walking` scores
    if is_planned_walk or "controller/velocity" not in log or len(log.time) < 2:
        return {}
    if "truth/base_velocity" not in log or log["controller/velocity"].shape[1:] != (3,):
        return {}
    attitude = Rotation.from_quat(log["truth/base_quat_xyzw"])
    error = attitude.inv().apply(log["truth/base_velocity"]) - log["controller/velocity"]
    metrics = {}
    if "truth/contact_normals" in log:
        stances = np.concatenate(slides(log))
        metrics = {"foot_slide_m": stances.sum(), "foot_slide_max_m": stances.max(initial=0.0)}
    return metrics | {"speed_rmse_m_s": rms(np.hypot(error[:, 0], error[:, 1]))}
