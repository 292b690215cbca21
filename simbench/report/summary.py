"""The runs of a sweep, boiled down to columns of numbers and their statistics."""

import json
import math
import sys
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

from simbench.scoring.names import Better, badness, better
from simbench.signals import Array

_HEADLINE = ("hand_travel_m", "tilt_rmse_rad", "position_rmse_m")
_MOST_HEADLINES, _MOST_ERRORS = 8, 5


@dataclass(frozen=True)
class Statistics:
    """Over the runs that ended well. `margin` is half of the mean's 95% confidence interval."""

    count: int
    mean: float
    deviation: float
    margin: float
    low: float
    high: float


def statistics(values: Array) -> Statistics:
    values = values[np.isfinite(values)]
    if (count := len(values)) < 2:
        value = float(values[0]) if count else math.nan
        return Statistics(count, value, math.nan, math.nan, value, value)
    deviation = float(values.std(ddof=1))
    margin = stdtrit(count - 1, 0.975) * deviation / math.sqrt(count)
    return Statistics(count, float(values.mean()), deviation, margin, values.min(), values.max())


def wilson(events: int, trials: int) -> tuple[float, float]:
    """The 95% confidence interval of a rate (Wilson, 1927)."""
    z2 = 1.96**2
    spread = 1.96 * math.sqrt(events * (trials - events) / trials + z2 / 4)
    return max((events + z2 / 2 - spread) / (trials + z2), 0.0), (events + z2 / 2 + spread) / (
        trials + z2
    )


@dataclass
class CaseSummary:
    """The runs of one case, or of one case at one point of the grid.

    Attributes:
        grid: Each point with its own runs; empty if the sweep has no grid.
        consistency: By filter and statistic, rows of the instants, the sum over the seeds of the
            sweep's first point, and that sum's degrees of freedom.
    """

    statuses: list[str] = field(default_factory=list)
    points: dict[str, list[Any]] = field(default_factory=dict)
    columns: dict[str, "array[float]"] = field(default_factory=dict)
    errors: Counter[str] = field(default_factory=Counter)
    consistency: dict[str, dict[str, Array]] = field(default_factory=dict)
    paper: dict[str, float] = field(default_factory=dict)
    expected: list[str] = field(default_factory=list)
    grid: list["GridPoint"] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def values(self, metric: str) -> Array:
        """One for each run; NaN where the run fell or broke."""
        return np.array(self.columns[metric])

    def statistics(self, metric: str) -> Statistics:
        """Over all the runs, whatever their point."""
        return statistics(self.values(metric) if metric in self.columns else np.empty(0))

    def best(self, metric: str) -> "GridPoint | None":
        """The point with the best mean, among those at which the most runs gave the metric.

        A point thus gains nothing from runs that fell or broke. There is none for a metric that
        only describes the scenario.
        """

        def rank(point: GridPoint) -> tuple[float, float]:
            found = point.runs.statistics(metric)
            return -found.count / len(point.runs.statuses), badness(metric, found.mean)

        return (
            None if better(metric) is Better.UNCHANGED else min(self.grid, key=rank, default=None)
        )

    @property
    def headlines(self) -> list[str]:
        usual = [metric for metric in self.columns if metric.endswith(_HEADLINE)]
        swept = tuple(
            f"{key.split('.')[1]}." for key in self.points if key.startswith("estimators.")
        )
        chosen = dict.fromkeys(
            [*(m for m in usual if m.startswith(swept)), *self.expected, *self.paper, *usual]
        )
        return [metric for metric in chosen if metric in self.columns][:_MOST_HEADLINES]

    @property
    def falls(self) -> str:
        fell, runs = self.statuses.count("fell"), len(self.statuses)
        low, high = wilson(fell, runs)
        return (
            f"{fell} of {runs} runs fell ({fell / runs:.0%}; 95% interval {low:.0%} to {high:.0%})"
        )

    def add(self, row: Mapping[str, Any]) -> None:
        metrics = row["metrics"] if row["status"] == "ok" else {}
        for metric in metrics:
            if metric not in self.columns:
                self.columns[metric] = array("d", [math.nan] * len(self.statuses))
        for metric, column in self.columns.items():
            column.append(metrics.get(metric, math.nan))
        self.statuses.append(sys.intern(row["status"]))
        for key, value in row["point"].items():
            is_number = type(value) in (int, float)
            self.points.setdefault(key, []).append(value if is_number else sys.intern(_text(value)))
        if row["error"] and (row["error"] in self.errors or len(self.errors) < _MOST_ERRORS):
            self.errors[row["error"]] += 1
        self.remarks = self.remarks or row["remarks"]
        for label, samples in row["consistency"].items() if metrics and row["run"][1] == 0 else ():
            totals = self.consistency.setdefault(label, {})
            for name, rows in samples.items():
                if name in totals:
                    totals[name][1:] += np.array(rows)[1:]
                else:
                    totals[name] = np.array(rows)


@dataclass
class GridPoint:
    """One combination of the grid's values, by key, and the runs made there."""

    values: dict[str, Any]
    runs: CaseSummary = field(default_factory=CaseSummary)

    def __str__(self) -> str:
        return ", ".join(f"{key}={_text(value)}" for key, value in self.values.items())


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


@dataclass
class SweepResult:
    """`resumed` runs were found done already, and `missing` ones are still to do."""

    name: str
    description: str
    folder: Path
    keys: list[str]
    cases: dict[str, CaseSummary]
    resumed: int
    missing: int
    remarks: list[str] = field(default_factory=list)

    @property
    def broke(self) -> bool:
        return self.missing > 0 or any("error" in case.statuses for case in self.cases.values())


def summarise(
    rows: Iterable[Mapping[str, Any]], grid_keys: Sequence[str], samples: int
) -> dict[str, CaseSummary]:
    """By case. The rows come sorted, and each point of the grid has `samples` random draws."""
    cases: dict[str, CaseSummary] = {}
    points: dict[tuple[str, int], GridPoint] = {}
    for row in rows:
        case = cases.setdefault(row["case"], CaseSummary())
        case.add(row)
        if grid_keys:
            if (place := (row["case"], row["run"][1] // samples)) not in points:
                points[place] = GridPoint({key: row["point"][key] for key in grid_keys})
                case.grid.append(points[place])
            points[place].runs.add(row)
    return cases
