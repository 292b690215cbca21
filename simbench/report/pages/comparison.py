"""report.html for a comparison."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.colors import NEUTRAL, TRUTH
from simbench.report.pages.html import Page, Section, write_page
from simbench.report.results.comparison import Comparison, Pairing
from simbench.scoring.units import in_words


def write_comparison(comparison: Comparison, path: Path) -> None:
    page = Page("Comparison", "\n".join(comparison.conclusions), remarks=comparison.remarks)
    page.facts = [f"A: {comparison.a}", f"B: {comparison.b}"]
    page.tables = list(comparison.tables.values())
    for pairing in comparison.pairings:
        page.labels += filter(None, pairing.by_label())
        if panels := list(_changes(pairing)):
            caption = "The change from A to B, with its 95% confidence interval if it has one."
            chart = Chart("Changes", caption, panels, min(2, len(panels)), 260)
            page.sections.append(Section(f"Case {pairing.place}", [chart]))
    write_page(page, path)


def _changes(pairing: Pairing) -> Iterator[Panel]:
    """A panel for the robot and for each estimator, if any of its scores moved."""
    for label, found in pairing.by_label().items():
        shown = {metric: d for metric, d in found.items() if d.a > 0 and np.isfinite(d.b)}
        if any(d.verdict != "same" for d in shown.values()):
            shares = [(d.difference / d.a, d.margin / d.a) for d in shown.values()]
            change, margin = np.array(shares).T
            x, color = np.arange(float(len(shown))), "" if label else NEUTRAL
            series = [
                Series(np.array([-0.5, len(x) - 0.5]), np.zeros(2), "", "thin", TRUTH),
                Series(x, 100 * change, label or "robot", "dots", color, 100 * margin),
            ]
            ticks = list(map(in_words, shown))
            yield Panel(label or "robot", series, "metric", "change (%)", ticks=ticks)
