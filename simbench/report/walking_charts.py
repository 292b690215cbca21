"""Plots of a walking robot: its path, its speeds and what its camera saw."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from PIL import Image
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.report.charts import (
    TRUTH,
    Chart,
    clock,
    color,
    finish,
    grid,
    plain_log_axis,
    series,
    shade_pushes,
)
from simbench.scoring.errors import known, spans

_SHORTEST_STANCE = 0.15  # s
_AVERAGING = 1.6  # s, a usual cycle of two steps


def path(log: Log) -> Iterator[Chart]:
    """Yield a chart of a log's paths from above, and their errors, if it scores a trajectory."""
    paths = {label: series(log, streams[0]) for label, streams in log.poses().items()}
    if not paths or not log.setting("scoring.trajectory"):
        return
    truth = paths.pop("truth", None)
    figure, axes = grid(1, 1 + (truth is not None and bool(paths)), height=4.0, sharex=False)
    above = axes[0, 0]
    _footprints(above, log)
    for label, points in paths.items():
        style = {"c": color(log.labels.index(label)), "label": label}
        above.plot(*points[:, :2].T, scalex=truth is None, scaley=truth is None, **style)
        if truth is not None:
            axes[0, 1].plot(clock(log), np.linalg.norm(points - truth, axis=1).clip(1e-4), **style)
            axes[0, 1].set(xlabel="time (s)", ylabel="position error (m)")
            plain_log_axis(axes[0, 1])
    if truth is not None and len(shown := known(truth)[:, :2]):
        above.plot(*truth[:, :2].T, "--", c=TRUTH, lw=0.9, label="truth")
        # Framed on the truth, because an estimate that drifts by metres would dwarf it.
        middle, reach = (
            (shown.min(axis=0) + shown.max(axis=0)) / 2,
            0.55 * np.ptp(shown, axis=0).max() + 0.3,
        )
        above.set(
            xlim=(middle[0] - reach, middle[0] + reach), ylim=(middle[1] - reach, middle[1] + reach)
        )
    if "controller/goal" in log:
        x, y, heading = log.rows("controller/goal", -1)
        above.plot(x, y, "*", c="#c0341d", ms=11, label="goal")
        above.arrow(
            x, y, 0.2 * np.cos(heading), 0.2 * np.sin(heading), width=0.012, color="#c0341d"
        )
    for start, end in log.setting("sensors.camera.blackouts", ()) if axes.size > 1 else ():
        axes[0, 1].axvspan(start, end, color="#dfe3ea", lw=0, label="blackout")
    above.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    yield Chart("The path", "From above, with no alignment.", finish(figure, None))


def _footprints(axes: Axes, log: Log) -> None:
    if "truth/contact_quats_xyzw" not in log:
        return
    down = log["truth/contact_positions"][..., 2] < 0.002
    for foot, corners in enumerate(log.metadata.get("soles", ())):
        for start, stop in spans(down[:, foot]) if corners else ():
            if log.time[stop - 1] - log.time[start] >= _SHORTEST_STANCE:
                row = ((start + stop) // 2, foot)
                turn = Rotation.from_quat(log.rows("truth/contact_quats_xyzw", row)).as_matrix()[
                    :2, :2
                ]
                outline = log.rows("truth/contact_positions", row)[:2] + np.array(corners) @ turn.T
                axes.add_patch(
                    Polygon(outline, fc="#e9ecf1", ec="#aab2bf", lw=0.6, label="footsteps")
                )


def speeds(log: Log) -> Iterator[Chart]:
    """Yield a chart of the gait's reference speeds and the true ones, if the log has both."""
    if "controller/velocity" not in log or "truth/base_velocity" not in log:
        return
    time, asked = clock(log), series(log, "controller/velocity")
    attitude = Rotation.from_quat(series(log, "truth/base_quat_xyzw"))
    true = attitude.inv().apply(series(log, "truth/base_velocity"))
    true[:, 2] = series(log, "truth/base_angular_velocity")[:, 2]
    window = np.ones(min(len(time), max(1, round(_AVERAGING / (time[1] - time[0])))))
    figure, axes = grid(3, height=1.2)
    for axis, name in enumerate(("v forward (m/s)", "v leftward (m/s)", "ω (rad/s)")):
        mean = np.convolve(true[:, axis], window / len(window), "same")
        axes[axis, 0].plot(time, asked[:, axis], c=color(0), label="reference")
        axes[axis, 0].plot(
            time, mean, "--", c=TRUTH, lw=0.9, label=f"truth, mean over {_AVERAGING} s"
        )
        axes[axis, 0].set_title(name, loc="left")
        shade_pushes(axes[axis, 0], log)
    yield Chart("Speeds", "What the gait was asked for, and what the base did.", finish(figure))


def camera(log: Log, row: int, image: Image.Image) -> Chart:
    """Mark the spheres that were found, and their ranges, on one frame of the camera.

    Args:
        log: A log with sightings.
        row: The row at which the frame's sightings arrived.
        image: The frame, rendered without noise.

    Returns:
        A chart of the whole frame beside a close view of the spheres.
    """
    figure, ((whole, close),) = grid(1, 2, height=4.0, sharex=False)
    pixels = log.rows("sensors/sightings/pixels", row)
    ranges = np.linalg.norm(log.rows("sensors/sightings/centers_in_camera", row), axis=1)
    for panel in (whole, close):
        panel.imshow(np.asarray(image), interpolation="nearest")
        panel.plot(*pixels.T, "o", mfc="none", c=TRUTH, ms=12 if panel is whole else 24, mew=0.8)
        panel.grid(False)
        panel.set(xlabel="column", ylabel="row")
        panel.spines[:].set_visible(True)
    for (u, v), distance in zip(known(pixels), known(ranges), strict=True):
        close.annotate(
            f"{distance:.2f} m", (u, v), (0, 15), textcoords="offset points", ha="center"
        )
    if len(found := known(pixels)):
        (u, v), reach = (
            (found.min(axis=0) + found.max(axis=0)) / 2,
            np.ptp(found, axis=0).max() / 2 + 20,
        )
        close.set(xlim=(u - reach, u + reach), ylim=(v + reach, v - reach))
    taken_at = log.rows("sensors/sightings/taken_at", row)
    caption = f"The view at {taken_at:g} s, without noise, with the spheres found and their ranges."
    return Chart("The camera", caption, finish(figure, None))
