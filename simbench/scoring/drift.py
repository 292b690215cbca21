"""Drift per distance travelled: the position error that an estimator gains over a metre of path."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.scoring.trajectory import paired_poses
from simbench.signals import Array

STRETCH = 1.0  # m
SHORTEST_PATH = 2.0  # m
_SAMPLING = 0.25  # s, so that a gait's sway does not count as distance
_LONGEST_GAP = 1.0  # s without truth; beyond it, the length of the path is not known


@dataclass(frozen=True)
class Stretches:
    """The n stretches of 1 m along a true path, and an estimate's error over each, all in m."""

    starts: Array  # the horizontal distance travelled before each, shape (n,)
    lengths: Array  # a metre, plus the distance to the next sample, shape (n,)
    errors: Array  # the estimated minus the true displacement, in the world, shape (n, 3)


def travelled(time: Array, positions: Array) -> tuple[NDArray[np.intp], Array]:
    """Sample a path every 0.25 s. Return those rows, and the horizontal distance up to each, m."""
    ticks = np.floor((time - time[0]) / _SAMPLING + 1e-6)
    rows = np.flatnonzero(np.diff(ticks, prepend=-1))
    steps = np.linalg.norm(np.diff(positions[rows, :2], axis=0), axis=1)
    return rows, np.concatenate([[0.0], np.cumsum(steps)])


def stretches(time: Array, estimate: Array, truth: Array) -> Stretches | None:
    """Compare an estimated path with the true one over every stretch of 1 m.

    The poses have shape (n, 7): a position in the world, m, and an xyzw quaternion. Each estimated
    displacement is first turned about the vertical, so that the headings agree at its start. Errors
    that would cancel over a loop or a reversal thus count in full. If the true quaternions are NaN,
    the headings are the directions of the two paths over the metre before.

    A stretch starts at each sample, but none crosses a gap of more than 1 s. The result is None if
    there is no stretch, or the path is shorter than 2 m.
    """
    rows, distance = travelled(time, truth[:, :3])
    last = np.searchsorted(distance, distance + STRETCH - 1e-9)
    first = np.flatnonzero(last < len(rows))
    gaps = np.cumsum(np.diff(time[rows], prepend=time[0]) > _LONGEST_GAP)
    first = first[gaps[last[first]] == gaps[first]]
    if distance[-1] < SHORTEST_PATH or not len(first):
        return None
    start, end = rows[first], rows[last[first]]
    if np.isfinite(truth[start, 3:]).all():
        gap = Rotation.from_quat(truth[start, 3:]) * Rotation.from_quat(estimate[start, 3:]).inv()
        _, _, z, w = gap.as_quat().T
        angles = 2 * np.arctan2(z, w)
    else:
        behind = rows[np.searchsorted(distance, distance[first] - STRETCH)]
        angles = _course_differences(*((p[start] - p[behind])[:, :2] for p in (estimate, truth)))
    turn = Rotation.from_rotvec(np.outer(angles, (0, 0, 1)))
    estimated, true = (poses[end, :3] - poses[start, :3] for poses in (estimate, truth))
    errors = turn.apply(estimated) - true
    return Stretches(distance[first], distance[last[first]] - distance[first], errors)


def _course_differences(estimated: Array, true: Array) -> Array:
    """The angles between horizontal displacements. A very short one keeps the previous angle."""
    angles = np.angle((true @ (1, 1j)) * (estimated @ (1, -1j)))
    is_clear = np.linalg.norm(true, axis=1) > STRETCH / 2
    return np.append(0.0, angles)[np.maximum.accumulate(is_clear * np.arange(1, len(angles) + 1))]


def drift(log: Log, label: str) -> dict[str, float]:
    """Score the mean error per metre over the `stretches`, in all and in height alone."""
    if (poses := paired_poses(log, label)) is None or (found := stretches(*poses)) is None:
        return {}
    return {
        "drift_ratio": float(np.mean(np.linalg.norm(found.errors, axis=1) / found.lengths)),
        "height_drift_ratio": float(np.mean(np.abs(found.errors[:, 2]) / found.lengths)),
    }
