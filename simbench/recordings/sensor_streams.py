"""A recording's sensors on the clock of the log's ticks, each resampled as its channel says."""

from collections.abc import Iterator

import numpy as np

from simbench.logs.channels import CHANNELS, Channel
from simbench.logs.playback import READINGS
from simbench.recordings.clocks import GAP, rounding
from simbench.recordings.recording import Recording, SampleSeries
from simbench.signals import Array, Flags

Streams = dict[str, tuple[Array | Flags, str]]
"""Values and their unit, by the name of the log's stream."""

_MIN_JOINT_TRAVEL = 1e-3  # rad or m; a joint that moves less may really have zero velocity
_OTHER_CLOCK = (
    "A pose_time is over 3 s from its row's time. Check that they share a clock and a unit."
)


class SensorStreams:
    """Gives the sensors' streams of a log, block after block.

    Joints that wrap around are unwrapped in the recording, with a remark. `stale` collects the
    channels that have paused or ended early.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording, self._last_imu = recording, np.full(6, np.nan)
        self._last_fix: Array | float = np.nan
        self.stale: set[str] = set()
        if "q" in recording:
            recording.series["q"] = [_unwrapped(recording, s) for s in recording.series["q"]]
        self._unmeasured = _unmeasured_velocities(recording)

    def joints(self, time: Array) -> Array | None:
        """Return the joints' positions at some rising times, shape (n, joints), if there are any.

        Joints that were not recorded are at the posture, or follow the joint that they mimic.
        """
        if "q" not in self._recording or not (robot := self._recording.robot):
            return None
        unrecorded = np.isnan((held := self._resampled("q", time))[0])
        q = np.where(unrecorded, robot.standing[7:], held)
        return np.where(unrecorded, robot.with_mimics(q.T).T, q)

    def at(self, time: Array) -> Streams:
        """Return every sensor's stream at the next ticks, whose times are given, s."""
        streams = self._fixes(time) if "pose_position" in self._recording else {}
        for name, channel in CHANNELS.items():
            if not channel.is_truth and (values := self._values(channel, time)) is not None:
                if name == "force":  # `add_contacts` converts these readings to newtons later
                    streams[READINGS] = values, "1"
                elif channel.per == "name":
                    columns = zip(self._recording.columns.members(name), values.T, strict=True)
                    streams |= {f"{channel.stream}/{n}": (v, channel.unit) for n, v in columns}
                else:
                    streams[channel.stream] = values, channel.unit
        if "gyro" in self._recording:
            imu = np.hstack(
                [streams[CHANNELS[name].stream][0] for name in ("gyro", "accel")], dtype=float
            )
            previous = np.vstack([self._last_imu, imu[:-1]])
            streams["sensors/imu_is_fresh"] = (imu != previous).any(axis=1), "1"
            self._last_imu = imu[-1]
        return streams

    def _fixes(self, time: Array) -> Streams:
        """Each fix is on the tick at which it arrives. A row that repeats the last is no fix."""
        recording = self._recording
        parts = [c for c in CHANNELS.values() if c.is_of_a_fix and c.name in recording]
        held = {c.name: recording[c.name].held(time) for c in parts}
        arrived_at = held["pose_position"][1]
        rows = np.hstack([values for values, _ in held.values()])
        rows[arrived_at > time + rounding(time[-1])] = np.nan  # before the first
        is_new = (np.diff(rows, axis=0, prepend=self._last_fix) != 0).any(axis=1)
        is_new, self._last_fix = is_new & ~np.isnan(rows[:, 0]), rows[-1:]
        fix = {n: np.where((at == arrived_at)[:, None], v, np.nan) for n, (v, at) in held.items()}
        stated = fix.get("pose_time", np.full((len(time), 1), np.nan))[:, 0]
        fix["pose_time"] = np.where(np.isnan(stated), arrived_at, stated)
        if (is_new & (np.abs(arrived_at - stated) > 3)).any():
            recording.remarks.append(_OTHER_CLOCK)
        return {
            CHANNELS[name].stream: (np.where(is_new, values.T, np.nan).T, CHANNELS[name].unit)
            for name, values in fix.items()
        }

    def _values(self, channel: Channel, time: Array) -> Array | Flags | None:
        """A channel's rows for the log, or None if the log is not to have it."""
        if channel.name == "q":
            return self.joints(time)
        if channel.name == "dq":
            return self._velocities(time) if "q" in self._recording else None
        if channel.name not in self._recording or channel.is_of_a_fix:
            return None
        values = self._resampled(channel.name, time)
        if channel.resampling == "flag":
            return values > 0.5
        return np.nan_to_num(values) if channel.per == "joint" else values

    def _resampled(self, channel: str, time: Array) -> Array:
        """All of a channel's columns at some rising times, with NaN in those not recorded."""
        resampling = CHANNELS[channel].resampling
        values = np.full((len(time), len(self._recording.columns.of_channel[channel])), np.nan)
        for series in reversed(self._recording.series.get(channel, ())):  # so that the first wins
            if resampling in ("linear", "quaternion"):
                samples = series.interpolated(time, resampling == "quaternion")
            else:
                samples, taken_at = series.held(time)
                if (np.abs(time - taken_at) > max(GAP * series.period(), 0.1)).any():
                    self.stale.add(channel)
            for index in np.flatnonzero(np.isfinite(series.first)):
                values[:, series.columns[index]] = samples[:, index]
        return values

    def _velocities(self, time: Array) -> Array:
        robot, dq = self._recording.robot, self._resampled("dq", time)
        assert robot is not None
        dq[:, self._unmeasured] = np.nan
        for series in self._recording.series["q"]:
            if np.isnan(given := dq[:, series.columns]).any():
                differenced = _differenced(series, time)
                dq[:, series.columns] = np.where(np.isnan(given), differenced, given)
        unrecorded, dq = np.isnan(dq[0]), np.nan_to_num(dq)
        still = robot.with_mimics(np.zeros(len(robot.joints)))
        return np.where(unrecorded, robot.with_mimics(dq.T).T - still, dq)


