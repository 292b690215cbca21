"""Resamples rows from one clock to another."""

import numpy as np

from simbench.recordings.clocks import rounding
from simbench.signals import Array


def interpolated(
    times: Array, values: Array, time: Array, longest_step: float, quaternions: bool = False
) -> Array:
    """Interpolate rows linearly from their rising `times` to the wanted `time`, both in s.

    The result has a row for each wanted time. It is NaN beyond the ends and in gaps, which are
    steps longer than `longest_step`, s. With `quaternions`, a row and its negative count as the
    same, and the result is not normalised.
    """
    tolerance = rounding(times[-1])
    after = np.minimum(np.searchsorted(times, time - tolerance), len(times) - 1)
    before = np.maximum(after - 1, 0)
    step, remaining = times[after] - times[before], times[after] - time

    weight = np.full(len(time), np.nan)  # of the row before
    is_between = (remaining > 0) & (remaining <= step) & (step <= longest_step)
    np.divide(remaining, step, out=weight, where=is_between)
    weight[np.abs(remaining) <= tolerance] = 0.0

    start, end = values.take(before, axis=0), values.take(after, axis=0)
    with np.errstate(invalid="ignore", over="ignore"):  # an estimate may have diverged
        if quaternions:
            start[np.einsum("ij,ij->i", start, end) < 0] *= -1
        return end + weight[:, None] * (start - end)
