"""Means and rates over runs, with their 95% confidence intervals."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from simbench.signals import Array


@dataclass(frozen=True)
class Statistics:
    """One metric over the runs that ended "ok" and gave it, in the metric's unit.

    Attributes:
        count: The number of those runs. With none, every other field is NaN.
        mean: Their mean.
        deviation: Their sample standard deviation; NaN for a single run.
        margin: Half of the mean's 95% confidence interval, by Student's t; NaN for a single run.
        low: The lowest value.
        high: The highest value.
    """

    count: int
    mean: float
    deviation: float
    margin: float
    low: float
    high: float


def statistics(values: Array) -> Statistics:
    """Compute the statistics of the finite values in an array of shape (n,)."""
    values = values[np.isfinite(values)]
    if (count := len(values)) < 2:
        value = float(values[0]) if count else math.nan
        return Statistics(count, value, math.nan, math.nan, value, value)
    deviation = float(values.std(ddof=1))
    margin = stdtrit(count - 1, 0.975) * deviation / math.sqrt(count)
    return Statistics(count, float(values.mean()), deviation, margin, values.min(), values.max())


def wilson(events: int, trials: int) -> tuple[float, float]:
    """Compute the 95% confidence interval of a rate, from at least one trial (Wilson, 1927)."""
    z2 = 1.96**2
    center, total = events + z2 / 2, trials + z2
    spread = 1.96 * math.sqrt(events * (trials - events) / trials + z2 / 4)
    return max((center - spread) / total, 0.0), (center + spread) / total


def welch_margin(a: Array, b: Array) -> float:
    """Half the 95% interval of the difference between the means of two independent samples."""
    if min(len(a), len(b)) < 2:
        return math.nan
    variance_a, variance_b = a.var(ddof=1) / len(a), b.var(ddof=1) / len(b)
    if not (variance := variance_a + variance_b):
        return 0.0
    share_a, share_b = variance_a / variance, variance_b / variance
    dof = 1 / (share_a**2 / (len(a) - 1) + share_b**2 / (len(b) - 1))
    return float(stdtrit(dof, 0.975) * math.sqrt(variance))
