"""report.html for a sweep."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.colors import NEUTRAL, TRUTH
from simbench.report.charts.consistency import against_bounds
from simbench.report.pages.html import Page, Section, write_page
from simbench.report.results.statistics import statistics, wilson
from simbench.report.results.sweep import CaseSummary, SweepResult
from simbench.report.results.sweep_details import conclusions, spreads
from simbench.report.tables.scores import heading
from simbench.scoring.errors import known
from simbench.scoring.units import unit_for
from simbench.signals import Array

_COLUMNS, _HEIGHT = 3, 210
_MOST_LEVELS = 12  # a key with more values than this is shown in bins
_FEWEST_IN_A_BIN = 6
_MOST_DOTS = 2000


def write_sweep_report(result: SweepResult, path: Path) -> None:
    """Write a sweep's tables and plots to `path`, as one self-contained HTML page."""
    page = Page(f"Sweep of {result.name}", result.description, tables=list(result.tables.values()))
    page.facts = [f"Over {', '.join(['seeds', *result.keys])}", "runs.csv has every run"]
    page.remarks = [f"Unfinished: {result.missing} runs remain."] * bool(result.missing)
    page.remarks += result.remarks
    for name, case in result.cases.items():
        page.faults += [f"{name}, {count} ×: {error}" for error, count in case.errors.items()]
        page.labels += [metric.rpartition(".")[0] for metric in case.columns if "." in metric]
        section = Section(f"Case {name}", list(_charts(case)))
        section.lines = [f"{case.falls}, and {case.statuses.count('error')} broke."]
        section.lines += conclusions(case)
        section.tables = [spreads("Main metrics", case, case.headlines)] * bool(case.headlines)
        section.appendix = [spreads("All metrics", case, case.columns)] * bool(case.columns)
        page.sections.append(section)
    write_page(page, path)


def _charts(case: CaseSummary) -> Iterator[Chart]:
    if case.headlines and not case.grid:  # a grid's points are not one population
        panels = [_distribution(case, metric) for metric in case.headlines]
        yield Chart("Distributions", "How many runs gave each value.", panels, _COLUMNS, _HEIGHT)
    for key in case.points:
        yield _against(case, key)
    scope = "over the seeds" + " of the sweep's first point" * bool(case.points)
    yield from against_bounds(case.consistency, scope)


def _owner(metric: str) -> tuple[str, str]:
    """The label and the colour of a metric's series."""
    label = metric.rpartition(".")[0]
    return (label, "") if label else ("robot", NEUTRAL)


def _distribution(case: CaseSummary, metric: str) -> Panel:
    unit = unit_for(metric, values := known(case.values(metric)))
    spread = len(values) and np.ptp(values) > 1e-9 * np.abs(values).max()
    counts, edges = np.histogram(unit.factor * values, bins=15 if spread else 1)
    label, color = _owner(metric)
    bars = Series((edges[1:] + edges[:-1]) / 2, counts.astype(float), label, "bars", color)
    return Panel(metric, [bars], heading("value", unit), "runs")


def _against(case: CaseSummary, key: str) -> Chart:
    x, names = _positions(case.points[key])
    levels = np.unique(x)
    groups = [np.flatnonzero(x == level) for level in levels[:_MOST_LEVELS]]
    if len(levels) > _MOST_LEVELS:
        groups = np.array_split(np.argsort(x), min(_MOST_LEVELS, len(x) // _FEWEST_IN_A_BIN))
    centers, panels = np.array([np.median(x[group]) for group in groups]), []

    def means(y: Array, margins: Array | None) -> Series:
        return Series(
            centers, y, "mean, 95% interval", "dots" if names else "linked", TRUTH, margins
        )

    for metric in case.headlines:
        unit, (label, color) = unit_for(metric, case.values(metric)), _owner(metric)
        values, dots = (
            unit.factor * case.values(metric),
            slice(None, None, 1 + len(x) // _MOST_DOTS),
        )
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
    return Chart(f"Against {key}", "Over all values of the other keys.", panels, _COLUMNS, _HEIGHT)


def _positions(values: list[Any]) -> tuple[Array, list[str]]:
    """Numbers stand at their value. Anything else stands in a row, under its name."""
    if not any(isinstance(value, str) for value in values):
        return np.array(values, dtype=float), []
    places = {name: place for place, name in enumerate(dict.fromkeys(map(str, values)))}
    return np.array([places[str(value)] for value in values], dtype=float), list(places)
