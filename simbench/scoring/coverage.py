"""Gaps: the ticks at which an estimator gave nothing, and how they count against it."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.errors import difference, is_known, known, lengths, scored, stream_of
from simbench.signals import Array, Estimate, Flags

_OCCASIONAL = ("nis", "nis_dof", "covariance", "world_offset")  # given only on some ticks
_STATES = [field.name for field in fields(Estimate) if field.name not in _OCCASIONAL]


def coverage(log: Log, label: str) -> dict[str, float]:
    """Score the share of the scored ticks at which an estimator gave all the fields it ever gives.

    Its covariance and its NIS do not count, since a filter has them only on some ticks.
    """
    if not (rows := scored(log)).any():
        return {}
    streams = [name for state in _STATES if (name := f"estimates/{label}/{state}") in log]
    complete = np.full(len(rows), bool(streams))
    for stream in streams:
        for block in log.blocks():
            complete[block] &= is_known(log.rows(stream, block))
    return {"coverage": float(complete[rows].mean())}


def gaps_filled(log: Log, stream: str) -> Iterator[tuple[slice, Array, Flags]]:
    """Read an estimator's stream in blocks, with each gap filled by the last value before it.

    Before the first value, that is the starting guess, or NaN if the guess lacks the field. Each
    block comes as its rows in the log, the values, shape (n, width), and whether the estimator gave
    each itself, shape (n,).
    """
    guess = f"guess/{stream.rpartition('/')[2]}"
    last = log[guess] if guess in log else np.full_like(log.rows(stream, 0), np.nan)
    for rows in log.blocks():
        values = log.rows(stream, rows)
        if not (given := is_known(values)).all():
            latest = np.maximum.accumulate(given * np.arange(1, len(given) + 1))
            values = np.vstack([last, values])[latest]
        last = values[-1]
        yield rows, values, given


def penalised_errors(log: Log, label: str, state: str, axis: int | None = None) -> Array:
    """Compute the size of an estimator's error at each row, with a penalty for its gaps.

    A gap gets the error of the last estimate before it, and at least the largest error that the
    estimator made on the scored rows where it did answer. So skipping a hard tick never improves a
    score.

    The size is the error's length or, with `axis`, that of one component. It is in the state's
    unit, or in rad for a tilt or a rotation, and NaN where there is no ground truth.
    """
    name = stream_of(state)
    sizes = np.empty(len(log.time))
    answered, has_truth = np.empty((2, len(sizes)), dtype=bool)
    for rows, estimate, given in gaps_filled(log, f"estimates/{label}/{name}"):
        truth = log.rows(f"truth/{name}", rows)
        errors = difference(state, estimate, truth)
        sizes[rows] = lengths(errors) if axis is None else np.abs(errors[:, axis])
        answered[rows], has_truth[rows] = given, is_known(truth)
    if len(actual := known(sizes[answered & scored(log)])):
        gaps = has_truth & ~answered
        sizes[gaps] = np.fmax(sizes[gaps], actual.max())
    return sizes