def _differenced(series: SampleSeries, time: Array) -> Array:
    """Difference over one usual period, because jitter can shrink a single step to nothing."""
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
    joints = (link.joint for link in robot.tree.values() if link.joint)
    revolute = [joint.name for joint in joints if joint.kind == "revolute"]
    names = np.array(robot.joints)[series.columns]
    span = series.highest - series.lowest
    may_wrap = np.isin(names, revolute) & (reach > 3.14) & (span > np.pi) & (span < 2.01 * np.pi)
    if not may_wrap.any():
        return series
    wrapped = np.zeros(len(names), dtype=bool)

    def blocks() -> Iterator[tuple[Array, Array]]:
        last = series.first
        for times, values in series.blocks():
            smooth = np.where(may_wrap, np.unwrap(np.vstack([last, values]), axis=0)[1:], values)
            wrapped[:] |= (np.abs(smooth - values) > np.pi).any(axis=0)
            last = smooth[-1]
            yield times, smooth

    new = recording.rewritten(series, blocks())
    if wrapped.any():
        listed = ", ".join(names[wrapped])
        recording.remarks.append(f"Joints that jump by a whole turn are unwrapped: {listed}.")
    return new


def _unmeasured_velocities(recording: Recording) -> list[int]:
    """Some drivers publish zeros for velocities that they do not measure."""
    zero, moving = set(), set()
    for series in recording.series.get("dq", ()):
        zero |= set(np.compress((series.lowest == 0) & (series.highest == 0), series.columns))
    for series in recording.series.get("q", ()):
        travel = series.highest - series.lowest
        moving |= set(np.compress(travel > _MIN_JOINT_TRAVEL, series.columns))
    if unmeasured := sorted(zero & moving):
        listed = ", ".join(recording.columns.members("q")[joint] for joint in unmeasured)
        recording.remarks.append(
            f"Velocities that are always 0 are replaced by differences of positions: {listed}."
        )
    return unmeasured
