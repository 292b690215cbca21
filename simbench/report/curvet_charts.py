"""Plots of a planar walker: stick figures, and its pitch in each single support."""

from collections.abc import Iterator

import numpy as np

from simbench.logs.log import Log
from simbench.report.charts import TRUTH, Chart, color, finish, grid
from simbench.scoring.curvet import pitch, single_supports
from simbench.scoring.errors import comparable

_COLUMNS, _MOST_PHASES = 5, 10


def sticks(log: Log) -> Iterator[Chart]:
    """Draw a planar walker from the side, at five moments around its first two single supports.

    Args:
        log: Its tracked frames are joined in the order in which the scenario lists them.

    Yields:
        One chart, or none without a single support and two tracked frames.
    """
    frames, phases = log.setting("track", ()), single_supports(log)[:2]
    if len(frames) < 2 or not phases:
        return
    figure, axes = grid(len(phases), _COLUMNS, height=1.5, sharey=True)
    began = 0
    for panels, phase in zip(axes, phases, strict=True):
        start, stop = phase.rows.start, phase.rows.stop
        tilt = pitch(log.rows("truth/base_quat_xyzw", slice(began, stop)))
        lift = np.sign(tilt[(start + stop) // 2 - began] - tilt[start - began]) or 1.0
        crouch = began + int(np.argmin(lift * tilt[: start - began + 1]))
        moments = {
            "start": began,
            "crouch": crouch,
            "lift-off": start,
            "swing": (start + stop) // 2,
            "landing": stop,
        }
        for panel, (name, row) in zip(panels, moments.items(), strict=True):
            points = np.array([log.rows(f"truth/frames/{frame}/position", row) for frame in frames])
            panel.axhline(0, c="#aab2bf", lw=1.5)
            panel.plot(points[:, 0], points[:, 2], "o-", c=color(0), lw=2.2, ms=4, mfc="white")
            panel.set_title(f"{name}, {log.time[row]:.2f} s", loc="left")
            panel.set(aspect="equal")
            panel.margins(0.1)
            panel.locator_params(nbins=3)
        began = stop
    yield Chart("One step", "Its two halves, seen from the side, in metres.", finish(figure, None))


def pitches(log: Log) -> Iterator[Chart]:
    """Yield a chart of true and estimated pitch in a log's first ten single supports, if any."""
    phases = single_supports(log)[:_MOST_PHASES]
    labels = [label for label in log.labels if comparable(log, label, "base_orientation")]
    labels = [label for label in labels if label not in log.metadata.get("broken", ())]
    if not phases or not labels:
        return
    figure, axes = grid(-(-len(phases) // _COLUMNS), _COLUMNS, height=2.0, sharex=False)
    for spare in axes.flat[len(phases) :]:
        spare.remove()
    for number, (panel, phase) in enumerate(zip(axes.flat, phases, strict=False), 1):
        time = log.time[phase.rows]
        for label in labels:
            estimate = pitch(log.rows(f"estimates/{label}/base_quat_xyzw", phase.rows))
            panel.plot(time, np.degrees(estimate), c=color(log.labels.index(label)), label=label)
        truth = pitch(log.rows("truth/base_quat_xyzw", phase.rows))
        panel.plot(time, np.degrees(truth), "--", c=TRUTH, lw=0.9, label="truth")
        panel.set_title(f"{number}: on {log.metadata['contacts'][phase.stance]}", loc="left")
        panel.locator_params(axis="x", nbins=3)
    for panel in axes[:, 0]:
        panel.set_ylabel("pitch (°)")
    yield Chart("Pitch in single support", "Positive with the front down.", finish(figure))
