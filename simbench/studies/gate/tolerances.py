"""How far a metric may move from its baseline before that is more than rounding.

A seed is compared with itself, so the noise of the sensors cancels. What remains on another machine
is its rounding. Most runs hardly feel that, but a walk amplifies it until the metrics differ by
percents. So a baseline also stores how far each metric moved in a *twin* of each run: the same run
with a change of rounding size.
"""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from scipy.special import stdtrit

from simbench.scoring.names import Better, badness, better, is_of_one_instant

FALSE_ALARMS = 0.005  # the chance that unchanged code fails a whole check, shared among its metrics

# The least move that counts, as a share. Ratios and descriptions of the scenario get more room
# than errors, because they also move when an estimator improves.
_LEAST = {Better.LOWER: 0.01, Better.HIGHER: 0.001, Better.UNCHANGED: 0.05, Better.NEAR_ONE: 0.1}
_LEAST_IN_DOUBT = 0.05  # for any metric whose tolerance is a matter of statistics
# A case repeats if its twins move most metrics by less than the first share. A metric of such a
# case repeats if they move it by less than the second, a tenth of its tolerance.
_CASE_REPEATS, _METRIC_REPEATS = 1e-4, 1e-3
_ZERO = 1e-9  # in SI units: a value below this is only rounding
_TRIFLE = 2e-5  # in SI units: added where the spread between seeds sets the tolerance

Change = Literal["same", "better", "worse", "changed"]
BySeed = Mapping[int, float]


@dataclass(frozen=True)
class MetricChange:
    """How one metric stands against its baseline.

    Attributes:
        change: "same" within the tolerance, or else "better", "worse" or "changed", which is a move
            that is neither.
        was: The baseline's mean over the seeds, in the metric's unit.
        now: The new mean.
        tolerance: How far it could have moved and still be the "same", as a share of `was`.
    """

    change: Change
    was: float
    now: float
    tolerance: float

    @property
    def size(self) -> float:
        """The size of the move: the absolute natural logarithm of the ratio of `now` to `was`."""
        return abs(_move(self.was, self.now))


def rounding_spreads(pairs: Mapping[str, Sequence[tuple[float, float]]]) -> dict[str, float]:
    """Find the metrics of one case that do not repeat when the rounding changes.

    Args:
        pairs: For each metric, its value in a run and in that run's twin, at several seeds.

    Returns:
        Those metrics, each with the RMS share by which it moves (the logarithm of the ratio). If
        the median of those that move at all does not repeat, every metric with a pair is returned.
    """
    spreads = {
        metric: math.sqrt(statistics.fmean(_move(*pair) ** 2 for pair in values))
        for metric, values in pairs.items()
        if values
    }
    # If the motion itself does not repeat, neither does a count that happened to stay the same.
    if (
        statistics.median([spread for spread in spreads.values() if spread] or [0.0])
        > _CASE_REPEATS
    ):
        return spreads
    return {metric: spread for metric, spread in spreads.items() if spread > _METRIC_REPEATS}


def compare(
    metric: str, stored: BySeed, values: BySeed, spread: float | None, false_alarms: float
) -> MetricChange:
    """Compare a metric's mean with the baseline's, over the seeds that both have if there are any.

    Args:
        metric: Its name, which says whether lower or higher is better.
        stored: The baseline's values by seed; at least two.
        values: The new values by seed.
        spread: From `rounding_spreads`; None for a metric that repeats, and NaN if not measured.
        false_alarms: The chance to allow that unchanged code fails this comparison.

    Returns:
        The two means, the tolerance, and which way the metric moved.
    """
    sense, shared = better(metric), [seed for seed in values if seed in stored]
    was, now = (statistics.fmean(v[seed] for seed in shared or v) for v in (stored, values))
    least = max(_LEAST[sense], _LEAST_IN_DOUBT)
    if shared and spread is None:
        tolerance = _LEAST[sense]
    elif shared and spread is not None and not math.isnan(spread) and not is_of_one_instant(metric):
        # More seeds do not shrink it: one machine's rounding moves a walk alike at every seed.
        margin = stdtrit(len(stored), 1 - false_alarms) * spread
        tolerance = (1 + least) * math.exp(min(margin, 100.0)) - 1
    else:
        # The spread between seeds must stand in. One instant's error may be near zero by luck, so
        # it is no better known at the same seed than at another.
        if shared and not is_of_one_instant(metric):
            deviations = 3 / math.sqrt(len(shared))
        else:
            deviations = stdtrit(len(stored) - 1, 1 - false_alarms)
            deviations *= math.sqrt(1 / len(shared or values) + 1 / len(shared or stored))
        return _between_seeds(metric, was, now, list(stored.values()), deviations, least)
    moved = abs(_move(was, now)) > math.log1p(tolerance)
    return MetricChange(_direction(metric, was, now) if moved else "same", was, now, tolerance)


def _between_seeds(
    metric: str, was: float, now: float, stored: Sequence[float], deviations: float, least: float
) -> MetricChange:
    if better(metric) is Better.NEAR_ONE:
        margin = deviations * statistics.stdev(_move(1.0, ratio) for ratio in stored) + least
        moved, tolerance = abs(_move(was, now)) > margin, math.expm1(min(margin, 100.0))
    else:
        margin = deviations * statistics.stdev(stored) + least * abs(was) + _TRIFLE
        moved, tolerance = abs(now - was) > margin, margin / (abs(was) + _ZERO)
    return MetricChange(_direction(metric, was, now) if moved else "same", was, now, tolerance)


def _move(was: float, now: float) -> float:
    return math.log((abs(now) + _ZERO) / (abs(was) + _ZERO))


def _direction(metric: str, was: float, now: float) -> Change:
    if (sense := better(metric)) is Better.UNCHANGED:
        return "changed"
    if badness(metric, now) > badness(metric, was):
        return "worse"
    # A filter that swaps some overconfidence for much more caution has not simply improved.
    overshot = sense is Better.NEAR_ONE and abs(_move(1.0, now)) > abs(_move(1.0, was))
    return "changed" if overshot else "better"
