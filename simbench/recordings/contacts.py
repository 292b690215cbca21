"""Which feet are down in a recording: from its flags, its forces, or else the legs' motion."""

from collections.abc import Iterator

import numpy as np

from simbench.logs.channels import CHANNELS
from simbench.logs.playback import HEIGHTS, READINGS
from simbench.recordings.contact_guess import ContactGuesser
from simbench.recordings.draft_log import ROWS, DraftLog
from simbench.recordings.force_levels import WINDOW, ForceLevels, find_levels
from simbench.recordings.legs import FootTracker
from simbench.robot.robot import Robot
from simbench.signals import GRAVITY, Array, Flags

_FORCES, _FLAGS = CHANNELS["force"].stream, CHANNELS["contact"].stream
_TOUCH, _RELEASE = 0.4, 0.2  # force thresholds, as fractions of a foot's share of the weight
_ROWS_PER_WINDOW = 200  # a window with more is subsampled


def add_contacts(log: DraftLog, robot: Robot, period: float) -> tuple[list[str], list[list[str]]]:
    """Give a log its contact flags, its forces in newtons, and its feet's heights.

    The log has the IMU and the joints, and any flags and `READINGS` of the recording. The result is
    the remarks on what was found or guessed, and the rows of the table of force levels, which is
    empty without forces.
    """
    weight, guessed = robot.mass * GRAVITY, READINGS not in log and _FLAGS not in log
    if "sensors/joint_positions" in log:
        for heights, down in _foot_motion(log, robot, period, guessed):
            log.append(HEIGHTS, heights, "m")
            if down is not None:
                log.append(_FLAGS, down, "1")
    if READINGS in log:
        levels = find_levels(_windows(log, period), weight)
        _add_forces_and_flags(log, levels, weight)
        return _remarks_on(levels, robot), _level_rows(levels, robot)
    if _FLAGS not in log:
        return [], []
    for rows in log.blocks():
        log.append(_FORCES, _share_weight(weight, log.rows(_FLAGS, rows)), "N")
    if not guessed:
        return ["There are flags and no forces, so the feet that are down share the weight."], []
    return [
        "There are no forces or flags, so contacts are guessed from the legs' motion: a foot is"
        " down if it is about as low as the lowest and moves with it. That fails in flight and on"
        " steep ground."
    ], []


def _foot_motion(
    log: DraftLog, robot: Robot, period: float, with_guess: bool
) -> Iterator[tuple[Array, Flags | None]]:
    """Each foot's height above the lowest, and if asked the guess of whether it is down."""
    tracker, guesser = FootTracker(robot, period), ContactGuesser(len(robot.contacts))
    for rows in log.blocks():
        gyro, accel = (
            log.rows(name, rows) if name in log else None
            for name in ("sensors/gyro", "sensors/accel")
        )
        joints = log.rows("sensors/joint_positions", rows)
        feet = tracker.positions(joints, gyro, accel)
        down = guesser.flags(np.full(len(feet), period), feet, joints) if with_guess else None
        yield feet[:, :, 2] - feet[:, :, 2].min(axis=1, keepdims=True), down


def _windows(log: DraftLog, period: float) -> Iterator[tuple[float, Array, Array]]:
    size = max(round(WINDOW / period), 2)
    stride = 1 + size // _ROWS_PER_WINDOW
    for rows in log.blocks(size * (1 + ROWS // size)):
        time, readings = (log.rows(name, rows)[::stride] for name in ("time", READINGS))
        heights = log.rows(HEIGHTS, rows)[::stride] if HEIGHTS in log else 0 * readings
        count = max(round(len(time) * stride / size), 1)
        parts = (np.array_split(values, count) for values in (time, readings, heights))
        for times, *rest in zip(*parts, strict=True):
            yield times.mean(), rest[0], rest[1]


def _add_forces_and_flags(log: DraftLog, levels: ForceLevels, weight: float) -> None:
    has_flags, down = _FLAGS in log, np.ones(len(levels.gains), dtype=bool)
    for rows in log.blocks():
        forces = levels.newtons(log.rows("time", rows), log.rows(READINGS, rows))
        if not has_flags:
            flags = _with_hysteresis(forces * len(down) / weight, down)
            log.append(_FLAGS, flags, "1")
            down = flags[-1]
        if not levels.are_newtons:
            log.append(
                _FORCES, _share_weight(weight, forces > 0) if levels.are_flags else forces, "N"
            )
    if levels.are_newtons:
        log.rename(READINGS, _FORCES, "N")


def _with_hysteresis(loads: Array, before: Flags) -> Flags:
    """A load between the two thresholds leaves a foot as it was."""
    decisive = (loads > _TOUCH) | (loads <= _RELEASE)
    latest = np.maximum.accumulate(decisive * np.arange(1, len(loads) + 1)[:, None])
    return np.take_along_axis(np.vstack([before, loads > _TOUCH]), latest, axis=0)


def _share_weight(weight: float, down: Flags) -> Array:
    return weight * down / np.maximum(down.sum(axis=1, keepdims=True), 1)


def _offset_text(offsets: Array, loaded: float) -> str:
    if not len(offsets):
        return "0"
    drifts = np.ptp(offsets) > 0.05 * abs(loaded - np.median(offsets))
    return f"{offsets.min():.4g} to {offsets.max():.4g}" if drifts else f"{np.median(offsets):.4g}"


def _level_rows(levels: ForceLevels, robot: Robot) -> list[list[str]]:
    feet = zip(robot.contacts, levels.offsets, levels.loaded, levels.gains, strict=True)
    return [
        [name, _offset_text(offsets, loaded), f"{loaded:.4g}", f"{gain:.3g}"]
        for name, offsets, loaded, gain in feet
    ]


def _remarks_on(levels: ForceLevels, robot: Robot) -> list[str]:
    if levels.are_flags:
        return ["The forces are all 0 or 1, so they are used as contact flags."]
    if levels.are_newtons:
        return []
    found = "; ".join(f"{foot} {air}, {load}" for foot, air, load, _ in _level_rows(levels, robot))
    done = "The offsets are removed"
    if (levels.gains != 1).any():
        done = "They are not in N, so any offset is removed and they are scaled to the weight"
    return [f"The feet's forces read, in the air and under load: {found}. {done}."]
