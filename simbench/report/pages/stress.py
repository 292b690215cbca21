"""report.html for `stress`."""

from pathlib import Path

import numpy as np

from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.pages.html import Page, Section, write_page
from simbench.report.results.stress import NONE, StressResult
from simbench.report.tables.scores import heading
from simbench.report.tables.table import text_table
from simbench.scoring.errors import known
from simbench.scoring.units import in_words

_COLUMNS, _HEIGHT = 3, 210


def write_stress_report(result: StressResult, path: Path) -> None:
    lead = "One fault at a time is added to the sensor data, and the estimators are replayed."
    page = Page(f"Stress test of {result.name}", lead, ["stress.csv has every metric"])
    page.tables, page.labels, page.remarks = [*result.tables.values()], result.shown, result.remarks
    faults = {name: axis for name, axis in result.axes.items() if result.levels(name)}
    if faults:
        caption = "A curve has no point where its estimator broke."
        panels = [_curves(result, fault) for fault in faults]
        drawn = known(np.concatenate([series.y for panel in panels for series in panel.series]))
        for panel in panels if drawn.any() else ():  # one scale, so that faults can be compared
            panel.y_range = drawn[drawn > 0].min() / 1.2, drawn.max() * 1.2
        section = Section(
            "Faults", [Chart("Against the level", caption, panels, _COLUMNS, _HEIGHT)]
        )
        meanings = [(name, axis.meaning) for name, axis in faults.items()]
        section.appendix = [text_table("What the levels mean", ["fault", "level"], meanings)]
        if result.errors:
            errors = [error.split(": ", 1) for error in result.errors]
            section.appendix.append(text_table("Why estimators broke", ["fault", "cause"], errors))
        page.sections = [section]
    write_page(page, path)


def _curves(result: StressResult, fault: str) -> Panel:
    levels, unit, series = result.levels(fault), result.axes[fault].unit, []
    for label in result.shown:
        values = [result.value(NONE, 0.0, label), *(result.value(fault, x, label) for x in levels)]
        y = result.unit.factor * np.where(np.isfinite(values), values, np.nan)
        series.append(Series(np.arange(len(y), dtype=float), y, label, "linked"))
    y_label, ticks = heading(in_words(result.metric), result.unit), [NONE, *map(unit.text, levels)]
    return Panel(fault, series, "level", y_label, log_y=True, ticks=ticks)
