"""How far a metric may move from its baseline before that is more than rounding.

Each seed is compared with itself, so the sensors' noise cancels. What remains is that another
machine rounds differently. Most metrics hardly feel that, and are called *reproducible*. But a walk
amplifies rounding until its metrics differ by percents. So a baseline also stores each such
metric's *rounding spread*: the RMS share by which it moved when the robot's masses were slightly
perturbed.
"""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from scipy.special import stdtrit

from simbench.scoring.names import Better, badness, better, is_of_one_instant

FALSE_ALARMS = 0.005  # the chance that unchanged code fails a whole check, shared among its metrics

# The smallest tolerance, as a share. Consistency ratios and metrics that describe the scenario get
# more than errors do, because they also move when an estimator improves.
_MIN_TOLERANCE = {
    Better.LOWER: 0.01,
    Better.HIGHER: 0.001,
    Better.UNCHANGED: 0.05,
    Better.NEAR_ONE: 0.1,
}
_MIN_STATISTICAL_TOLERANCE = 0.05  # wherever the tolerance comes from a measured spread
_REPRODUCIBLE_CASE = 1e-4  # the largest median rounding spread of a reproducible case
_REPRODUCIBLE_METRIC = 1e-3  # the largest spread of a metric in it: a tenth of an error's tolerance
_ZERO = 1e-9  # in SI units: a value below this is only rounding
_ABSOLUTE_TOLERANCE = 2e-5  # in SI units: added where the spread between seeds sets the tolerance

Change = Literal["same", "better", "worse", "changed"]
BySeed = Mapping[int, float]


@dataclass(frozen=True)
class MetricChange:
    """How a metric's mean over the seeds moved from the baseline's."""

    change: Change  # "same" within the tolerance; "changed" if it is neither better nor worse
    was: float
    now: float
    tolerance: float  # as a share of `was`

    @property
    def is_gated(self) -> bool:
        """Whether doubling would exceed the tolerance. One of zero cannot grow unnoticed either."""
        return self.tolerance < 1 or abs(self.was) <= _ZERO

    @property
    def size(self) -> float:
        """The absolute natural logarithm of the ratio of `now` to `was`."""
        return abs(_log_ratio(self.was, self.now))


def rounding_spreads(pairs: Mapping[str, Sequence[tuple[float, float]]]) -> dict[str, float]:
    """Return the rounding spread of each metric of one case that is not reproducible.

    `pairs` holds each metric's value in a run and in the perturbed run, at several seeds.
    """
    spreads = {
        metric: math.sqrt(statistics.fmean(_log_ratio(*pair) ** 2 for pair in values))
        for metric, values in pairs.items()
        if values
    }
    # If the motion itself is not reproducible, neither is a count that happened to stay the same.
    if typical_spread(spreads) > _REPRODUCIBLE_CASE:
        return spreads
    return {metric: spread for metric, spread in spreads.items() if spread > _REPRODUCIBLE_METRIC}


def typical_spread(spreads: Mapping[str, float]) -> float:
    """Return the median of a case's rounding spreads that are not zero, or zero if all are."""
    return statistics.median([spread for spread in spreads.values() if spread] or [0.0])


def compare(
    metric: str, stored: BySeed, values: BySeed, spread: float | None, false_alarms: float
) -> MetricChange:
    """Compare a metric's mean with the baseline's, over the seeds that both have if there are any.

    `stored` needs two seeds or more. `spread` is the rounding spread: None for a reproducible
    metric, and NaN if it was not measured. `false_alarms` is the accepted chance that unchanged
    code fails this comparison.
    """
    direction, shared = better(metric), [seed for seed in values if seed in stored]
    was, now = (statistics.fmean(v[seed] for seed in shared or v) for v in (stored, values))
    minimum = max(_MIN_TOLERANCE[direction], _MIN_STATISTICAL_TOLERANCE)
    if shared and spread is None:
        tolerance = _MIN_TOLERANCE[direction]
    elif shared and spread is not None and not math.isnan(spread) and not is_of_one_instant(metric):
        # More seeds do not shrink it: one machine's rounding moves a walk alike at every seed.
        margin = stdtrit(len(stored), 1 - false_alarms) * spread
        tolerance = (1 + minimum) * math.exp(min(margin, 100.0)) - 1
    else:
        # Fall back on the spread between seeds. An error at a single tick may be near zero by luck,
        # so for it the same seed counts as an independent sample.
        if shared and not is_of_one_instant(metric):
            deviations = 3 / math.sqrt(len(shared))
        else:
            deviations = stdtrit(len(stored) - 1, 1 - false_alarms)
            deviations *= math.sqrt(1 / len(shared or values) + 1 / len(shared or stored))
        return _between_seeds(metric, was, now, list(stored.values()), deviations, minimum)
    moved = abs(_log_ratio(was, now)) > math.log1p(tolerance)
    return MetricChange(_verdict(metric, was, now) if moved else "same", was, now, tolerance)


def _between_seeds(
    metric: str, was: float, now: float, stored: Sequence[float], deviations: float, minimum: float
) -> MetricChange:
    """Allow the mean to move by this many of the standard deviations between seeds."""
    if better(metric) is Better.NEAR_ONE:
        margin = deviations * statistics.stdev(_log_ratio(1.0, ratio) for ratio in stored) + minimum
        moved, tolerance = abs(_log_ratio(was, now)) > margin, math.expm1(min(margin, 100.0))
    else:
        margin = deviations * statistics.stdev(stored) + minimum * abs(was) + _ABSOLUTE_TOLERANCE
        moved, tolerance = abs(now - was) > margin, margin / (abs(was) + _ZERO)
    return MetricChange(_verdict(metric, was, now) if moved else "same", was, now, tolerance)


def _log_ratio(was: float, now: float) -> float:
    return math.log((abs(now) + _ZERO) / (abs(was) + _ZERO))


def _verdict(metric: str, was: float, now: float) -> Change:
    if (direction := better(metric)) is Better.UNCHANGED:
        return "changed"
    if badness(metric, now) > badness(metric, was):
        return "worse"
    # A filter that swaps some overconfidence for much more caution has not simply improved.
    further_from_one = abs(_log_ratio(1.0, now)) > abs(_log_ratio(1.0, was))
    return "changed" if direction is Better.NEAR_ONE and further_from_one else "better"
