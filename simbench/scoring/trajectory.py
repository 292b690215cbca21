"""Scores of an estimated path: drift, and ATE and RPE as Sturm et al. (2012) define them.

ATE is the absolute trajectory error, and RPE the relative pose error.
"""

import numpy as np

from simbench.logs.log import Log
from simbench.maths.quaternions import rotate
from simbench.scoring.coverage import held
from simbench.scoring.errors import comparable, is_known, lengths, rms, scored
from simbench.signals import Array

_MOST_POSES = 200_000  # a longer path is thinned evenly


def aligned(points: Array, onto: Array) -> Array:
    """Rotate and translate points to fit others best, by least squares and with no scaling.

    Args:
        points: The points to move, shape (n, 3).
        onto: The counterpart of each, shape (n, 3).

    Returns:
        The moved points, shape (n, 3).
    """
    center, target = points.mean(axis=0), onto.mean(axis=0)
    U, _, Vt = np.linalg.svd((onto - target).T @ (points - center))
    U[:, 2] *= np.sign(np.linalg.det(U @ Vt))
    return (points - center) @ (U @ Vt).T + target


def relative_errors(time: Array, estimate: Array, truth: Array, span: float) -> Array:
    """Compute how far apart the estimated and true motions end, over each stretch of time.

    Each motion is seen from its own first pose.

    Args:
        time: Increasing, s, shape (n,).
        estimate: Poses in the world, shape (n, 7): a position, m, and an xyzw quaternion.
        truth: The true poses, likewise.
        span: The length of a stretch, s.

    Returns:
        A distance, m, for each row at which a whole stretch starts. One that a gap makes 10% longer
        than `span`, or more, is left out.
    """
    ends = np.searchsorted(time, time + span - 1e-9)
    starts = np.flatnonzero(ends < len(time))
    starts = starts[time[ends[starts]] - time[starts] < 1.1 * span]  # not across a gap in the truth
    if not len(starts):
        return np.empty(0)
    estimated, true = (
        rotate(poses[starts, 3:], poses[ends[starts], :3] - poses[starts, :3], True)
        for poses in (estimate, truth)
    )
    return lengths(estimated - true)


def paired_poses(log: Log, label: str) -> tuple[Array, Array, Array] | None:
    """Read an estimator's path and the true one, at the scored rows that have both.

    Args:
        log: The log to read. One of more than 200,000 rows is thinned evenly.
        label: The estimator's label.

    Returns:
        The times, s, shape (n,), then the estimated and the true poses, each of shape (n, 7): a
        position, m, and an xyzw quaternion. All quaternions are NaN if either has no
        attitude. None if no row has both.
    """
    bodies = [body for body in ("base", "imu") if comparable(log, label, f"{body}_position")]
    if not bodies:
        return None
    posed = [body for body in bodies if comparable(log, label, f"{body}_orientation")]
    names = (
        [f"{posed[0]}_position", f"{posed[0]}_quat_xyzw"] if posed else [f"{bodies[0]}_position"]
    )
    stride = 1 + len(log.time) // _MOST_POSES
    rows = slice((len(log.time) - 1) % stride, None, stride)
    estimate = np.hstack([_held_rows(log, f"estimates/{label}/{name}", rows) for name in names])
    truth = np.hstack([log.rows(f"truth/{name}", rows) for name in names])
    valid = scored(log)[rows] & is_known(estimate) & is_known(truth)
    if not posed:
        blank = np.full((len(valid), 4), np.nan)
        estimate, truth = np.hstack([estimate, blank]), np.hstack([truth, blank])
    return (log.time[rows][valid], estimate[valid], truth[valid]) if valid.any() else None


def trajectory(log: Log, label: str) -> dict[str, float]:
    """Score an estimator's path over the scored rows. Across a gap, it stays where it last was.

    Args:
        log: The log to score.
        label: The estimator's label.

    Returns:
        By name, in m: the final drift, horizontal and vertical, the ATE and, if the path is long
        enough and both have an attitude, the RPE over 1 s. Nothing without
        `scoring.trajectory`, or without both paths.
    """
    if not log.setting("scoring.trajectory") or (poses := paired_poses(log, label)) is None:
        return {}
    time, estimate, truth = poses
    drift = estimate[-1, :3] - truth[-1, :3]
    misses = aligned(estimate[:, :3], truth[:, :3]) - truth[:, :3]
    metrics = {
        "final_drift_xy_m": float(np.hypot(*drift[:2])),
        "final_drift_z_m": float(abs(drift[2])),
        "ate_se3_rmse_m": rms(lengths(misses)),
    }
    if np.isfinite(truth).all() and len(errors := relative_errors(time, estimate, truth, 1.0)):
        metrics["rpe_1s_rmse_m"] = rms(errors)
    return metrics


def _held_rows(log: Log, stream: str, rows: slice) -> Array:
    """Across a gap, an estimated path stays where it last was."""
    wanted = np.zeros(len(log.time), dtype=bool)
    wanted[rows] = True
    return np.concatenate([values[wanted[block]] for block, values, _ in held(log, stream)])
