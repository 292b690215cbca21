"""A recording's health: its witnesses pair by pair, and its bad stretches."""

from collections.abc import Iterator

import numpy as np

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.colors import TRUTH, nth_color

_COLORS = {"the IMU": nth_color(0), "the legs": nth_color(1), "the truth": TRUTH}
_MAX_SPANS = 100


def witnesses(log: Log) -> Iterator[Chart]:
    """Yield a chart with a panel for each pair of the IMU, the legs and the truth."""
    panels = []
    for curve in log.metadata.get("witnesses") or ():
        time, lines = (
            np.array(curve["time"]) - log.time[0],
            zip(curve["pair"], curve["values"], strict=True),
        )
        series = [
            Series(time, np.array(y, dtype=float), name, "thin", _COLORS[name]) for name, y in lines
        ]
        panels.append(Panel(curve["title"], series))
    if panels:
        caption = "Each pair should tell of the same motion. Bad stretches are shaded."
        yield Chart("The witnesses", caption, panels, height=130)


def shaded(chart: Chart, log: Log) -> Chart:
    """Shade a recording's bad stretches on each of a chart's panels over time."""
    stretches = (log.metadata.get("bad_stretches") or [])[:_MAX_SPANS]
    spans = [(start - log.time[0], end - log.time[0], why) for start, end, why in stretches]
    for panel in chart.panels:
        panel.spans = panel.spans + spans * (not panel.x_label)
    return chart
