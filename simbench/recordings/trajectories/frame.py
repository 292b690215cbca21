"""Brings a trajectory that has a world of its own into the truth's, by its start alone."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.recordings.trajectories.trajectory import Trajectory
from simbench.signals import Array

_HEADING_DISTANCE = 1.0  # m from the start, over which a heading is fitted or checked
_MIN_DISTANCE = 0.2  # m; a shorter path shows no heading
_ORIGIN_RADIUS = 0.02  # m; a trajectory that starts within it starts at its own origin
_SAME_POSE = 0.05, np.radians(1.0)  # m and rad within which two poses count as the same
_MAX_INITIAL_ERROR = 0.5, np.radians(10.0)  # m and rad, for an estimate in the truth's world
_DRIFT_PER_METRE = 0.2, np.radians(1.0)  # m and rad more, for each metre before the estimate begins
_LARGE_ANGLE = np.radians(20.0)  # an attitude error that suggests other axes
_UP = np.array([0.0, 0.0, 1.0])


def in_world_of(truth: Trajectory, path: Trajectory, first_position: Array) -> Trajectory:
    """Move a trajectory so that it starts where the truth does, if it has its own world frame.

    It has one if it sets out from its own origin and the truth is elsewhere, or if it starts
    further from the truth than an estimate would have drifted. A remark says what was done. `path`
    has only times at which the truth is known, whereas `first_position`, m, is the first in its
    file.
    """
    true = truth.at(path.time)
    rotation, row, how = _rotation_between_worlds(true, path)
    distance = float(np.linalg.norm(path.positions[row] - true.positions[row]))
    gap = np.array([distance, rotation.magnitude()])
    before = truth.at(np.arange(truth.time[0], path.time[row], 0.25)).positions
    travelled = np.nansum(np.linalg.norm(np.diff(before, axis=0), axis=1))
    is_far = (gap > np.add(_MAX_INITIAL_ERROR, np.multiply(_DRIFT_PER_METRE, travelled))).any()
    is_elsewhere = distance > _SAME_POSE[0] or (path.has_attitude[row] and gap[1] > _SAME_POSE[1])
    starts_at_own_origin = np.hypot(*first_position[:2]) < _ORIGIN_RADIUS and is_elsewhere
    size = f"{distance:.3f} m" + f" and {np.degrees(gap[1]):.1f}°" * bool(how)
    if is_far or starts_at_own_origin:
        path = path.moved(rotation, true.positions[row] - rotation.apply(path.positions[row]))
        path = path.remarking(
            f"It has a world of its own, so it is moved by {size}, to start at the true position"
            f"{how}. ATE and RPE do not depend on that."
        )
    else:
        path = path.remarking(
            f"It starts {size} from the truth, so it is assumed to be in the same world, and is"
            " not moved."
        )
    return _with_size_checked(true, _with_axes_checked(true, path))


def _rotation_between_worlds(true: Trajectory, path: Trajectory) -> tuple[Rotation, int, str]:
    """The turn between the two worlds, the row at which they are to meet, and how it was found."""
    has_both = true.has_attitude & path.has_attitude
    row = int(has_both.argmax())
    wanted, moves = (p.positions[row:] - p.positions[row] for p in (true, path))
    reach = np.linalg.norm(wanted, axis=1)
    end = int(np.argmax(reach > _HEADING_DISTANCE)) + 1 if reach.max() > _HEADING_DISTANCE else None

    def path_error(turn: Rotation, end: int | None = None) -> float:
        return float(np.linalg.norm(turn.apply(moves[:end]) - wanted[:end], axis=1).mean())

    by_path = None
    if np.hypot(*wanted[:end, :2].T).max() > _MIN_DISTANCE:
        angle = np.angle(np.sum((wanted[:end, :2] @ (1, 1j)) * (moves[:end, :2] @ (1, -1j))))
        by_path = Rotation.from_rotvec(angle * _UP)
    if has_both.any():
        true_start, start = (Rotation.from_quat(p.quats_xyzw[row]) for p in (true, path))
        whole = true_start * start.inv()
        level = Rotation.from_rotvec(2 * np.arctan2(*whole.as_quat()[2:]) * _UP)
        upright = [level] if by_path is None else [level, by_path]
        is_tilted = whole.apply(_UP)[2] < np.cos(_LARGE_ANGLE / 2)
        if is_tilted and 2 * path_error(whole) < min(map(path_error, upright)):
            return whole, row, " and attitude, as its z is not up"
        # An attitude that is of other axes than the truth's sends the path another way.
        margin = 0.2 * reach[:end].mean()
        if by_path is None or path_error(level, end) < path_error(by_path, end) + margin:
            return level, row, " and heading"
    if by_path is None:
        return Rotation.identity(), row, ""
    return by_path, row, " and set out in the true direction"


def _with_size_checked(true: Trajectory, path: Trajectory) -> Trajectory:
    own, wanted = (np.linalg.norm(p.positions.std(axis=0)) for p in (path, true))
    if wanted < _MIN_DISTANCE or wanted / 3 < own < 3 * wanted:
        return path
    return path.remarking(
        f"It is {own / wanted:.3g} times the size of the true path, and no scale is fitted. If it"
        " is not in metres, say so in its headings, as in x (mm)."
    )


def _with_axes_checked(true: Trajectory, path: Trajectory) -> Trajectory:
    """Remark on an attitude that is wrong from the start, which drift would not explain."""
    rows = np.flatnonzero(true.has_attitude & path.has_attitude)
    if not len(rows := rows[: 1 + len(rows) // 10]):
        return path
    own, wanted = path.quats_xyzw[rows], true.quats_xyzw[rows]
    turns = Rotation.from_quat(own) * Rotation.from_quat(wanted).inv()
    if (angle := np.median(turns.magnitude())) < _LARGE_ANGLE:
        return path
    return path.remarking(
        f"Its attitude is {np.degrees(angle):.0f}° from the truth's from the start, so only its"
        " position error and ATE mean much. Check that both are of the same body, and the order of"
        " the quaternion: a header can name it, as in time,x,y,z,qw,qx,qy,qz."
    )
