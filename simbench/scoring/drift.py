"""Drift per distance travelled: the errors that an estimator gains over a metre of path."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simbench.logs.log import Log
from simbench.maths.rotations import quat_exp, quat_inverse, quat_multiply, rotate
from simbench.scoring.trajectory import paired_poses
from simbench.signals import Array

STRETCH = 1.0  # m
SHORTEST_PATH = 2.0  # m
_SPACING = 0.05  # m between the starts of stretches
_SAMPLING = 0.25  # s, so that a gait's sway does not count as distance
_LEAST_STEP = 0.05  # m, so that neither does the truth's noise while the robot stands
_LONGEST_GAP = 1.0  # s without truth; beyond it, the length of the path is not known


@dataclass(frozen=True)
class Stretches:
    """The n stretches of 1 m along a true path, and the errors that an estimate gains over each."""

    starts: Array  # the horizontal distance travelled before each, m, shape (n,)
    errors: Array  # the estimated minus the true displacement, in the world, m, shape (n, 3)
    heading_errors: Array | None  # the estimated minus the true turn, rad; None with no attitude


def travelled(time: Array, positions: Array) -> tuple[NDArray[np.intp], Array]:
    """Pick a path's waypoints. Return their rows, and the horizontal distance up to each, m.

    The first is where the robot has moved by 5 cm. From then on the path is sampled every 0.25 s
    and at its end, and a sample is a waypoint if it is 5 cm from the last one.
    """
    xy = positions[:, :2]
    rows = [int(np.argmax(np.linalg.norm(xy - xy[0], axis=1) >= _LEAST_STEP))]
    ticks = np.floor((time - time[rows[0]]).clip(0) / _SAMPLING + 1e-6)
    for row in [*np.flatnonzero(np.diff(ticks, prepend=0)).tolist(), len(time) - 1]:
        if math.dist(xy[row], xy[rows[-1]]) >= _LEAST_STEP:
            rows.append(row)
    steps = np.diff(xy[rows], axis=0, prepend=xy[:1])
    return np.array(rows), np.cumsum(np.linalg.norm(steps, axis=1))


def stretches(time: Array, estimate: Array, truth: Array) -> Stretches | None:
    """Compare an estimated path with the true one over stretches of 1 m, which start 5 cm apart.

    The poses have shape (n, 7): a position in the world, m, and an xyzw quaternion. Each estimated
    displacement is first turned about the vertical, so that the headings agree at its start. Errors
    that would cancel over a loop or a reversal thus count in full. If the true quaternions are NaN,
    the headings are the directions of the two paths over the metre before.

    No stretch crosses a gap of more than 1 s. The result is None if there is no stretch, or the
    path is shorter than 2 m.
    """
    rows, distance = travelled(time, truth[:, :3])
    if distance[-1] < SHORTEST_PATH:
        return None
    marks = np.arange(distance[0], distance[-1] + 1e-9, _SPACING)

    def at_marks(of_waypoints: Array) -> Array:
        return np.apply_along_axis(lambda one: np.interp(marks, distance, one), 0, of_waypoints)

    span = round(STRETCH / _SPACING)
    gaps = at_marks(np.cumsum(1.0 * (np.diff(time, prepend=time[0]) > _LONGEST_GAP))[rows])
    if not len(start := np.flatnonzero(gaps[span:] == gaps[:-span])):
        return None
    end, paths = start + span, (at_marks(estimate[rows, :3]), at_marks(truth[rows, :3]))
    if np.isfinite(truth[rows, 3:]).all():
        _, _, z, w = quat_multiply(truth[rows, 3:], quat_inverse(estimate[rows, 3:])).T
        to_true_heading = at_marks(np.unwrap(2 * np.arctan2(z, w)))
        angles, heading_errors = (
            to_true_heading[start],
            to_true_heading[start] - to_true_heading[end],
        )
    else:
        behind = np.maximum(start - span, 0)
        angles = _course_differences(*((path[start] - path[behind])[:, :2] for path in paths))
        heading_errors = None
    estimated, true = (path[end] - path[start] for path in paths)
    errors = rotate(quat_exp(np.outer(angles, (0.0, 0.0, 1.0))), estimated) - true
    return Stretches(marks[start], errors, heading_errors)


def _course_differences(estimated: Array, true: Array) -> Array:
    """The angles between horizontal displacements. A very short one keeps the previous angle."""
    angles = np.angle((true @ (1, 1j)) * (estimated @ (1, -1j)))
    is_clear = np.linalg.norm(true, axis=1) > STRETCH / 2
    return np.append(0.0, angles)[np.maximum.accumulate(is_clear * np.arange(1, len(angles) + 1))]


def drift(log: Log, label: str) -> dict[str, float]:
    """Score the mean error per metre over the `stretches`: in all, in height, and in heading."""
    if (poses := paired_poses(log, label)) is None or (found := stretches(*poses)) is None:
        return {}
    sizes = {
        "drift_ratio": np.linalg.norm(found.errors, axis=1),
        "height_drift_ratio": np.abs(found.errors[:, 2]),
    }
    if found.heading_errors is not None:
        sizes["heading_drift_rad_m"] = np.abs(found.heading_errors)
    return {name: float(np.mean(size)) / STRETCH for name, size in sizes.items()}
