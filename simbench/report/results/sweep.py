"""What a sweep returns: its runs, as columns of numbers and their statistics.

A point is one choice of values for the swept settings, and a run is one case at one point and seed.
"""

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

from simbench.report.results.statistics import Statistics, statistics, wilson
from simbench.report.results.tabulated import Tabulated
from simbench.report.tables.scores import ROBOT, by_label, mark_best, metric_table, status_counts
from simbench.report.tables.table import Cell, Table, with_rows
from simbench.scoring.names import Better, badness, better
from simbench.signals import Array

_HEADLINE = ("hand_travel_m", "tilt_rmse_rad", "imu_position_rmse_m")
_MAX_HEADLINES, _MAX_ERRORS = 8, 5
_NOTE = "Means ± their 95% confidence intervals, over the runs that neither fell nor broke."


@dataclass(repr=False)
class CaseSummary(Tabulated):
    """The runs of one case of a sweep, or of one case at one point of the grid.

    `statuses`, `seeds`, each list in `points` and each column have one entry for each run, in the
    same order.

    Attributes:
        statuses: How each run ended, such as "ok", "fell" or "error".
        points: By swept key, each run's value: a number as it is, and anything else as text.
        columns: By metric, each run's value; see `values`.
        errors: The first five distinct error messages, with the number of runs that gave each.
        consistency: By filter, then by "nees" or "nis", shape (3, n): the instants (s), the sum
            over the seeds of the sweep's first point, and that sum's degrees of freedom.
        paper: The publication's figures, by metric.
        expected: The metrics that the scenario's `[expect]` bounds.
        grid: Each point with its own runs; empty if the sweep has no grid.
        remarks: The remarks of the first run that had any.
        seeds: Each run's seed.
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
    seeds: list[int] = field(default_factory=list)

    @property
    def tables(self) -> dict[str, Table]:
        """The tables of `SweepResult.tables`, for these runs alone."""
        return _mean_tables({"": self})

    def _records(self) -> list[dict[str, Any]]:
        columns = {"seed": self.seeds, **self.points, "status": self.statuses, **self.columns}
        return [dict(zip(columns, run, strict=True)) for run in zip(*columns.values(), strict=True)]

    def values(self, metric: str) -> Array:
        """Return one metric's value in each run.

        Args:
            metric: Its name, such as "inekf.tilt_rmse_rad".

        Returns:
            Shape (runs,); NaN where the run fell, broke or did not give the metric.

        Raises:
            KeyError: No run that ended "ok" gave the metric.
        """
        return np.array(self.columns[metric])

    def statistics(self, metric: str) -> Statistics:
        """Return the named metric's `Statistics` over all the runs, whatever their point."""
        return statistics(self.values(metric) if metric in self.columns else np.empty(0))

    def best(self, metric: str) -> "GridPoint | None":
        """Find the point of the grid with the best mean of a metric.

        Only the points at which the largest share of runs gave the metric compete. A point thus
        gains nothing from runs that fell or broke.

        Args:
            metric: Its name, such as "inekf.tilt_rmse_rad".

        Returns:
            The point; None if there is no grid, or if the metric only describes the scenario.
        """

        def rank(point: GridPoint) -> tuple[float, float]:
            found = point.runs.statistics(metric)
            return -found.count / len(point.runs.statuses), badness(metric, found.mean)

        if better(metric) is Better.UNCHANGED:
            return None
        return min(self.grid, key=rank, default=None)

    @property
    def headlines(self) -> list[str]:
        """The main metrics, at most eight, for the terminal's table and the plots.

        The usual ones are the hand's travel and the RMSE of tilt and position. Those of a swept
        estimator come first, then the metrics with a bound or a published figure, then the other
        usual ones.
        """
        usual = [metric for metric in self.columns if metric.endswith(_HEADLINE)]
        swept = tuple(
            f"{key.split('.')[1]}." for key in self.points if key.startswith("estimators.")
        )
        chosen = dict.fromkeys(
            [*(m for m in usual if m.startswith(swept)), *self.expected, *self.paper, *usual]
        )
        return [metric for metric in chosen if metric in self.columns][:_MAX_HEADLINES]

    @property
    def falls(self) -> str:
        """A sentence on how many runs fell, with the 95% confidence interval of that rate."""
        fell, runs = self.statuses.count("fell"), len(self.statuses)
        low, high = wilson(fell, runs)
        return (
            f"{fell} of {runs} runs fell ({fell / runs:.0%}; 95% interval {low:.0%} to {high:.0%})"
        )

    def add(self, row: Mapping[str, Any]) -> None:
        """Count one more run. Its metrics count only if it ended "ok".

        Args:
            row: The run's entry in the sweep's journal, runs.jsonl: `status`, `metrics`, `point`,
                `error`, `remarks`, `consistency`, and `run`, the numbers of its case, point and
                seed.
        """
        metrics = row["metrics"] if row["status"] == "ok" else {}
        for metric in metrics:
            if metric not in self.columns:
                self.columns[metric] = array("d", [math.nan] * len(self.statuses))
        for metric, column in self.columns.items():
            column.append(metrics.get(metric, math.nan))
        self.statuses.append(sys.intern(row["status"]))
        self.seeds.append(row["run"][2])
        for key, value in row["point"].items():
            is_number = type(value) in (int, float)
            self.points.setdefault(key, []).append(value if is_number else sys.intern(_text(value)))
        if row["error"] and (row["error"] in self.errors or len(self.errors) < _MAX_ERRORS):
            self.errors[row["error"]] += 1
        self.remarks = self.remarks or row["remarks"]
        if metrics and row["run"][1] == 0:  # only at the sweep's first point
            self._add_consistency(row["consistency"])

    def _add_consistency(self, by_label: Mapping[str, Any]) -> None:
        for label, samples in by_label.items():
            totals = self.consistency.setdefault(label, {})
            for name, rows in samples.items():
                if name in totals:
                    totals[name][1:] += np.array(rows)[1:]
                else:
                    totals[name] = np.array(rows)


