"""Scores of a standing robot: hand travel, sway, settling and the centre of pressure.

The flexibility is the deflection, unseen by the encoders, that the bushes (the rubber mounts that
make the ankles springy) allow. Here it is a rotation vector, in rad.
"""

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.distance import cdist

from simbench.logs.log import Log
from simbench.scoring.coverage import penalised_errors
from simbench.scoring.errors import comparable, rms, scored
from simbench.signals import Array, Flags

SETTLED = 0.005  # rad; a flexibility this close to its final value has settled


def diameter(points: Array) -> float:
    """Return the largest distance between any two of some points, shape (n, 3)."""
    try:
        points = points[ConvexHull(points).vertices]
    except QhullError:  # flat or nearly so: every point remains a candidate
        points = np.unique(points, axis=0)
    chunks = np.array_split(points, 1 + len(points) ** 2 // 1_000_000)
    return max(float(cdist(chunk, points).max()) for chunk in chunks if len(chunk))


def hand_path(log: Log) -> Array | None:
    """Return the hand's true positions in the world, m, (rows, 3); None if it is not tracked."""
    stream = f"truth/frames/{log.setting('controller.hand', 'right_hand')}/position"
    if stream not in log:
        return None
    return log[stream]


def disturbance_end(log: Log) -> int:
    """Find the last row with a push or a move of the centre of mass's reference; 0 if none."""
    if "truth/push_force" not in log:
        return 0
    disturbed = np.count_nonzero([log["truth/push_force"], log["truth/push_torque"]], (0, 2)) > 0
    if "controller/com_reference" in log:
        disturbed[1:] |= _jumps(log["controller/com_reference"])
    return int(np.flatnonzero(disturbed).max(initial=0))


def standing(log: Log) -> dict[str, float]:
    """Score a standing robot's true motion: the hand's travel, and the flexibility's extent.

    With `scoring.settling`, the settling time and the centre of mass's error are scored too.
    """
    metrics, rows = {}, scored(log)
    if (hand := hand_path(log)) is not None and rows.any():
        metrics["hand_travel_m"] = diameter(hand[rows])
    if "truth/flexibility" in log and rows.any():
        flexibility = log["truth/flexibility"][rows]
        metrics["flexibility_swing_rad"] = diameter(flexibility)
        metrics["flexibility_peak_rad"] = float(np.linalg.norm(flexibility, axis=1).max())
    if log.setting("scoring.settling") and "truth/flexibility" in log:
        metrics |= _settling(log)
    return metrics


def pressure(log: Log, label: str) -> dict[str, float]:
    """Score the estimated centre of pressure along the world's x, after the last disturbance."""
    if not comparable(log, label, "center_of_pressure"):
        return {}
    rows = scored(log) & (np.arange(len(log.time)) >= disturbance_end(log))
    return {"cop_forward_rmse_m": rms(penalised_errors(log, label, "center_of_pressure", 0)[rows])}


def _jumps(reference: Array) -> Flags:
    return np.linalg.norm(np.diff(reference, axis=0), axis=1) > 0


def _settling(log: Log) -> dict[str, float]:
    """A run that was cut short has no final value to settle on, and so no score."""
    if log.metadata.get("status") in ("fell", "interrupted"):
        return {}
    end = disturbance_end(log)
    flexibility = log["truth/flexibility"][end:]
    unsettled = np.flatnonzero(np.linalg.norm(flexibility - flexibility[-1], axis=1) > SETTLED)
    settled = end + unsettled.max(initial=-1) + 1
    metrics = {"settling_time_s": float(log.time[settled] - log.time[end])}
    if "controller/com_reference" in log:
        reference = log["controller/com_reference"]
        errors = np.linalg.norm(log["truth/com_position"][:, :2] - reference, axis=1)
        # Just before each jump but the first, and at the end of the run.
        ends_of_holds = [*np.flatnonzero(_jumps(reference))[1:], -1]
        metrics["com_error_m"] = float(errors[ends_of_holds].max())
    return metrics
