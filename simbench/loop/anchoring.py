"""Gives each estimator of a replay the origin and the heading of the ground truth's world.

No sensor can. Where the truth has a whole pose at the first row, one guess suits all. Otherwise
each estimator is run by itself for a while, and its own guess is moved to meet the truth. So no
score depends on which other estimators ran.
"""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simbench.logs.buffers import Buffers
from simbench.logs.log import Log
from simbench.loop.estimator_set import EstimatorSet
from simbench.loop.starting_guess import guess_along, moved_guess, true_path
from simbench.scenario.replay_source import ReplaySource
from simbench.scoring.errors import is_known, known
from simbench.signals import Array, Estimate

_BLOCK = 4096  # rows that are replayed together
_QUAT, _POSITION = "truth/imu_quat_xyzw", "truth/imu_position"
_FIRST_COLUMN = slice(None), 0

Start = Callable[[Iterable[str]], EstimatorSet]
"""Builds new estimators of these labels, reset to the guess that all share."""


def first_true_pose(log: Log) -> tuple[int, Array, Array] | None:
    """Return the first row with a true pose of the IMU, and its quaternion and position there.

    The position is NaN if no row has both. With no true attitude, the result is None.
    """
    if _QUAT not in log:
        return None
    posed = is_known(log.rows(_QUAT, _FIRST_COLUMN))
    if _POSITION in log and (both := posed & is_known(log.rows(_POSITION, _FIRST_COLUMN))).any():
        row = int(both.argmax())
        return row, log.rows(_QUAT, row), log.rows(_POSITION, row)
    row = int(posed.argmax())
    return row, log.rows(_QUAT, row), np.full(3, np.nan)


def anchored_guesses(source: ReplaySource, guess: Estimate, start: Start) -> dict[str, Estimate]:
    """Return the guess of each estimator that needs one of its own, by label.

    With it, the estimator has the true position and heading where the truth begins. If either has
    no attitude, the estimator's path sets out along the first metre of the true one.
    """
    if (pose := first_true_pose(source.log)) is None:
        return _fitted_to_path(source, guess, start, list(source.estimators))
    row, true_quat, true_position = pose
    if row == 0:
        return {}
    streams = _streams_at(source, start(source.estimators), np.array([row]))
    guesses, without_attitude = {}, []
    for label in source.estimators:
        quat, position = (streams.get(f"{label}/imu_{part}") for part in ("quat_xyzw", "position"))
        if quat is not None:
            there = Estimate(imu_quat_xyzw=quat[0])
            there.imu_position = None if position is None else position[0]
            guesses[label] = moved_guess(guess, there, true_quat, true_position)
        elif f"{label}/base_position" in streams:
            without_attitude.append(label)
    return guesses | _fitted_to_path(source, guess, start, without_attitude)


def _fitted_to_path(
    source: ReplaySource, guess: Estimate, start: Start, labels: list[str]
) -> dict[str, Estimate]:
    if not labels or (found := true_path(source.log)) is None:
        return {}
    field, rows, true = found
    streams, guesses = _streams_at(source, start(labels), rows), {}
    for label in labels:
        if (path := streams.get(f"{label}/{field}")) is not None:
            has_origin = f"truth/{field}" in source.log
            guesses[label] = guess_along(guess, path, true if has_origin else true + path[0])
    return guesses


def _streams_at(
    source: ReplaySource, estimators: EstimatorSet, rows: NDArray[np.intp]
) -> dict[str, Array]:
    """Replay up to the last of these rows, and return the estimates there as "LABEL/field".

    A stream that lacks one of the rows is left out.
    """
    found: dict[str, list[Array]] = {}
    played = replace(source, log=source.log.beginning(int(rows[-1]) + 1))
    with closing(estimators):
        for span, block in zip(played.log.blocks(_BLOCK), played.blocks(_BLOCK), strict=True):
            estimates, block.fix = Buffers(len(block.gyro)), None  # a fix would hide the guess
            estimators.replay(block, estimates, stop=None)
            inside = rows[(span.start <= rows) & (rows < span.stop)] - span.start
            for name, values in estimates.streams.items():
                found.setdefault(name.removeprefix("estimates/"), []).extend(known(values[inside]))
    return {name: np.array(values) for name, values in found.items() if len(values) == len(rows)}
