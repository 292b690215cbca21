"""A position or a pose from one camera frame. Where the frame does not settle it, there is none."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.signals import Array

# The smallest spread of the landmarks, as a share of their largest, that still fixes a direction.
_THINNEST = 0.05
_MISFIT = 0.15  # m by which a landmark may disagree with the fix before the frame is distrusted


def trilaterate(landmarks: Array, ranges: Array) -> Array | None:
    """Find the point at given ranges from four or more landmarks that are not in one plane.

    These are eqs. 30 to 33 of Cipriano, Joey and Vianello (2019). Departure: eq. 32 prints
    r₁² + r_k² where the difference is needed.

    Args:
        landmarks: Their centres in the world, (n, 3), m.
        ranges: The distance to each, (n,), m. Those that are NaN are left out.

    Returns:
        The point in the world, (3,), m. It is None if the landmarks are too few or nearly in one
        plane, or if a range disagrees with the point by 0.15 m or more.
    """
    seen = np.isfinite(ranges)
    landmarks, ranges = landmarks[seen], ranges[seen]
    if not _spans(landmarks, 3):
        return None
    A = landmarks[1:] - landmarks[0]
    b = (ranges[0] ** 2 - ranges[1:] ** 2 + np.sum(A**2, axis=1)) / 2
    position = landmarks[0] + np.linalg.lstsq(A, b, rcond=None)[0]
    misfit = np.linalg.norm(landmarks - position, axis=1) - ranges
    return position if np.abs(misfit).max() < _MISFIT else None


def fit_pose(landmarks: Array, seen_at: Array) -> tuple[Array, Array] | None:
    """Find the pose in the world of a frame from where it sees the landmarks.

    Three landmarks that are not in one line suffice (Kabsch, 1976).

    Args:
        landmarks: Their centres in the world, (n, 3), m.
        seen_at: The same centres in the frame, with no NaN, (n, 3), m.

    Returns:
        The rotation from the frame to the world, (3, 3), and the frame's position, (3,), m. It is
        None if the landmarks are too few or nearly in one line, or if one disagrees with the pose
        by 0.15 m or more.
    """
    if not _spans(landmarks, 2):
        return None
    center, seen_center = landmarks.mean(axis=0), seen_at.mean(axis=0)
    if not _spans(seen_at, 2):
        return None
    rotation = Rotation.align_vectors(landmarks - center, seen_at - seen_center)[0].as_matrix()
    position = center - rotation @ seen_center
    misfit = np.linalg.norm(seen_at @ rotation.T + position - landmarks, axis=1)
    return (rotation, position) if misfit.max() < _MISFIT else None


def _spans(points: Array, dimensions: int) -> bool:
    if len(points) <= dimensions:
        return False
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spreads[dimensions - 1] > _THINNEST * spreads[0])
