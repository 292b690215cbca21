"""Checks a truth by itself, and an estimated trajectory against it."""

from dataclasses import replace

import numpy as np

from simbench.errors import InputError
from simbench.maths.rotations import quat_difference, up_in_frame
from simbench.recordings.checks.pose_mixups import undone_mixups
from simbench.recordings.checks.stretches import find_stretches, remarks_on, within
from simbench.recordings.mapping import Mapping
from simbench.recordings.trajectories.trajectory import Trajectory, in_body
from simbench.recordings.truth_calibration import UPRIGHT, ZERO, Calibration, vector_text
from simbench.signals import Array

_SPAN = 0.5  # s over which motions are compared
_MAX_SPANS = 1000
_NOISE = 0.005  # a misfit that means nothing
_BETTER_FIT = 3.0  # the factor by which a mend must shrink the misfit
_LEAST_OFFSET = 0.03  # m


def with_gaps(truth: Trajectory) -> Trajectory:
    """Drop the stretches of a truth that cannot be measurements, with a remark on each kind."""
    found, start, end = [], truth.time[0], truth.time[-1]
    for channel, values in (("truth_position", truth.positions), ("truth_quat", truth.quats_xyzw)):
        if (known := np.isfinite(values[:, 0])).any():
            found += find_stretches(channel, iter([(truth.time[known], values[known])]), start, end)
    # With no IMU to ask, a path that stops dead is frozen only if it never moves again.
    bad = [s for s in found if s.is_certain or (s.channel == "truth_position" and s.end > end)]
    if (kept := ~within(bad, truth.time)).sum() < 2:
        raise InputError("fewer than two of its poses can be measurements")
    return replace(truth.rows(kept), remarks=truth.remarks + remarks_on(bad, start))


def calibrated(truth: Trajectory, calibration: Calibration) -> Trajectory:
    """Correct a truth as a mapping says. With an offset, its velocity is dropped."""
    calibration = calibration.for_body(truth.quats_xyzw)
    quats = calibration.attitudes(truth.quats_xyzw)
    positions = calibration.positions(truth.positions, quats if truth.has_attitude.any() else None)
    velocities = calibration.in_body(truth.velocities_in_body)
    velocities *= 1.0 if calibration.offset == ZERO else np.nan
    return Trajectory(truth.time - calibration.delay, positions, quats, velocities, truth.remarks)


def with_mixups_checked(truth: Trajectory, path: Trajectory, mapping: Mapping) -> Trajectory:
    """Remark on the mix-up, in either of the two, whose undoing makes them agree far better."""
    time = np.linspace(path.time[0], max(path.time[-1] - _SPAN, path.time[0]), _MAX_SPANS)
    true, own = (p.at(np.concatenate([time, time + _SPAN])) for p in (truth, path))
    turns = bool(true.has_attitude.any() and own.has_attitude.any())
    mends = []
    for subject, poses, read_by in (("it", own, Mapping()), ("the truth", true, mapping)):
        for what, line, p, q in undone_mixups(poses.positions, poses.quats_xyzw, read_by):
            mends.append((subject, what, line, replace(poses, positions=p, quats_xyzw=q)))
    for up in list(UPRIGHT)[1:] if mapping.truth_up == "z" else ():
        mends.append(
            ("the truth", f"{up} up", f'truth_up = "{up}"', calibrated(true, Calibration(up=up)))
        )
    wanted, given = _motion(true, turns), _motion(own, turns)
    if (known := np.isfinite(wanted + given).all(axis=1)).sum() < 10:
        return path
    if turns and mapping.truth_offset is None:
        moved = [_motion(calibrated(true, Calibration(offset=tuple(e))), turns) for e in np.eye(3)]
        J = np.column_stack([(each - wanted)[known].ravel() for each in moved])
        offset = np.linalg.solve(
            J.T @ J + 1e-5 * known.sum() * np.eye(3), J.T @ (given - wanted)[known].ravel()
        )
        if np.linalg.norm(offset) > _LEAST_OFFSET:
            text, mended = (
                vector_text(offset, 3),
                calibrated(true, Calibration(offset=tuple(offset))),
            )
            mends.append(
                ("the truth", f"its markers at {text} m", f"truth_offset = {text}", mended)
            )

    def misfit(a: Array, b: Array) -> float:
        return float(np.hypot(np.quantile(np.linalg.norm((a - b)[known], axis=1), 0.7), _NOISE))

    misfits = [
        misfit(_motion(m, turns), given if who == "the truth" else wanted) for who, *_, m in mends
    ]
    if not _BETTER_FIT * np.nanmin(misfits) < misfit(wanted, given):
        return path
    subject, what, line, _ = mends[np.argmax(np.array(misfits) < 1.01 * np.nanmin(misfits))]
    advice = f" If so, give {line} in a --mapping file." if line and subject == "the truth" else ""
    return path.remarking(
        f"It and the truth disagree, and either may be wrong. They fit far better if {subject} has"
        f" {what}.{advice}"
    )


def _motion(poses: Trajectory, turns: bool) -> Array:
    """From each pose of the first half to its like in the second, what no heading changes."""
    (p, later_p), (q, later_q) = (np.split(a, 2) for a in (poses.positions, poses.quats_xyzw))
    move = later_p - p
    if not turns:
        return np.column_stack([np.hypot(*move[:, :2].T), move[:, 2]])
    turn = quat_difference(later_q, q)
    return np.hstack([in_body(q, move), in_body(q, turn), _SPAN * up_in_frame(q)])
