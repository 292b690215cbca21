"""Scores of the true gait on ball feet: how far the feet slide, and the speed's error."""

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
    if "truth/contact_normals" not in log or "controller/velocity" not in log or len(log.time) < 2:
        return {}
    stances = np.concatenate(slides(log))
    attitude = Rotation.from_quat(log["truth/base_quat_xyzw"])
    error = attitude.inv().apply(log["truth/base_velocity"]) - log["controller/velocity"]
    return {
        "foot_slide_m": float(stances.sum()),
        "foot_slide_max_m": float(stances.max(initial=0.0)),
        "speed_rmse_m_s": rms(np.hypot(error[:, 0], error[:, 1])),
    }
