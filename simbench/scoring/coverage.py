"""The ticks at which an estimator gave nothing, and how they count against it."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.errors import difference, known, scored, stream_of
from simbench.signals import Array, Estimate, Flags

# A filter has these only on some ticks, such as those with an update.
_OCCASIONAL = ("nis", "nis_dof", "covariance")
_STATES = [field.name for field in fields(Estimate) if field.name not in _OCCASIONAL]


def coverage(log: Log, label: str) -> dict[str, float]:
    """The share of the scored ticks at which the estimator gave all that it ever gives."""
    if not (rows := scored(log)).any():
        return {}
    streams = [name for state in _STATES if (name := f"estimates/{label}/{state}") in log]
    whole = np.full(len(rows), bool(streams))
    for stream in streams:
        for block in log.blocks():
            whole[block] &= _given(log.rows(stream, block))
    return {"coverage": float(whole[rows].mean())}


def held(log: Log, stream: str) -> Iterator[tuple[slice, Array, Flags]]:
    """An estimator's stream in blocks, with each gap filled by the last value before it.

    Before the first value, that is the starting guess. Each block comes with its rows, and with
    whether the estimator gave each.
    """
    guess = f"guess/{stream.rpartition('/')[2]}"
    last = log[guess] if guess in log else np.full_like(log.rows(stream, 0), np.nan)
    for rows in log.blocks():
        values = log.rows(stream, rows)
        if not (given := _given(values)).all():
            latest = np.maximum.accumulate(given * np.arange(1, len(given) + 1))
            values = np.vstack([last, values])[latest]
        last = values[-1]
        yield rows, values, given


def charged_errors(log: Log, label: str, state: str, axis: int | None = None) -> Array:
    """The size of the error at each row, or of one axis of it; NaN where there is no truth.

    A gap is charged the error of the last estimate before it, and at least the largest error
    that the estimator made where it did answer. So leaving out a hard tick cannot pay.
    """
    name = stream_of(state)
    sizes = np.empty(len(log.time))
    answered, has_truth = np.empty((2, len(sizes)), dtype=bool)
    for rows, estimate, given in held(log, f"estimates/{label}/{name}"):
        truth = log.rows(f"truth/{name}", rows)
        errors = difference(state, estimate, truth)
        sizes[rows] = np.linalg.norm(errors, axis=1) if axis is None else np.abs(errors[:, axis])
        answered[rows], has_truth[rows] = given, _given(truth)
    if len(made := known(sizes[answered & scored(log)])):
        gaps = has_truth & ~answered
        sizes[gaps] = np.fmax(sizes[gaps], made.max())
    return sizes


def _given(values: Array) -> Flags:
    return np.isfinite(values.sum(axis=1))
