"""Tells bursts from gaps in a stream's timestamps, and spaces bursts evenly again.

A burst is a pause and then a run of samples with nearly the same timestamp: they were taken at the
usual rate, but timestamped when they arrived. In a gap, samples are lost.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simbench.signals import Array

GAP = 10  # a sensor's pause of more than this many periods is a gap
TRUTH_GAP = 3.5  # the same limit for the ground truth, which is not interpolated across a gap
_LONGEST_BURST = 100_000  # rows

Blocks = Iterator[tuple[Array, Array]]


@dataclass
class Pauses:
    """The irregularities of a stream's timestamps."""

    gaps: int = 0
    longest_gap: float = 0.0  # s
    bursts: int = 0
    largest_burst: int = 0  # samples
    repeats: int = 0  # samples that have the timestamp of the one before


def rounding(time: float) -> float:
    """Return how far rounding can put two timestamps of the same instant apart, s."""
    return 1e-9 + 2 * float(np.spacing(abs(time)))


def usual_period(times: Array) -> float:
    """Return the median time step, s, or the mean one if many samples come in bursts; else 0."""
    if not ((steps := np.diff(times)) > 0).any():
        return 0.0
    span = max(len(times) // 4, 1)
    mean = float(np.median(times[span:] - times[:-span])) / span
    return mean if np.mean(steps < 0.2 * mean) > 0.25 else float(np.median(steps[steps > 0]))


def survey(blocks: Blocks, period: float, gap: float) -> Pauses:
    """Count a stream's bursts, and its pauses of more than `gap` times its usual period."""
    found, times_only = Pauses(), ((times, values[:, :0]) for times, values in blocks)
    for before, times, _ in _whole_bursts(times_only, period):
        even, sizes = _spread_bursts(before, times, period)
        steps = np.diff(even, prepend=before)
        gaps = steps[steps > gap * period]
        found.gaps, found.bursts = found.gaps + len(gaps), found.bursts + len(sizes)
        found.longest_gap = max(found.longest_gap, gaps.max(initial=0.0))
        found.largest_burst = max(found.largest_burst, int(sizes.max(initial=0)))
        found.repeats += int(np.count_nonzero(np.diff(times, prepend=before) == 0))
    return found


def respaced(blocks: Blocks, period: float) -> Blocks:
    """Spread each burst back over the pause before it. Its last sample keeps its timestamp."""
    for before, times, values in _whole_bursts(blocks, period):
        yield _spread_bursts(before, times, period)[0], values


def _whole_bursts(blocks: Blocks, period: float) -> Iterator[tuple[float, Array, Array]]:
    """Cut the blocks anew so that no burst is split, and give each the time before it."""
    before, pending = np.nan, None
    for times, values in blocks:
        if pending:
            times, values = np.append(pending[0], times), np.vstack([pending[1], values])
        cut = np.flatnonzero(np.diff(times) >= period / 2).max(initial=-1) + 1
        cut = len(times) if len(times) - cut > _LONGEST_BURST else cut
        if cut:
            yield before, times[:cut], values[:cut]
            before = times[cut - 1]
        pending = times[cut:], values[cut:]
    if pending and len(pending[0]):
        yield before, *pending


def _spread_bursts(before: float, times: Array, period: float) -> tuple[Array, NDArray[np.int64]]:
    """The times with their bursts respaced, and the size of each burst."""
    steps = np.diff(times, prepend=before)
    if (steps[1:] >= period / 2).all():
        return times, np.empty(0, dtype=np.int64)
    starts = np.flatnonzero(np.append(True, steps[1:] >= period / 2))
    sizes = np.diff(starts, append=len(times))
    ends = times[starts + sizes - 1]
    spacing = np.nan_to_num(np.diff(ends, prepend=before) / sizes, nan=period)
    is_burst = (sizes > 1) & (spacing > 0.7 * period) & ~(steps[starts] < 1.5 * period)
    spacing = np.where(spacing < 1.5 * period, spacing, period)  # the rest of the pause is a gap
    run = np.repeat(np.arange(len(starts)), sizes)
    even = ends[run] - spacing[run] * ((starts + sizes - 1)[run] - np.arange(len(times)))
    return np.where(is_burst[run], even, times), sizes[is_burst]
