"""Reads a log of any length for plotting, in bounded memory and with no peak lost."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.errors import known, spans
from simbench.signals import Array

MAX_POINTS = 4000
_BLOCK = 20_000  # rows
_MAX_SPANS = 100


def peaks(values: Array, size: int) -> Array:
    """Keep the lowest and the highest of every `size` rows, in the order in which they came.

    Each column is thinned by itself, and gives NaN where it has no finite value. Increasing values,
    such as times, give the first and the last of each stretch. Up to a size of 2, nothing is
    thinned.
    """
    if size <= 2:
        return values
    padded = np.full((-(-len(values) // size) * size, *values.shape[1:]), np.nan)
    padded[: len(values)] = values
    stretches = padded.reshape(len(padded) // size, size, *values.shape[1:])
    finite = np.isfinite(stretches)
    low = np.where(finite, stretches, np.inf).argmin(axis=1)
    high = np.where(finite, stretches, -np.inf).argmax(axis=1)
    picked = np.take_along_axis(stretches, np.sort(np.stack([low, high], axis=1), axis=1), axis=1)
    return picked.reshape(2 * len(picked), *values.shape[1:])


def stretch_for(rows: int, points: int = MAX_POINTS) -> int:
    """Return the `size` with which `peaks` leaves at most `points` of this many rows."""
    return max(1, -(-rows // (points // 2)))


def thinned(log: Log, compute: Callable[[slice], Array]) -> Array:
    """Compute values from each block of a log's rows, and keep their `peaks`."""
    size = stretch_for(len(log.time))
    blocks = log.blocks(size * max(1, _BLOCK // size))
    parts = [peaks(np.asarray(compute(rows), dtype=float), size) for rows in blocks]
    return _interpolated(np.concatenate(parts))


def clock(log: Log) -> Array:
    """Return the times of `thinned` values, in s from the log's first row."""
    return peaks(log.time - log.time[0], stretch_for(len(log.time)))


def stream(log: Log, name: str) -> Array:
    return thinned(log, partial(log.rows, name))


def evenly(points: Array) -> Array:
    """Thin the finite rows evenly, keeping the last, to plot one column against another."""
    points = known(points)
    return points[:: -(1 + len(points) // MAX_POINTS)][::-1]


def pushes(log: Log) -> list[tuple[float, float, str]]:
    """List the first hundred times at which a force pushed the robot, for `Panel.spans`."""
    if "truth/push_force" not in log:
        return []
    time, pushed = clock(log), stream(log, "truth/push_force").any(axis=1)
    return [(time[start], time[stop - 1], "push") for start, stop in spans(pushed)[:_MAX_SPANS]]


def _interpolated(values: Array) -> Array:
    """Interpolate a stream that is slower than the log, since isolated points draw no line."""
    for column in values.reshape(len(values), -1).T:
        given = np.flatnonzero(np.isfinite(column))
        if len(given) > 1 and (usual := np.median(steps := np.diff(given))) > 1:
            between = np.arange(given[0], given[-1])
            between = between[np.repeat(steps <= 3 * usual, steps)]
            column[between] = np.interp(between, given, column[given])
    return values
