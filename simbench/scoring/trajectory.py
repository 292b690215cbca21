"""Scores of an estimated path: drift, and ATE and RPE as Sturm et al. (2012) define them.

ATE is the absolute trajectory error, and RPE the relative pose error.
"""

import numpy as np

from simbench.logs.log import Log
from simbench.maths.rotations import quat_inverse, quat_normalised, rotate
from simbench.scoring.coverage import gaps_filled
from simbench.scoring.errors import comparable, is_known, lengths, rms, scored
from simbench.signals import Array

_MAX_POSES = 200_000  # a longer path is thinned evenly


def aligned(points: Array, onto: Array) -> Array:
    """Rotate and translate points, shape (n, 3), onto others by least squares, with no scaling."""
    center, target = points.mean(axis=0), onto.mean(axis=0)
    U, _, Vt = np.linalg.svd((onto - target).T @ (points - center))
    U[:, 2] *= np.sign(np.linalg.det(U @ Vt))
    return (points - center) @ (U @ Vt).T + target


def relative_errors(time: Array, estimate: Array, truth: Array, span: float) -> Array:
    """Compute the distance, m, between the estimated and the true motion over each `span`, s.

    The poses are as from `paired_poses`, and each motion is expressed in its own first pose. A
    stretch starts at each row, but is left out if a gap in the truth lengthens it by 10% or more.
    """
    ends = np.searchsorted(time, time + span - 1e-9)
    starts = np.flatnonzero(ends < len(time))
    starts = starts[time[ends[starts]] - time[starts] < 1.1 * span]
    if not len(starts):
        return np.empty(0)

    def motion(poses: Array) -> Array:
        moves = poses[ends[starts], :3] - poses[starts, :3]
        return rotate(quat_inverse(quat_normalised(poses[starts, 3:])), moves)

    return lengths(motion(estimate) - motion(truth))


def paired_poses(log: Log, label: str) -> tuple[Array, Array, Array] | None:
    """Read the times, the estimated poses and the true poses, at the scored rows that have both.

    The poses have shape (n, 7): a position in the world, m, and an xyzw quaternion. All quaternions
    are NaN if either side has no attitude. The result is None if no row has both.
    """
    bodies = [body for body in ("base", "imu") if comparable(log, label, f"{body}_position")]
    if not bodies:
        return None
    posed = [body for body in bodies if comparable(log, label, f"{body}_orientation")]
    body = (posed or bodies)[0]
    names = [f"{body}_position", f"{body}_quat_xyzw"] if posed else [f"{body}_position"]
    stride = 1 + len(log.time) // _MAX_POSES
    rows = slice((len(log.time) - 1) % stride, None, stride)
    estimate = np.hstack([_filled_rows(log, f"estimates/{label}/{name}", rows) for name in names])
    truth = np.hstack([log.rows(f"truth/{name}", rows) for name in names])
    valid = scored(log)[rows] & is_known(estimate) & is_known(truth)
    if not posed:
        blank = np.full((len(valid), 4), np.nan)
        estimate, truth = np.hstack([estimate, blank]), np.hstack([truth, blank])
    return (log.time[rows][valid], estimate[valid], truth[valid]) if valid.any() else None


def trajectory(log: Log, label: str) -> dict[str, float]:
    """Score an estimator's path by its final drift, ATE and RPE, if `scoring.trajectory` is set.

    The RPE is over 1 s, so it needs a path that long, and an attitude on both sides.
    """
    if not log.setting("scoring.trajectory") or (poses := paired_poses(log, label)) is None:
        return {}
    time, estimate, truth = poses
    drift = estimate[-1, :3] - truth[-1, :3]
    residuals = aligned(estimate[:, :3], truth[:, :3]) - truth[:, :3]
    metrics = {
        "final_drift_xy_m": float(np.hypot(*drift[:2])),
        "final_drift_z_m": float(abs(drift[2])),
        "ate_se3_rmse_m": rms(lengths(residuals)),
    }
    if np.isfinite(truth).all() and len(errors := relative_errors(time, estimate, truth, 1.0)):
        metrics["rpe_1s_rmse_m"] = rms(errors)
    return metrics


def _filled_rows(log: Log, stream: str, rows: slice) -> Array:
    """Across a gap, an estimated path stays where it last was."""
    wanted = np.zeros(len(log.time), dtype=bool)
    wanted[rows] = True
    return np.concatenate([values[wanted[block]] for block, values, _ in gaps_filled(log, stream)])
