"""Catches a recording in other units or conventions, which would otherwise score as nonsense."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.errors import InputError
from simbench.logs.channels import CHANNELS
from simbench.recordings.recording import Recording
from simbench.signals import GRAVITY, Array

MIN_RATE, MAX_RATE = 2.0, 100_000.0  # Hz
_CHECKED_ROWS = 50_000
_MAX_ANGULAR_SPEED = 70.0  # rad/s, twice the range of common gyros
_WINDOW = 0.25  # s over which the gyro is compared with the accelerometer


def check_plausible(recording: Recording, tick_channel: str) -> None:
    """Raise an `InputError` unless the start of a recording looks as if it were in SI units.

    It checks the rate, that the streams share a clock, that the accelerometer shows gravity, that
    the gyro is not in deg/s, and that no joint is far beyond its limits. A unit that the mapping
    gives is trusted, though the rate must always be within its limits.
    """
    stated, period = recording.stated_units, recording[tick_channel].period()
    if period == 0:
        raise InputError("column 'time': a recording needs rows at two different times or more")
    if not MIN_RATE <= 1 / period <= MAX_RATE:
        raise InputError(
            f"column 'time': rows are {period:.3g} s apart, outside the limits of {MIN_RATE:g} to"
            f" {MAX_RATE:g} Hz; if time is in ms, us or ns, give units.time in a --mapping file"
        )
    _check_clocks_agree(recording, tick_channel)
    if "gyro" in recording:
        time, gyro = recording["gyro"].read(0, _CHECKED_ROWS)
        accel = recording["accel"].held(time)[0]
        size = np.median(np.linalg.norm(accel, axis=1))
        if "accel" not in stated and not 0.4 * GRAVITY < size < 4 * GRAVITY:
            cause = "seems to be in g" if 0.4 < size < 2 else "does not show gravity"
            raise InputError(
                f"columns accel_x|y|z: the accelerometer {cause}: its median length is {size:.3g},"
                f' not about {GRAVITY}; give units.accel ("g" or "m/s^2") in a --mapping file'
            )
        if "gyro" not in stated and _in_degrees(time, gyro, accel):
            raise InputError(
                "columns gyro_x|y|z: the gyro seems to be in deg/s: it turns far more than gravity"
                ' does; give units.gyro ("deg/s" or "rad/s") in a --mapping file'
            )
    if (robot := recording.robot) and "q" not in stated:
        for series in recording.series.get("q", ()):
            _, q = series.read(0, _CHECKED_ROWS)
            lower, upper = robot.lower_limits[series.columns], robot.upper_limits[series.columns]
            for row, joint in np.argwhere(np.maximum(q - upper, lower - q) > 1.0)[:1]:
                name = robot.joints[series.columns[joint]]
                raise InputError(
                    f"column 'q.{name}': {q[row, joint]:.4g} is far beyond the joint's limits; give"
                    ' units.joints ("deg" or "rad"), or its scale and offset, in a --mapping file'
                )


def _check_clocks_agree(recording: Recording, tick_channel: str) -> None:
    clock = recording[tick_channel]
    for channel, parts in recording.series.items():
        for series in parts:
            duration, expected = series.end - series.start, clock.end - clock.start
            if duration > 100 * expected and series.period() > 1 / MIN_RATE:
                raise InputError(
                    f"{series.source} lasts {duration:.4g} s and {clock.source} {expected:.4g} s;"
                    " if its time is in ms, us or ns, give its units.time under [files] in a"
                    " --mapping file"
                )
            is_disjoint = series.start > clock.end or series.end < clock.start
            if is_disjoint and not CHANNELS[channel].is_truth:
                raise InputError(
                    f"{series.source} begins at {series.start:.3f} s and {clock.source} at"
                    f" {clock.start:.3f} s, and they do not overlap; give one of them offsets.time"
                    " under [files] in a --mapping file"
                )


def _in_degrees(time: Array, gyro: Array, accel: Array) -> bool:
    """Whether the gyro, read as deg/s, follows the accelerometer's vertical far better."""
    if np.quantile(np.linalg.norm(gyro, axis=1), 0.99) > _MAX_ANGULAR_SPEED:
        return True
    starts = np.flatnonzero(np.diff((time - time[0]) // _WINDOW, prepend=-1))
    if len(starts) < 4:
        return False
    steps = np.minimum(np.diff(time, prepend=time[0]), _WINDOW)
    turns = np.add.reduceat(gyro * steps[:, None], starts)
    ups = np.add.reduceat(accel, starts)
    ups /= np.linalg.norm(ups, axis=1, keepdims=True) + 1e-12
    between = (turns[1:] + turns[:-1]) / 2
    as_radians, as_degrees = (
        np.mean(
            np.linalg.norm(Rotation.from_rotvec(scale * between).apply(ups[1:]) - ups[:-1], axis=1)
        )
        for scale in (1.0, np.pi / 180)
    )
    return bool(as_radians > max(0.1, 5 * as_degrees))
