"""report.html for a sweep."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simbench.report.charts.chart import Chart, Panel, Series, Style
from simbench.report.charts.colors import NEUTRAL, TRUTH
from simbench.report.charts.consistency import against_bounds
from simbench.report.pages.html import Page, Section, write_page
from simbench.report.results.statistics import statistics, wilson
from simbench.report.results.sweep import CaseSummary, SweepResult
from simbench.report.results.sweep_details import conclusions, statistics_table
from simbench.report.tables.scores import heading
from simbench.scoring.errors import known
from simbench.scoring.units import unit_for
from simbench.signals import Array

_COLUMNS, _HEIGHT = 3, 210
_MAX_LEVELS = 12  # a key with more values than this is shown in bins
_MIN_RUNS_IN_A_BIN = 6
_MAX_DOTS = 2000


def write_sweep_report(result: SweepResult, path: Path) -> None:
    page = Page(f"Sweep of {result.name}", result.description, tables=list(result.tables.values()))
    page.facts = [f"Swept over {', '.join(['seeds', *result.keys])}", "runs.csv has every run"]
    page.remarks = [f"Unfinished: {result.missing} runs remain."] * bool(result.missing)
    page.remarks += result.remarks
    for name, case in result.cases.items():
        page.errors += [f"{name}, {count} ×: {error}" for error, count in case.errors.items()]
        page.labels += [metric.rpartition(".")[0] for metric in case.columns if "." in metric]
        section = Section(f"Case {name}", list(_charts(case)))
        section.lines = [f"{case.falls}, and {case.statuses.count('error')} broke."]
        section.lines += conclusions(case)
        if case.headlines:
            section.tables = [statistics_table("Main metrics", case, case.headlines)]
        if case.columns:
            section.appendix = [statistics_table("All metrics", case, case.columns)]
        page.sections.append(section)
    write_page(page, path)


def _charts(case: CaseSummary) -> Iterator[Chart]:
    if case.headlines and not case.grid:  # a histogram would mix the points of a grid
        panels = [_distribution(case, metric) for metric in case.headlines]
        yield Chart("Distributions", "How many runs gave each value.", panels, _COLUMNS, _HEIGHT)
    for key in case.points:
        yield _against(case, key)
    scope = "averaged over the seeds" + " of the sweep's first point" * bool(case.points)
    yield from against_bounds(case.consistency, scope)


def _label_and_color(metric: str) -> tuple[str, str]:
    label = metric.rpartition(".")[0]
    return (label, "") if label else ("robot", NEUTRAL)


def _distribution(case: CaseSummary, metric: str) -> Panel:
    unit = unit_for(metric, values := known(case.values(metric)))
    varies = len(values) and np.ptp(values) > 1e-9 * np.abs(values).max()
    counts, edges = np.histogram(unit.factor * values, bins=15 if varies else 1)
    label, color = _label_and_color(metric)
    bars = Series((edges[1:] + edges[:-1]) / 2, counts.astype(float), label, "bars", color)
    return Panel(metric, [bars], heading("value", unit), "runs")


def _against(case: CaseSummary, key: str) -> Chart:
    x, names = _positions(case.points[key])
    levels = np.unique(x)
    groups = [np.flatnonzero(x == level) for level in levels[:_MAX_LEVELS]]
    if len(levels) > _MAX_LEVELS:
        groups = np.array_split(np.argsort(x), min(_MAX_LEVELS, len(x) // _MIN_RUNS_IN_A_BIN))
    centers, panels = np.array([np.median(x[group]) for group in groups]), []

    def means(y: Array, margins: Array | None) -> Series:
        style: Style = "dots" if names else "linked"
        return Series(centers, y, "mean, 95% interval", style, TRUTH, margins)

    for metric in case.headlines:
        unit, (label, color) = unit_for(metric, case.values(metric)), _label_and_color(metric)
        values = unit.factor * case.values(metric)
        dots = slice(None, None, 1 + len(x) // _MAX_DOTS)
        found = np.array([(s.mean, s.margin) for s in (statistics(values[g]) for g in groups)])
        series = [Series(x[dots], values[dots], label, "dots", color), means(*found.T)]
        panels.append(Panel(metric, series, y_label=unit.symbol))
    fell = np.array(case.statuses) == "fell"
    low, high = np.array([wilson(int(fell[group].sum()), len(group)) for group in groups]).T
    rates = means(np.array([fell[group].mean() for group in groups]), None)
    interval = Series(centers, (low + high) / 2, rates.label, "whiskers", TRUTH, (high - low) / 2)
    panels.append(Panel("fall rate", [interval, rates], y_range=(-0.05, 1.05)))
    for panel in panels:
        panel.x_label, panel.ticks = key, [name[-24:] for name in names]
        panel.log_x = bool(not names and levels[0] > 0 and levels[-1] > 30 * levels[0])
    caption = "Each dot is a run. Means are over all seeds, and all values of other swept keys."
    return Chart(f"Against {key}", caption, panels, _COLUMNS, _HEIGHT)


def _positions(values: list[Any]) -> tuple[Array, list[str]]:
    """The x of each run, and the names of the ticks if the swept values are not numbers."""
    if not any(isinstance(value, str) for value in values):
        return np.array(values, dtype=float), []
    places = {name: place for place, name in enumerate(dict.fromkeys(map(str, values)))}
    return np.array([places[str(value)] for value in values], dtype=float), list(places)
