"""Brings rows from one clock to another."""

import numpy as np
from numpy.typing import NDArray

from simbench.maths.compiled import dot, lean_kernel
from simbench.recordings.clocks import rounding
from simbench.signals import Array


def interpolated(
    times: Array, values: Array, time: Array, longest_step: float, quaternions: bool = False
) -> Array:
    """Interpolate rows linearly, but neither beyond their ends nor across a gap.

    Args:
        times: Those of the rows, rising, s, shape (n,).
        values: The rows, shape (n, width).
        time: The times at which they are wanted, s, shape (m,).
        longest_step: A longer one is a gap, s.
        quaternions: Whether a row and its negative are the same.

    Returns:
        Shape (m, width); NaN where the value is not known.
    """
    slack, result = rounding(times[-1]), np.empty((len(time), values.shape[1]))
    afters = np.minimum(np.searchsorted(times, time - slack), len(times) - 1)
    times, values, time = (np.ascontiguousarray(a, dtype=float) for a in (times, values, time))
    _interpolate(times, values, time, afters, slack, float(longest_step), quaternions, result)
    return result


@lean_kernel
def _interpolate(
    times: Array,
    values: Array,
    time: Array,
    afters: NDArray[np.intp],
    slack: float,
    longest_step: float,
    quaternions: bool,
    result: Array,
) -> None:
    for row in range(len(time)):
        after, before = afters[row], max(afters[row] - 1, 0)
        span, left = times[after] - times[before], times[after] - time[row]
        if abs(left) <= slack:
            share = 0.0
        elif 0 < left <= span <= longest_step:
            share = left / span
        else:
            share = np.nan
        start, end = values[before], values[after]
        sign = -1.0 if quaternions and dot(start, end) < 0 else 1.0
        for i in range(len(end)):
            result[row, i] = end[i] + share * (sign * start[i] - end[i])