@dataclass
class GridPoint:
    """One combination of the grid's values, and the runs of one case that were made there.

    Attributes:
        values: The settings' values, by dotted key.
        runs: The runs at this point, over every seed and every random draw.
    """

    values: dict[str, Any]
    runs: CaseSummary = field(default_factory=CaseSummary, repr=False)

    def __str__(self) -> str:
        return ", ".join(f"{key}={_text(value)}" for key, value in self.values.items())


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


@dataclass(repr=False)
class SweepResult(Tabulated):
    """What `simbench.sweep` returns: the metrics of every run, by case.

    For `case = result.cases["main"]` and a metric such as "inekf.tilt_rmse_rad",
    `case.values(metric)` has one value for each run, and `case.points[key]` the swept setting of
    each. `case.statistics(metric)` has the `mean`, `deviation` and 95% `margin` of them all. With a
    grid, `case.grid` lists its points and `case.best(metric)` picks one. A point has its settings
    in `values`, and its own summary in `runs`. The result prints as its `tables`, and
    `to_dataframe()` has a row for each run.

    Attributes:
        name: The scenario's name.
        description: The scenario's description.
        folder: Where runs.csv, with a row for each run, and any report.html were written.
        keys: The dotted keys of the swept settings, those of the grid and the random ones.
        cases: The `CaseSummary` of each case, by name.
        resumed: The number of runs that were found done already in the folder.
        missing: The number still to do. The same sweep with `out` set to `folder` does them.
        remarks: What the reader of these scores should know.
    """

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
        """Whether any run is missing or ended in an error. A fall is neither."""
        return self.missing > 0 or any("error" in case.statuses for case in self.cases.values())

    @property
    def tables(self) -> dict[str, Table]:
        """The tables "estimators" and "robot": means with 95% intervals, by case and grid point."""
        return _mean_tables(self.cases)

    def _records(self) -> list[dict[str, Any]]:
        return [{"case": n} | row for n, case in self.cases.items() for row in case._records()]

    def _lines(self) -> list[str]:
        missing = [f"Unfinished: {self.missing} runs remain."] * bool(self.missing)
        return [f"Sweep of {self.name}, saved in {self.folder}", *missing, *self.remarks]


def summarise(
    rows: Iterable[Mapping[str, Any]], grid_keys: Sequence[str], samples: int
) -> dict[str, CaseSummary]:
    """Group the runs of a sweep by case, and within each case by point of the grid.

    The rows are as `CaseSummary.add` takes them, sorted by case, point and seed. `samples` is the
    number of random draws at each point of the grid, or 1 if no key is random.
    """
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


def _mean_tables(cases: Mapping[str, CaseSummary]) -> dict[str, Table]:
    robot, estimators = [], []
    for name, case in cases.items():
        for at, runs in [(str(point), point.runs) for point in case.grid] or [("", case)]:
            found = {metric: runs.statistics(metric) for metric in runs.columns}
            scores = by_label({metric: Cell(s.mean, s.margin) for metric, s in found.items()})
            counts = {"runs": status_counts(runs.statuses)}
            robot.append(((name, at), counts | scores.pop(ROBOT, {})))
            estimators.append(mark_best([((name, at, k), cells) for k, cells in scores.items()]))
    keys = ["case", "at"] if any(case.grid for case in cases.values()) else ["case"]
    return with_rows(
        estimators=metric_table("Estimators", ["case", "at", "estimator"], estimators, _NOTE),
        robot=metric_table("Robot", keys, [robot]),
    )
