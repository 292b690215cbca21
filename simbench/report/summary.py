"""The runs of a sweep, boiled down to columns of numbers and their statistics."""

import json
import math
import sys
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.text import Text
from scipy.special import stdtrit

from simbench.report.numbers import quantity
from simbench.report.terminal import plain_table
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
    """
    Attributes:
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

    def values(self, metric: str) -> Array:
        """One for each run; NaN where the run fell or broke."""
        return np.array(self.columns[metric])

    def statistics(self, metric: str) -> Statistics:
        return statistics(self.values(metric))

    @property
    def headlines(self) -> list[str]:
        usual = [metric for metric in self.columns if metric.endswith(_HEADLINE)]
        chosen = dict.fromkeys([*self.expected, *self.paper, *usual])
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
            self.points.setdefault(key, []).append(
                value
                if is_number
                else sys.intern(value if isinstance(value, str) else json.dumps(value))
            )
        if row["error"] and (row["error"] in self.errors or len(self.errors) < _MOST_ERRORS):
            self.errors[row["error"]] += 1
        for label, samples in row["consistency"].items() if metrics and row["run"][1] == 0 else ():
            totals = self.consistency.setdefault(label, {})
            for name, rows in samples.items():
                if name in totals:
                    totals[name][1:] += np.array(rows)[1:]
                else:
                    totals[name] = np.array(rows)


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

    @property
    def broke(self) -> bool:
        return self.missing > 0 or any("error" in case.statuses for case in self.cases.values())


def summarise(rows: Iterable[Mapping[str, Any]]) -> dict[str, CaseSummary]:
    cases: dict[str, CaseSummary] = {}
    for row in rows:
        cases.setdefault(row["case"], CaseSummary()).add(row)
    return cases


def print_sweep(result: SweepResult, console: Console) -> None:
    for name, case in result.cases.items():
        console.print(Text(f"{result.name}, {name}: ", "bold") + Text(case.falls))
        table = plain_table(["", "mean", "95% interval", "lowest", "highest"])
        for metric in case.headlines:
            s = case.statistics(metric)
            mean, margin, low, high = (
                quantity(metric, v) for v in (s.mean, s.margin, s.low, s.high)
            )
            table.add_row(Text(metric), mean, f"± {margin}", low, high)
        console.print(table if case.headlines else "")
        for error, count in case.errors.items():
            console.print(Text(f"{count} failed: {error}", "red"), soft_wrap=True)
    if result.resumed:
        console.print(f"{result.resumed} runs were done already.")
    if result.missing:
        console.print(
            Text(f"{result.missing} runs remain: repeat the command with --out {result.folder}"),
            soft_wrap=True,
        )
