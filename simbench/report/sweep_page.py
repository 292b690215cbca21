"""report.html for a sweep."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simbench.report.charts import STYLE, TRUTH, Chart, color, finish, grid
from simbench.report.consistency_charts import against_bounds
from simbench.report.html import write_page
from simbench.report.summary import CaseSummary, SweepResult, statistics, wilson
from simbench.report.sweep_tables import conclusions, sweep_rows
from simbench.scoring.errors import known
from simbench.signals import Array

_COLUMNS = 3
_MOST_LEVELS = 12  # a key with more values than this is shown in bins
_FEWEST_IN_A_BIN = 6
_MOST_DOTS = 2000


def write_sweep_report(result: SweepResult, path: Path) -> None:
    """Write a sweep's tables and plots to `path`, as one self-contained HTML page."""
    with matplotlib.rc_context(STYLE):
        write_page(
            "sweep.html",
            path,
            result=result,
            charts=_charts,
            rows=sweep_rows,
            conclusions=conclusions,
        )


def _charts(case: CaseSummary) -> Iterator[Chart]:
    if case.headlines and not case.grid:  # a grid's points are not one population
        figure, panels = _panels(case.headlines)
        for metric, panel in panels.items():
            values = known(case.values(metric))
            spread = len(values) and np.ptp(values) > 1e-9 * np.abs(values).max()
            panel.hist(values, bins=15 if spread else 1, color=color(0), rwidth=0.9)
            panel.margins(x=0.02 if spread else 4)
            panel.locator_params(axis="x", nbins=4)
            panel.locator_params(axis="y", integer=True)
        yield Chart("Distributions", "How many runs gave each value.", finish(figure, None))
    for key in case.points:
        yield _against(case, key)
    scope = "over the seeds" + " of the sweep's first point" * bool(case.points)
    yield from against_bounds(case.consistency, scope)


def _panels(titles: list[str]) -> tuple[Figure, dict[str, Axes]]:
    figure, axes = grid(-(-len(titles) // _COLUMNS), _COLUMNS, height=1.9, sharex=False)
    for spare in axes.flat[len(titles) :]:
        spare.remove()
    for title, panel in zip(titles, axes.flat, strict=False):
        panel.set_title(title, loc="left")
    return figure, dict(zip(titles, axes.flat, strict=False))


def _against(case: CaseSummary, key: str) -> Chart:
    x, names = _positions(case.points[key])
    levels = np.unique(x)
    groups = [np.flatnonzero(x == level) for level in levels[:_MOST_LEVELS]]
    if len(levels) > _MOST_LEVELS:
        groups = np.array_split(np.argsort(x), min(_MOST_LEVELS, len(x) // _FEWEST_IN_A_BIN))
    centers = [np.median(x[group]) for group in groups]
    style: dict[str, Any] = {
        "c": TRUTH,
        "marker": "o",
        "ms": 3,
        "capsize": 2,
        "ls": "" if names else "-",
    }
    figure, panels = _panels([*case.headlines, "fall rate"])
    for metric in case.headlines:
        values, dots = case.values(metric), slice(None, None, 1 + len(x) // _MOST_DOTS)
        means = [statistics(values[group]) for group in groups]
        panels[metric].plot(x[dots], values[dots], ".", c=color(0), alpha=0.45, label="runs")
        panels[metric].errorbar(
            centers,
            [m.mean for m in means],
            [m.margin for m in means],
            label="mean, 95% interval",
            **style,
        )
    fell = np.array(case.statuses) == "fell"
    rates = np.array([fell[group].mean() for group in groups])
    bounds = np.array([wilson(int(fell[group].sum()), len(group)) for group in groups])
    panels["fall rate"].errorbar(centers, rates, np.abs(bounds.T - rates), **style)
    panels["fall rate"].set_ylim(-0.05, 1.05)
    for panel in panels.values():
        panel.margins(x=0.08)
        panel.set_xlabel(key)
        if names:
            panel.set_xticks(
                range(len(names)), [name[-24:] for name in names], rotation=20, ha="right"
            )
        elif levels[0] > 0 and levels[-1] > 30 * levels[0]:
            panel.set_xscale("log")
            panel.xaxis.set_major_formatter("{x:g}")
    return Chart(f"Against {key}", "Over all values of the other keys.", finish(figure, None))


def _positions(values: list[Any]) -> tuple[Array, list[str]]:
    """Numbers stand at their value. Anything else stands in a row, under its name."""
    if not any(isinstance(value, str) for value in values):
        return np.array(values, dtype=float), []
    places = {name: place for place, name in enumerate(dict.fromkeys(map(str, values)))}
    return np.array([places[str(value)] for value in values], dtype=float), list(places)
