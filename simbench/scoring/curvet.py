"""Scores of a planar walker, phase by phase of its single support.

The curvet is the gait of SemiQuad, a walker that moves in its sagittal plane and lifts its front
and its back in turn. A cycle has two single supports.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.scoring.coverage import penalised_errors
from simbench.scoring.errors import comparable, spans
from simbench.signals import Array

_SHORTEST_PHASE = 0.05  # s; anything briefer is a bounce


@dataclass(frozen=True)
class Phase:
    """One single support: a stretch in which the feet do not both bear force."""

    rows: slice
    stance: int  # the index of the contact that bears force at its start


def single_supports(log: Log) -> list[Phase]:
    """List the single supports of 0.05 s or more that end within a planar walker's log."""
    if log.metadata.get("mount") != "planar" or "truth/contact_forces" not in log:
        return []
    down = log["truth/contact_forces"] > 0
    return [
        Phase(slice(start, stop), int(down[start].argmax()))
        for start, stop in spans(down.sum(axis=1) < 2)
        if stop < len(down) and log.time[stop] - log.time[start] >= _SHORTEST_PHASE
    ]


def pitch(quats_xyzw: Array) -> Array:
    """Return the pitch, rad, front down positive, of planar attitudes: (n, 4) in, (n,) out."""
    given = np.isfinite(quats_xyzw).all(axis=1, keepdims=True)
    angles = Rotation.from_quat(np.where(given, quats_xyzw, (0, 0, 0, 1))).as_rotvec()
    return np.where(given, angles, np.nan)[:, 1]


def gait(log: Log) -> dict[str, float]:
    """Score a planar walker's true gait, over the whole log. The advance needs a whole cycle."""
    if not (phases := single_supports(log)):
        return {}
    feet, quats = log["truth/contact_positions"], log["truth/contact_quats_xyzw"]
    durations = [log.time[phase.rows.stop] - log.time[phase.rows.start] for phase in phases]
    slips = []
    for phase in phases:
        # A ball that rolls moves its centre by its height times its angle, without slipping.
        center, angle = feet[phase.rows, phase.stance], pitch(quats[phase.rows, phase.stance])
        slips.append(np.ptp(center[:, 0] - center[0, 2] * angle))
    metrics = {
        "cycle_count": float(len(phases) // 2),
        "single_support_min_s": float(min(durations)),
        "single_support_max_s": float(max(durations)),
        "stance_slip_max_m": float(max(slips)),
    }
    if len(phases) > 1:
        ends = [0, *(phase.rows.stop for phase in phases[1::2])]
        metrics["cycle_advance_min_m"] = float(np.diff(feet[ends, :, 0].mean(axis=1)).min())
    return metrics


def final_pitch(log: Log, label: str) -> dict[str, float]:
    """Score an estimator's pitch error at the last tick of each single support."""
    if not comparable(log, label, "base_orientation") or not (phases := single_supports(log)):
        return {}
    errors = penalised_errors(log, label, "base_orientation", 1)[[p.rows.stop - 1 for p in phases]]
    return {
        "final_pitch_error_max_rad": float(errors.max()),
        "final_pitch_error_median_rad": float(np.median(errors)),
    }
