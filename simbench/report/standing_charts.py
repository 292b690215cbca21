"""Plots of a standing robot: its hand, its sway and its centre of pressure.

The flexibility is the deflection, unseen by the encoders, that the bushes (the rubber mounts that
make the ankles springy) allow.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from simbench.logs.log import Log
from simbench.report.charts import (
    TRUTH,
    Chart,
    clock,
    color,
    finish,
    grid,
    series,
    shade_pushes,
    thinned,
)
from simbench.scoring.errors import comparable
from simbench.scoring.standing import hand_path


def hand(logs: Mapping[str, Log]) -> Iterator[Chart]:
    """Yield one chart of the hand's distance from its start, if any case's log tracks it."""
    paths = {name: path for name, log in logs.items() if (path := hand_path(log)) is not None}
    if not paths:
        return
    figure, axes = grid(1, 2, height=2.4)
    reaches = []
    for index, (name, path) in enumerate(paths.items()):
        log = logs[name]
        distance = 1e3 * np.linalg.norm(path - path[0], axis=1)[thinned(log)]
        reaches.append(distance.max())
        for panel in axes[0]:
            panel.plot(clock(log), distance, c=color(index), label=name)
            if index == 0:
                shade_pushes(panel, log)
    axes[0, 0].set_ylabel("distance from the start (mm)")
    axes[0, 1].set_ylim(0, 2 * min(reaches) + 1e-6)
    yield Chart("The hand", "Its true motion in the world; magnified on the right.", finish(figure))


def sway(logs: Mapping[str, Log]) -> Iterator[Chart]:
    """Yield one chart of the true flexibility and centre of mass, if any case's log has them."""
    logs = {name: log for name, log in logs.items() if "truth/flexibility" in log}
    if not logs:
        return
    figure, axes = grid(3)
    (pitch,), (roll,), (com,) = axes
    for index, (name, log) in enumerate(logs.items()):
        flexibility, style = series(log, "truth/flexibility"), {"c": color(index), "label": name}
        # A fall would flatten every other curve.
        shown = (np.abs(flexibility).max(axis=1) < 0.25) | (log.metadata.get("status") != "fell")
        time = clock(log)[shown]
        pitch.plot(time, flexibility[shown, 1], **style)
        roll.plot(time, flexibility[shown, 0], **style)
        com.plot(time, 1e3 * series(log, "truth/com_position")[shown, 0], **style)
    first = next(iter(logs.values()))
    if "controller/com_reference" in first:
        reference = 1e3 * series(first, "controller/com_reference")[:, 0]
        com.plot(clock(first), reference, "--", c=TRUTH, lw=0.9, label="reference")
    for panel, label in ((pitch, "pitch (rad)"), (roll, "roll (rad)"), (com, "CoM forward (mm)")):
        panel.set_ylabel(label)
        shade_pushes(panel, first)
    yield Chart("The flexibility", "Its true deformation, and the centre of mass.", finish(figure))


def pressure(log: Log) -> Iterator[Chart]:
    """Yield a chart of the estimated and true centre of pressure, if the log has both."""
    labels = [label for label in log.labels if comparable(log, label, "center_of_pressure")]
    if not labels:
        return
    figure, axes = grid(1, 2, height=2.0)
    for axis, panel in enumerate(axes[0]):
        for label in labels:
            estimate = 1e3 * series(log, f"estimates/{label}/center_of_pressure")[:, axis]
            panel.plot(clock(log), estimate, c=color(log.labels.index(label)), label=label)
        truth = 1e3 * series(log, "truth/center_of_pressure")[:, axis]
        panel.plot(clock(log), truth, "--", c=TRUTH, lw=0.7, label="truth")
        panel.set_ylabel(f"{('forward', 'leftward')[axis]} (mm)")
        shade_pushes(panel, log)
    yield Chart("Centre of pressure", "Estimated without force sensors.", finish(figure))
