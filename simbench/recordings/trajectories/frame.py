"""Brings a trajectory that has a world of its own into the truth's, by its start alone."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.recordings.trajectories.trajectory import Trajectory
from simbench.signals import Array

_FIRST_STRETCH = 1.0  # m from the start, over which a heading is fitted or checked
_LEAST_STRETCH = 0.2  # m; a shorter path shows no heading
_AT_THE_ORIGIN = 0.02  # m
_SAME_POSE = 0.05, np.radians(1.0)  # m and rad
_FARTHEST_DRIFT = 0.5, np.radians(10.0)  # m and rad at the start of the truth
_DRIFT_PER_METRE = 0.2, np.radians(1.0)  # that a trajectory which begins late may have gained
_ODD_TILT = np.radians(20.0)
_UP = np.array([0.0, 0.0, 1.0])


def in_world_of(truth: Trajectory, path: Trajectory, first_position: Array) -> Trajectory:
    """Move a trajectory so that it starts where the truth does, if it has a world of its own.

    It has if it sets out from its own origin and the truth is elsewhere, or if it starts further
    from the truth than an estimate would have drifted. Any other is left as it is.

    Args:
        truth: The true trajectory.
        path: The estimated one, at times when the truth is known.
        first_position: The first in its file, which may be before the truth begins, m.

    Returns:
        The trajectory, with a remark on what was done.
    """
    true = truth.at(path.time)
    rotation, row, how = _rotation(true, path)
    distance = float(np.linalg.norm(path.positions[row] - true.positions[row]))
    gap = np.array([distance, rotation.magnitude()])
    before = truth.at(np.arange(truth.time[0], path.time[row], 0.25)).positions
    travelled = np.nansum(np.linalg.norm(np.diff(before, axis=0), axis=1))
    is_far = (gap > np.add(_FARTHEST_DRIFT, np.multiply(_DRIFT_PER_METRE, travelled))).any()
    is_elsewhere = distance > _SAME_POSE[0] or (path.has_attitude[row] and gap[1] > _SAME_POSE[1])
    is_own = np.hypot(*first_position[:2]) < _AT_THE_ORIGIN and is_elsewhere
    size = f"{distance:.3f} m" + f" and {np.degrees(gap[1]):.1f}°" * bool(how)
    if is_far or is_own:
        path = path.moved(rotation, true.positions[row] - rotation.apply(path.positions[row]))
        path = path.remarking(
            f"It has a world of its own, so it is moved by {size}, to start at the true position"
            f"{how}. ATE and RPE do not depend on that."
        )
    else:
        path = path.remarking(
            f"It starts {size} from the truth, so it is taken to be in the same world, and is not"
            " moved."
        )
    return _with_size_checked(true, _with_axes_checked(true, path))


def _rotation(true: Trajectory, path: Trajectory) -> tuple[Rotation, int, str]:
    """The turn between the two worlds, the row at which they are to meet, and how it was found."""
    has_both = true.has_attitude & path.has_attitude
    row = int(has_both.argmax())
    wanted, moves = (p.positions[row:] - p.positions[row] for p in (true, path))
    reach = np.linalg.norm(wanted, axis=1)
    end = int(np.argmax(reach > _FIRST_STRETCH)) + 1 if reach.max() > _FIRST_STRETCH else None

    def miss(turn: Rotation, end: int | None = None) -> float:
        return float(np.linalg.norm(turn.apply(moves[:end]) - wanted[:end], axis=1).mean())

    by_path = None
    if np.hypot(*wanted[:end, :2].T).max() > _LEAST_STRETCH:
        angle = np.angle(np.sum((wanted[:end, :2] @ (1, 1j)) * (moves[:end, :2] @ (1, -1j))))
        by_path = Rotation.from_rotvec(angle * _UP)
    if has_both.any():
        true_start, start = (Rotation.from_quat(p.quats_xyzw[row]) for p in (true, path))
        whole = true_start * start.inv()
        level = Rotation.from_rotvec(2 * np.arctan2(*whole.as_quat()[2:]) * _UP)
        upright = [level] if by_path is None else [level, by_path]
        if whole.apply(_UP)[2] < np.cos(_ODD_TILT / 2) and 2 * miss(whole) < min(
            map(miss, upright)
        ):
            return whole, row, " and attitude, as its z is not up"
        # An attitude that is of other axes than the truth's sends the path another way.
        if by_path is None or miss(level, end) < miss(by_path, end) + 0.2 * reach[:end].mean():
            return level, row, " and heading"
    if by_path is None:
        return Rotation.identity(), row, ""
    return by_path, row, " and set out in the true direction"


def _with_size_checked(true: Trajectory, path: Trajectory) -> Trajectory:
    own, wanted = (np.linalg.norm(p.positions.std(axis=0)) for p in (path, true))
    if wanted < _LEAST_STRETCH or wanted / 3 < own < 3 * wanted:
        return path
    return path.remarking(
        f"It is {own / wanted:.3g} times the size of the true path, and no scale is fitted. If it"
        " is not in metres, say so in its headings, as in x (mm)."
    )


def _with_axes_checked(true: Trajectory, path: Trajectory) -> Trajectory:
    """Remark on an attitude that is wrong from the start, as a drifting one is not."""
    rows = np.flatnonzero(true.has_attitude & path.has_attitude)
    if not len(rows := rows[: 1 + len(rows) // 10]):
        return path
    own, wanted = path.quats_xyzw[rows], true.quats_xyzw[rows]
    turns = Rotation.from_quat(own) * Rotation.from_quat(wanted).inv()
    if (angle := np.median(turns.magnitude())) < _ODD_TILT:
        return path
    return path.remarking(
        f"Its attitude is {np.degrees(angle):.0f}° from the truth's from the start, so only its"
        " position error and ATE mean much. Check that both are of the same body, and the order of"
        " the quaternion: a header can name it, as in time,x,y,z,qw,qx,qy,qz."
    )
