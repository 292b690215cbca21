"""Each stream by itself: finds the stretches that cannot be measurements."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from simbench.recordings.clocks import Blocks, rounding
from simbench.signals import Array, Flags

_NEIGHBOURS = 7  # steps on each side, with whose median a step is compared
_SHORTEST_FREEZE = 0.09  # s
_LISTED = 4  # stretches in a remark


@dataclass(frozen=True)
class _Limits:
    """What a channel can do from one sample to the next, in its own unit."""

    name: str
    jump: tuple[float, float]  # a smaller step is never a jump; a larger one may be a common one
    speed: float = 0.0  # per second that a step lasts, on top of that
    noise: float = np.inf  # a smaller step out of a repeated sample is not the stream catching up


_LIMITS = {
    "gyro": _Limits("The gyro", (6.0, 20.0)),
    "accel": _Limits("The accelerometer", (50.0, 200.0), noise=5.0),
    "q": _Limits("The stream of joint positions", (0.5, 1.5), 20.0, 0.02),
    "truth_position": _Limits("The truth", (0.05, 0.25), 2.0, 0.005),
    "truth_quat": _Limits("The truth", (0.25, 1.0), 3.0, 0.01),
}
CHECKED = tuple(_LIMITS)
"""The channels in which stretches are looked for."""


@dataclass(frozen=True)
class Stretch:
    """Bad samples of one channel. They lie strictly between two times of its own clock, s."""

    channel: str
    fault: str  # what the stream does, such as "is frozen"
    start: float
    end: float
    first: int  # the index of the first bad sample
    stop: int  # that of the next good one
    is_certain: bool = True  # if not, the body may really have stopped dead

    @property
    def is_of_truth(self) -> bool:
        return self.channel.startswith("truth_")

    @property
    def label(self) -> str:
        return f"{_LIMITS[self.channel].name} {self.fault}"


def within(stretches: Iterable[Stretch], time: Array) -> Flags:
    """Say which of some rising times, s, lie in any of the stretches."""
    inside, margin = np.zeros(len(time), dtype=bool), rounding(time[-1])
    for stretch in stretches:
        inside[slice(*np.searchsorted(time, [stretch.start + margin, stretch.end - margin]))] = True
    return inside


def find_stretches(channel: str, blocks: Blocks, start: float, end: float) -> list[Stretch]:
    """List where a stream is frozen, blank or displaced, given its times and values in blocks.

    A sample is blank if it is all zeros or the identity, and is reached or left by a sudden step.
    A displaced stretch, such as a spike or a flip, lies between two jumps that undo each other. A
    jump that nothing undoes is a stretch with no samples, but an attitude is then taken to be
    flipped as far as the nearer of the stream's `start` and `end`, s.
    """
    found: list[Stretch] = []
    jumps: list[tuple[Stretch, Array]] = []
    for runs in _runs(blocks):
        held, jumped = _inspect(channel, runs)
        found, jumps = found + held, jumps + jumped
    found = list({stretch.first: stretch for stretch in found}.values())  # some span two blocks
    edges = {index for stretch in found for index in (stretch.first, stretch.stop)}
    unpaired = {jump.first: jump for jump, _ in jumps if jump.first not in edges}
    by_length = sorted(pairwise(jumps), key=lambda pair: pair[1][0].end - pair[0][0].start)
    for (away, out), (back, home) in by_length:
        sizes = np.linalg.norm([out, home], axis=1)
        is_undone = sizes.max() < 2 * sizes.min() and (channel == "truth_quat" or out @ home < 0)
        if is_undone and away.first in unpaired and back.first in unpaired:
            del unpaired[away.first], unpaired[back.first]
            fault = "spikes" if back.first - away.first <= 3 else "jumps away and back"
            fault = "flips" if channel == "truth_quat" else fault
            found.append(replace(away, fault=fault, end=back.end, stop=back.stop))
    for jump in unpaired.values():
        if channel != "truth_quat":
            found.append(jump)
        elif jump.start - start < end - jump.end:
            found.append(replace(jump, fault="flips", start=-np.inf, first=0))
        else:
            found.append(replace(jump, fault="flips", end=np.inf))
    return found


def merged(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Sort stretches, and leave out each that lies within another."""
    kept: list[Stretch] = []
    for stretch in sorted(stretches, key=lambda s: (s.start, -s.end)):
        kept += [stretch] * bool(not kept or stretch.end > kept[-1].end)
    return kept


def remarks_on(stretches: Sequence[Stretch], origin: float) -> list[str]:
    """Name the stretches of each kind, with times in s from `origin`, and say what follows."""
    remarks, stretches = [], merged(stretches)
    for label in dict.fromkeys(stretch.label for stretch in stretches):
        alike = [stretch for stretch in stretches if stretch.label == label]
        places = ", and ".join(_place(stretch, origin) for stretch in alike[:_LISTED])
        places += f", and {len(alike) - _LISTED} more times" * (len(alike) > _LISTED)
        outcome = "The estimators get those readings as they are"
        if alike[0].is_of_truth:
            is_gap = alike[0].fault != "jumps"
            outcome = "That is a gap, and is not scored" if is_gap else "That counts in the scores"
        remarks.append(f"{label} {places}. {outcome}.")
    return remarks


