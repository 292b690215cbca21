"""What the terminal and the page show of a sweep's case, besides the tables of means."""

import math
from collections.abc import Iterable, Iterator

from simbench.report.results.statistics import Statistics
from simbench.report.results.sweep import CaseSummary
from simbench.report.tables.scores import in_unit
from simbench.report.tables.table import Cell, Table
from simbench.scoring.units import unit_for


def statistics_table(title: str, case: CaseSummary, metrics: Iterable[str]) -> Table:
    """Tabulate the statistics of some metrics, with a row for each at each point of the grid.

    The best point is marked. A metric that is the same at every point gets a single row.
    """
    keys = ["metric", "at", "unit"] if case.grid else ["metric", "unit"]
    groups = []
    for metric in metrics:
        unit, rows = unit_for(metric, case.values(metric)), []
        for point, s, is_best in _at_points(case, metric):
            others = (s.deviation, s.low, s.high, case.paper.get(metric, math.nan))
            values = [Cell(s.mean, s.margin, is_best), *map(Cell, others)]
            names = [metric, point, unit.symbol] if case.grid else [metric, unit.symbol]
            rows.append([*map(Cell, names), *(in_unit(v, unit) for v in values), Cell(s.count)])
        groups.append(rows)
    headings = ["mean ± 95% interval", "deviation", "lowest", "highest", "paper", "runs"]
    groups = groups if case.grid else [[row for rows in groups for row in rows]]
    return Table(title, keys + headings, groups, len(keys))


def conclusions(case: CaseSummary) -> Iterator[str]:
    """Describe the falls at each point, if any run fell, and each main metric's best point."""
    for point in case.grid if "fell" in case.statuses else ():
        yield f"At {point}, {point.runs.falls}."
    winners: dict[str, list[str]] = {}
    for metric in case.headlines:
        for name, _, is_best in _at_points(case, metric):
            if is_best:
                winners.setdefault(name, []).append(metric)
    for name, metrics in winners.items():
        yield f"The best point for {', '.join(metrics)} is {name}."


def _at_points(case: CaseSummary, metric: str) -> list[tuple[str, Statistics, bool]]:
    """Each point as text, the metric's statistics there, and whether that is the best point."""
    found = [point.runs.statistics(metric) for point in case.grid] or [case.statistics(metric)]
    if len(set(map(repr, found))) == 1:
        return [("every point", found[0], False)]
    best = case.best(metric)
    return [(str(point), s, point is best) for point, s in zip(case.grid, found, strict=True)]
