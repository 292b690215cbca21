"""Plots of a planar walker: stick figures, and its pitch in each single support."""

from collections.abc import Iterator

import numpy as np

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series, truth
from simbench.report.charts.colors import SHADE, nth_color
from simbench.scoring.curvet import pitch, single_supports
from simbench.scoring.errors import comparable

_COLUMNS, _MAX_PHASES = 5, 10


def sticks(log: Log) -> Iterator[Chart]:
    """Draw a planar walker from the side, at five moments around its first two single supports.

    The tracked frames are joined in the order in which the scenario lists them.
    """
    frames, phases = log.setting("track", ()), single_supports(log)[:2]
    if len(frames) < 2 or not phases:
        return
    panels, began = [], 0
    for phase in phases:
        start, stop = phase.rows.start, phase.rows.stop
        tilt = pitch(log.rows("truth/base_quat_xyzw", slice(began, stop)))
        lift = np.sign(tilt[(start + stop) // 2 - began] - tilt[start - began]) or 1.0
        moments = {
            "start": began,
            "crouch": began + int(np.argmin(lift * tilt[: start - began + 1])),
            "lift-off": start,
            "swing": (start + stop) // 2,
            "landing": stop,
        }
        for name, row in moments.items():
            x, _, z = np.array([log.rows(f"truth/frames/{f}/position", row) for f in frames]).T
            floor = Series(x.mean() + np.ptp(x) * np.array([-0.7, 0.7]), np.zeros(2), color=SHADE)
            series = [floor, Series(x, z, "", "linked", nth_color(0))]
            panels.append(Panel(f"{name}, {log.time[row]:.2f} s", series, "x (m)", equal=True))
        began = stop
    caption = "The two halves of a gait cycle, seen from the side, in metres."
    yield Chart("One step", caption, panels, _COLUMNS)


def pitches(log: Log) -> Iterator[Chart]:
    """Yield a chart of true and estimated pitch in a log's first ten single supports, if any."""
    phases = single_supports(log)[:_MAX_PHASES]
    labels = [label for label in log.labels if comparable(log, label, "base_orientation")]
    labels = [label for label in labels if label not in log.metadata.get("broken", ())]
    if not phases or not labels:
        return
    panels = []
    for number, phase in enumerate(phases, 1):
        time = log.time[phase.rows]
        *estimates, true = (
            np.degrees(pitch(log.rows(f"{group}/base_quat_xyzw", phase.rows)))
            for group in (*(f"estimates/{label}" for label in labels), "truth")
        )
        series = [Series(time, y, label) for label, y in zip(labels, estimates, strict=True)]
        title = f"{number}: on {log.metadata['contacts'][phase.stance]}"
        panels.append(Panel(title, [*series, truth(time, true)], "time (s)", "pitch (°)"))
    yield Chart("Pitch in single support", "Positive with the front down.", panels, _COLUMNS, 200)
