"""Plots of a standing robot: its hand, its sway and its centre of pressure.

The flexibility is the deflection, unseen by the encoders, that the bushes (the rubber mounts that
make the ankles springy) allow.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series, truth
from simbench.report.charts.colors import nth_color
from simbench.report.charts.thinning import clock, pushes, stream, thinned
from simbench.scoring.errors import comparable, known
from simbench.scoring.standing import hand_path


def hand(logs: Mapping[str, Log]) -> Iterator[Chart]:
    """Yield one chart of the hand's distance from its start, if any case's log tracks it."""
    series = []
    for index, (name, log) in enumerate(logs.items()):
        if (path := hand_path(log)) is not None:
            distance = thinned(log, (1e3 * np.linalg.norm(path - path[0], axis=1)).__getitem__)
            series.append(Series(clock(log), distance, name, color=nth_color(index)))
    if series:
        whole = Panel("distance from the start (mm)", series, spans=pushes(logs[series[0].label]))
        least = min(known(line.y).max(initial=0.0) for line in series)
        close = replace(whole, title="magnified (mm)", y_range=(0, 2 * least + 1e-6))
        panels = [whole, close][: len(series)]
        yield Chart("The hand", "The hand's true motion in the world.", panels, len(panels), 240)


def sway(logs: Mapping[str, Log]) -> Iterator[Chart]:
    """Yield one chart of the true flexibility and centre of mass, if any case's log has them."""
    logs = {name: log for name, log in logs.items() if "truth/flexibility" in log}
    if not logs:
        return
    first = next(iter(logs.values()))
    titles = ("pitch (rad)", "roll (rad)", "CoM forward (mm)")
    panels = [Panel(title, [], spans=pushes(first)) for title in titles]
    for index, (name, log) in enumerate(logs.items()):
        flexibility, com = stream(log, "truth/flexibility"), stream(log, "truth/com_position")
        # A fall would flatten every other curve.
        shown = (np.abs(flexibility).max(axis=1) < 0.25) | (log.metadata.get("status") != "fell")
        curves = flexibility[:, 1], flexibility[:, 0], 1e3 * com[:, 0]
        for panel, y in zip(panels, curves, strict=True):
            panel.series.append(Series(clock(log)[shown], y[shown], name, color=nth_color(index)))
    if "controller/com_reference" in first:
        reference = 1e3 * stream(first, "controller/com_reference")[:, 0]
        panels[-1].series.append(truth(clock(first), reference, "reference"))
    caption = "The true deflection of the springy ankles, and the centre of mass."
    yield Chart("The flexibility", caption, panels)


def pressure(log: Log) -> Iterator[Chart]:
    """Yield a chart of the estimated and true centre of pressure, if the log has both."""
    labels = [label for label in log.labels if comparable(log, label, "center_of_pressure")]
    if not labels:
        return
    time, true, panels = clock(log), 1e3 * stream(log, "truth/center_of_pressure"), []
    estimates = {k: 1e3 * stream(log, f"estimates/{k}/center_of_pressure") for k in labels}
    for axis, title in enumerate(("forward (mm)", "leftward (mm)")):
        series = [Series(time, values[:, axis], label) for label, values in estimates.items()]
        panels.append(Panel(title, [*series, truth(time, true[:, axis])], spans=pushes(log)))
    yield Chart("Centre of pressure", "Estimated without force sensors.", panels, 2, 200)
