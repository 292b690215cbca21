"""A recording as channels, each at its own rate, kept on disk so that length costs no memory."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from simbench.errors import InputError
from simbench.recordings.clocks import TRUTH_GAP, rounding, usual_period
from simbench.recordings.columns import Columns
from simbench.recordings.draft_log import ROWS
from simbench.recordings.interpolation import interpolated
from simbench.recordings.mapping import Mapping
from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.whole_files import writing

MAX_ROWS = 500_000_000
_FULL_RATE = 0.75  # a joint that fills less than this share of a table's rows gets its own clock


class SampleSeries:
    """Some columns of a channel that share a clock, in a scratch file.

    `columns` are their indices in the channel, and `source` is their file or topic. A value that is
    missing from a row repeats the one before it. `first`, `lowest` and `highest` have a value for
    each column, which is NaN if it was never recorded.
    """

    def __init__(self, path: Path, columns: Sequence[int], source: str) -> None:
        self._path, self.columns, self.source = path, list(columns), source
        self._block_starts: list[tuple[float, int]] = []  # time and row of each block
        self._last = self.first = self.lowest = self.highest = np.full(len(columns), np.nan)
        self.start = self.end = np.nan  # the times of the first and the last row, s
        self.rows = 0
        self.duplicates = 0  # rows that were dropped as exact copies of the one before
        self._period: float | None = None

    def append(self, times: Array, values: Array) -> None:
        """Add later rows in time order, with NaN for a missing value. Empty rows are dropped."""
        values = np.asfortranarray(values)  # what follows works down the columns
        known = np.isfinite(values)
        if not (kept := known.any(axis=1)).any():
            return
        if not kept.all():
            times, values, known = times[kept], values[kept], known[kept]
        columns = np.arange(values.shape[1])
        firsts = values[known.argmax(axis=0), columns]
        self.first = np.where(np.isnan(self.first), firsts, self.first)
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(values))
        self.highest = np.fmax(self.highest, np.fmax.reduce(values))
        if not known.all():
            latest = np.maximum.accumulate(known * np.arange(1, len(times) + 1)[:, None])
            values = np.vstack([self._last, values])[latest, columns]
        rows = np.column_stack([times, values])
        if (np.diff(times, prepend=self.end) == 0).any():
            rows = rows[np.diff(rows, axis=0, prepend=[[self.end, *self._last]]).any(axis=1)]
        self._block_starts.append((times[0], self.rows))
        self._period = None
        self._last, self.start, self.end = values[-1], self._block_starts[0][0], times[-1]
        self.rows, self.duplicates = self.rows + len(rows), self.duplicates + len(times) - len(rows)
        if self.rows > MAX_ROWS:
            raise InputError(f"more rows than the limit of {MAX_ROWS:,}")
        with writing(self._path), self._path.open("ab") as file:
            file.write(np.ascontiguousarray(rows).data)

    def read(self, start: int, count: int) -> tuple[Array, Array]:
        """Read the times, s, and the values of up to `count` rows, from row `start` on.

        Rows from before a column's first value are given that value.
        """
        width = 1 + len(self.columns)
        rows = np.fromfile(self._path, count=count * width, offset=8 * start * width)
        rows = rows.reshape(-1, width)
        values = rows[:, 1:]
        if np.isnan(values[:1]).any():  # later rows can lack only what this one lacks
            values = np.where(np.isnan(values), self.first, values)
        return rows[:, 0].copy(), values

    def blocks(self) -> Iterator[tuple[Array, Array]]:
        """Read all the rows, a bounded number at a time."""
        return (self.read(start, ROWS) for start in range(0, self.rows, ROWS))

    def around(self, start: float, end: float) -> tuple[Array, Array]:
        """Read rows that enclose two times, as far as there are any. They may reach far beyond."""
        block = max(bisect.bisect_left(self._block_starts, (start, 0)) - 1, 0)
        first = max(self._block_starts[block][1] - 1, 0)
        beyond = bisect.bisect_right(self._block_starts, (end, MAX_ROWS))
        last = self._block_starts[beyond][1] + 1 if beyond < len(self._block_starts) else self.rows
        return self.read(first, last - first)

    def held(self, time: Array) -> tuple[Array, Array]:
        """Return the latest row at each of some rising times, and when it was taken."""
        time = time + rounding(time[-1])
        times, values = self.around(time[0], time[-1])
        latest = np.maximum(np.searchsorted(times, time, side="right") - 1, 0)
        return values.take(latest, axis=0), times[latest]

    def interpolated(self, time: Array, quaternions: bool) -> Array:
        """Interpolate the rows at some rising times. The result is NaN in gaps and outside."""
        times, values = self.around(time[0], time[-1])
        return interpolated(times, values, time, TRUTH_GAP * self.period(), quaternions)

    def period(self) -> float:
        """Return the usual time between the first 20,000 rows, s; 0 if time does not move."""
        if self._period is None:
            self._period = usual_period(self.read(0, 20_000)[0])
        return self._period


class Recording:
    """The channels that the readers fill, in SI units, with their files in the folder `scratch`.

    A true attitude is always in `truth_quat`, as xyzw. A channel of joints or contacts may have
    several series, each on its own clock. `name in recording` says whether a channel has any rows,
    and `recording[name]` gives its longest series. `robot` is None for an IMU alone.
    """

    def __init__(self, scratch: Path, robot: Robot | None, mapping: Mapping) -> None:
        self.robot, self.mapping = robot, mapping
        self.columns = Columns(robot, mapping.joints)
        self.series: dict[str, list[SampleSeries]] = {}  # those with rows, by channel, after `join`
        self.remarks: list[str] = []  # warnings for the user
        self.stated_units: set[str] = set()  # the channels whose unit the mapping gives
        self.velocity_axes: str = mapping.truth_velocity_axes or "world"  # of the truth; or "body"
        self._paths = (scratch / str(number) for number in itertools.count())
        self._by_source: dict[tuple[str, str, tuple[int, ...]], list[SampleSeries]] = {}

    def __contains__(self, channel: str) -> bool:
        return channel in self.series or any(
            s.rows for key, parts in self._by_source.items() if key[0] == channel for s in parts
        )

    def __getitem__(self, channel: str) -> SampleSeries:
        return max(self.series[channel], key=lambda series: series.rows)

    def add(
        self, source: str, channel: str, columns: Sequence[int], times: Array, values: Array
    ) -> None:
        """Append rows from a file or a topic to some columns of a channel, given by their indices.

        `values` has the shape (len(times), len(columns)), with NaN for a missing value.
        """
        if (key := (channel, source, tuple(columns))) not in self._by_source:
            by_clock = defaultdict(list)
            for column, known in zip(columns, np.isfinite(values).T, strict=True):
                is_slower = channel in ("q", "foot") and known.mean() < _FULL_RATE
                by_clock[known.tobytes() if is_slower else b""].append(column)
            self._by_source[key] = [
                SampleSeries(next(self._paths), own, source) for own in by_clock.values()
            ]
        for series in self._by_source[key]:
            series.append(times, values[:, [columns.index(column) for column in series.columns]])

    def scratch_file(self) -> Path:
        """Return a new path in the scratch folder."""
        return next(self._paths)

    def rewritten(
        self, series: SampleSeries, blocks: Iterator[tuple[Array, Array]]
    ) -> SampleSeries:
        """Return a series of the same columns and source, with these times and values."""
        new = SampleSeries(next(self._paths), series.columns, series.source)
        for times, values in blocks:
            new.append(times, values)
        new.duplicates += series.duplicates
        return new

    def join(self) -> None:
        """Fill in `series`. Sources that give the same columns one after another become one.

        Two sources that give the same column at the same time are an `InputError`.
        """
        found = [(key[0], s) for key, parts in self._by_source.items() for s in parts if s.rows]
        for channel, series in sorted(found, key=lambda pair: pair[1].start):
            for other in self.series.setdefault(channel, []):
                if other.columns == series.columns and other.end <= series.start:
                    for block in series.blocks():
                        other.append(*block)
                    other.source = f"{other.source.partition(' to ')[0]} to {series.source}"
                    break
                if shared := sorted(_recorded(other) & _recorded(series)):
                    raise InputError(
                        f"{other.source} and {series.source} both hold"
                        f" {self.columns.of_channel[channel][shared[0]]}; leave one out, or choose"
                        " with [files] or [topics] in a --mapping file"
                    )
            else:
                self.series[channel].append(series)

    def forget(self, channel: str) -> None:
        self.series.pop(channel, None)
        self._by_source = {key: read for key, read in self._by_source.items() if key[0] != channel}

    def drop_if_zero(self, channel: str) -> None:
        """Forget a channel that only ever reads 0, as drivers fill in what they do not measure."""
        parts = self.series.get(channel, [])
        if not parts or any(series.lowest.any() or series.highest.any() for series in parts):
            return
        self.forget(channel)
        self.remarks.append(
            f"The {channel} columns are always 0, so they are treated as not recorded."
        )

    def unrecorded(self, channel: str) -> list[int]:
        """List the indices of a channel's columns that hold no value."""
        recorded = set().union(*map(_recorded, self.series.get(channel, ())))
        return sorted(set(range(len(self.columns.of_channel[channel]))) - recorded)


def _recorded(series: SampleSeries) -> set[int]:
    return {c for c, first in zip(series.columns, series.first, strict=True) if np.isfinite(first)}
