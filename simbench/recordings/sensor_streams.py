"""A recording's sensors on one clock. Each holds its last sample, and none looks ahead."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from simbench.logs.playback import READINGS
from simbench.maths.compiled import lean_kernel
from simbench.recordings.clocks import GAP
from simbench.recordings.recording import Recording, SampleSeries
from simbench.signals import Array, Flags

Streams = dict[str, tuple[Array | Flags, str]]
"""Values and their unit, by the name of the log's stream."""

_STILL = 1e-3  # rad or m; a joint that moves less may well have no velocity


class SensorStreams:
    """Gives the sensors' streams of a log, block after block.

    Args:
        recording: One that has been read. Its wrapping joints are unwrapped, with a remark.

    Attributes:
        stale: The channels that have paused or ended early, in the blocks so far.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording, self._last_imu = recording, np.full(6, np.nan)
        self.stale: set[str] = set()
        if "q" in recording:
            recording.series["q"] = [_unwrapped(recording, s) for s in recording.series["q"]]
        self._idle = _idle_velocities(recording)

    def joints(self, time: Array) -> Array | None:
        """Return the joints' positions at some rising times, shape (n, joints), if there are any.

        Joints that were not recorded are at the posture, or follow the joint that they mimic.
        """
        if "q" not in self._recording or not (robot := self._recording.robot):
            return None
        unrecorded = np.isnan((held := self._held("q", time))[0])
        q = np.where(unrecorded, robot.standing[7:], held)
        return np.where(unrecorded, robot.with_mimics(q.T).T, q)

    def at(self, time: Array) -> Streams:
        """Return every sensor's stream at the next ticks, whose times are given, s."""
        recording = self._recording
        streams: Streams = {}
        if "gyro" in recording:
            gyro, accel = self._held("gyro", time), self._held("accel", time)
            imu = np.hstack([gyro, accel])
            streams["sensors/gyro"], streams["sensors/accel"] = (gyro, "rad/s"), (accel, "m/s^2")
            streams["sensors/imu_is_fresh"] = _differs(imu, self._last_imu), "1"
            self._last_imu = imu[-1]
        if "force" in recording:
            streams[READINGS] = self._held("force", time), "1"
        if "contact" in recording:
            streams["sensors/in_contact"] = self._held("contact", time) > 0.5, "1"
        if "torque" in recording:
            streams["sensors/joint_torques"] = np.nan_to_num(self._held("torque", time)), "N m"
        if (joints := self.joints(time)) is not None:
            streams["sensors/joint_positions"] = joints, "rad"
            streams["sensors/joint_velocities"] = self._velocities(time), "rad/s"
        return streams

    def _held(self, channel: str, time: Array) -> Array:
        width = len(self._recording.columns.of_channel[channel])
        values = np.full((len(time), width), np.nan)
        for series in self._recording.series.get(channel, ()):
            held, taken_at = series.held(time)
            _fill(values, np.array(series.columns), held)
            if (np.abs(time - taken_at) > max(GAP * series.period(), 0.1)).any():
                self.stale.add(channel)
        return values

    def _velocities(self, time: Array) -> Array:
        robot, dq = self._recording.robot, self._held("dq", time)
        assert robot is not None
        dq[:, self._idle] = np.nan
        for series in self._recording.series["q"]:
            if np.isnan(given := dq[:, series.columns]).any():
                differenced = _differenced(series, time)
                dq[:, series.columns] = np.where(np.isnan(given), differenced, given)
        unrecorded, dq = np.isnan(dq[0]), np.nan_to_num(dq)
        still = robot.with_mimics(np.zeros(len(robot.joints)))
        return np.where(unrecorded, robot.with_mimics(dq.T).T - still, dq)


@lean_kernel
def _fill(values: Array, columns: NDArray[np.intp], source: Array) -> None:
    """Copy into some columns of `values` where they hold NaN; numpy is slow on rows so short."""
    for row in range(len(values)):
        for index in range(len(columns)):
            if np.isnan(values[row, columns[index]]):
                values[row, columns[index]] = source[row, index]


def _differs(rows: Array, before: Array) -> Flags:
    """Whether each row differs from the one before it."""
    changes = np.vstack([before != rows[0], rows[1:] != rows[:-1]])
    return np.einsum("ij->i", changes)


def _differenced(series: SampleSeries, time: Array) -> Array:
    """Rates over one usual period, which jitter cannot shrink to nothing."""
    span = series.period() or 1.0
    now, taken_at = series.held(time)
    times, values = series.around(taken_at[0] - span, taken_at[-1])
    before = np.column_stack([np.interp(taken_at - span, times, column) for column in values.T])
    return (now - before) / span


def _unwrapped(recording: Recording, series: SampleSeries) -> SampleSeries:
    """A joint that can pass half a turn may have been recorded within one turn."""
    robot = recording.robot
    assert robot is not None
    reach = np.maximum(robot.upper_limits, -robot.lower_limits)[series.columns]
    turning = {
        link.joint.name
        for link in robot.tree.values()
        if link.joint and link.joint.kind == "revolute"
    }
    names = np.array(robot.joints)[series.columns]
    span = series.highest - series.lowest
    suspects = (
        np.isin(names, list(turning)) & (reach > 3.14) & (span > np.pi) & (span < 2.01 * np.pi)
    )
    if not suspects.any():
        return series
    wrapped = np.zeros(len(names), dtype=bool)

    def blocks() -> Iterator[tuple[Array, Array]]:
        last = series.first
        for times, values in series.blocks():
            smooth = np.where(suspects, np.unwrap(np.vstack([last, values]), axis=0)[1:], values)
            wrapped[:] |= (np.abs(smooth - values) > np.pi).any(axis=0)
            last = smooth[-1]
            yield times, smooth

    new = recording.rewritten(series, blocks())
    if wrapped.any():
        listed = ", ".join(names[wrapped])
        recording.remarks.append(f"Joints that jump by a whole turn are unwrapped: {listed}.")
    return new


def _idle_velocities(recording: Recording) -> list[int]:
    """Some drivers publish zeros for velocities that they do not measure."""
    zero, moving = set(), set()
    for series in recording.series.get("dq", ()):
        zero |= set(np.compress((series.lowest == 0) & (series.highest == 0), series.columns))
    for series in recording.series.get("q", ()):
        moving |= set(np.compress(series.highest - series.lowest > _STILL, series.columns))
    if idle := sorted(zero & moving):
        listed = ", ".join(recording.columns.members("q")[joint] for joint in idle)
        recording.remarks.append(
            f"Velocities that are always 0 are replaced by differences of positions: {listed}."
        )
    return idle
