"""The tables of a sweep, which the terminal and the page both show."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rich.console import Console
from rich.text import Text

from simbench.report.numbers import quantity
from simbench.report.summary import CaseSummary, Statistics, SweepResult
from simbench.report.terminal import plain_table


@dataclass(frozen=True)
class SweepRow:
    """One metric at one point of the grid.

    Attributes:
        metric: The metric's name.
        point: The point as text; "every point" if all agree, and empty if there is no grid.
        statistics: Over the runs at that point.
        is_best: Whether this is the best point for the metric.
    """

    metric: str
    point: str
    statistics: Statistics
    is_best: bool = False


def sweep_rows(case: CaseSummary, metrics: Iterable[str]) -> Iterator[SweepRow]:
    """Lay out the statistics of one case as rows.

    Args:
        case: The case's runs.
        metrics: The names of the metrics to show.

    Yields:
        A row for each metric at each point, or a single one if the grid does not move it.
    """
    for metric in metrics:
        at_points = [point.runs.statistics(metric) for point in case.grid]
        if not at_points:
            yield SweepRow(metric, "", case.statistics(metric))
        elif len(set(map(repr, at_points))) == 1:
            yield SweepRow(metric, "every point", at_points[0])
        else:
            best = case.best(metric)
            for point, statistics in zip(case.grid, at_points, strict=True):
                yield SweepRow(metric, str(point), statistics, point is best)


def conclusions(case: CaseSummary) -> Iterator[str]:
    """Say what the grid of one case shows.

    Args:
        case: The case's runs.

    Yields:
        If any run fell, a sentence on the falls at each point. Then sentences that name the best
        point for each main metric.
    """
    for point in case.grid if "fell" in case.statuses else ():
        yield f"At {point}, {point.runs.falls}."
    winners: dict[str, list[str]] = {}
    for row in sweep_rows(case, case.headlines):
        if row.is_best:
            winners.setdefault(row.point, []).append(row.metric)
    for name, metrics in winners.items():
        yield f"The best point for {', '.join(metrics)} is {name}."


def print_sweep(result: SweepResult, console: Console) -> None:
    """Print each case's falls, main metrics and errors, and what remains of the sweep to do."""
    for name, case in result.cases.items():
        console.print(Text(f"{result.name}, {name}: ", "bold") + Text(case.falls))
        has_grid = bool(case.grid)
        table = plain_table(["", *["at"] * has_grid, "mean", "95% interval", "lowest", "highest"])
        for row in sweep_rows(case, case.headlines):
            s = row.statistics
            mean, margin, low, high = (
                quantity(row.metric, v) for v in (s.mean, s.margin, s.low, s.high)
            )
            cells = [row.metric, *[row.point] * has_grid, mean, f"± {margin}", low, high]
            table.add_row(*map(Text, cells), style="bold green" if row.is_best else None)
        console.print(table if case.headlines else "")
        for said in conclusions(case):
            console.print(Text(said), soft_wrap=True)
        for error, count in case.errors.items():
            console.print(Text(f"{count} failed: {error}", "red"), soft_wrap=True)
    for remark in result.remarks:
        console.print(Text(f"note: {remark}", "yellow"), soft_wrap=True)
    if result.resumed:
        console.print(f"{result.resumed} runs were done already.")
    if result.missing:
        console.print(
            Text(f"{result.missing} runs remain: repeat the command with --out {result.folder}"),
            soft_wrap=True,
        )