def _place(stretch: Stretch, origin: float) -> str:
    start, end = max(stretch.start - origin, 0.0), stretch.end - origin
    if np.isinf(end):
        return f"from {start:.2f} s (sample {stretch.first + 1}) to the end"
    if stretch.stop - stretch.first <= 1:
        time = (start + end) / 2 if stretch.first else 0.0
        return f"at {time:.2f} s (sample {stretch.first + 1})"
    return f"from {start:.2f} to {end:.2f} s (samples {stretch.first + 1} to {stretch.stop})"


def _runs(blocks: Blocks) -> Iterator[Array]:
    """Collapse repeated samples, and begin each block with the last few runs of the one before.

    A row is a run of equal samples: the index of its first, the time before that, its time, and its
    value. The last row only marks the end.
    """
    runs, last, count = None, -np.inf, 0
    for times, values in blocks:
        rows = np.column_stack(
            [count + np.arange(len(times)), np.append(last, times[:-1]), times, values]
        )
        rows = rows if runs is None else np.vstack([runs[-2 * _NEIGHBOURS :], rows])
        runs = rows[np.append(True, (rows[1:, 3:] != rows[:-1, 3:]).any(axis=1))]
        last, count = times[-1], count + len(times)
        yield np.vstack([runs, [count, last, np.inf, *runs[-1, 3:]]])


def _inspect(channel: str, runs: Array) -> tuple[list[Stretch], list[tuple[Stretch, Array]]]:
    """The frozen and blank runs, and the jumps with their steps. Step i leads into run i."""
    limits, (index, before, time), values = _LIMITS[channel], runs.T[:3], np.nan_to_num(runs[:, 3:])
    if len(runs) < 3:
        return [], []
    steps = np.diff(values, axis=0, prepend=values[:1])
    sizes, is_blank = np.linalg.norm(steps, axis=1), np.count_nonzero(values[:-1], axis=1) == 0
    if channel == "truth_quat":  # the angle is about twice the chord, and q is the same as -q
        sizes = 2 * np.minimum(sizes, np.linalg.norm(2 * values - steps, axis=1))
        steps, is_blank = sizes[:, None], np.count_nonzero(values[:-1, :3], axis=1) == 0
    period, padded = np.median(np.diff(time[:-1])), np.pad(sizes, _NEIGHBOURS + 1)
    lasted = np.nan_to_num(time - before, posinf=0.0)

    def usual(rows: NDArray[np.intp], side: int) -> Array:
        """The median step before (-1) or after (1) some steps."""
        near = rows[:, None] + _NEIGHBOURS + 1 + side * np.arange(1, _NEIGHBOURS + 1)
        return np.median(padded[near], axis=1)

    def exceeds(rows: NDArray[np.intp], least: Array | float, factor: float) -> Flags:
        periods = np.maximum(lasted[rows] / period, 1)
        return sizes[rows] > least + factor * periods * np.maximum(
            *(usual(rows, s) for s in (-1, 1))
        )

    least = np.clip(4 * np.quantile(sizes, 0.99), *limits.jump) + limits.speed * lasted
    rows = np.flatnonzero(sizes > least)
    jumps = [
        (Stretch(channel, "jumps", before[i], time[i], int(index[i]), int(index[i])), steps[i])
        for i in rows[exceeds(rows, least[rows], 6.0)]
    ]
    is_long = before[1:] - time[:-1] > max(_SHORTEST_FREEZE, 4 * period)
    rows, held = np.flatnonzero(is_long | is_blank), []
    sudden = exceeds(rows, limits.noise, 2.0), exceeds(rows + 1, limits.noise, 2.0)
    for i, enters, leaves, pace in zip(rows, *sudden, usual(rows, -1), strict=True):
        first, stop = int(index[i]), int(index[i + 1])
        frozen = Stretch(channel, "is frozen", time[i], time[i + 1], first + 1, stop, False)
        if (is_blank[i] and (enters or leaves)) or (enters and leaves):
            blank = "is the identity" if channel == "truth_quat" else "is all zeros"
            fault = blank if is_blank[i] else "is frozen"
            held.append(replace(frozen, fault=fault, start=before[i], first=first, is_certain=True))
        elif channel in ("gyro", "accel"):  # noise or motion had kept every axis changing
            changes = np.count_nonzero(steps[max(i - _NEIGHBOURS, 0) : i], axis=0)
            held += [frozen] * bool(is_long[i] and changes.min() > _NEIGHBOURS / 2)
        elif is_long[i]:
            stops_dead = min(pace, 2 * sizes[i]) > 10 * limits.noise * period
            is_certain = bool(
                leaves and (stops_dead or channel != "q")
            )  # a step may begin abruptly
            held += [replace(frozen, is_certain=is_certain)] * bool(leaves or stops_dead)
    return held, jumps
