"""Plots of a walking robot: its path, its drift and its speeds."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series, truth
from simbench.report.charts.colors import ALERT, SHADE, nth_color
from simbench.report.charts.thinning import (
    clock,
    evenly,
    peaks,
    pushes,
    stream,
    stretch_for,
    thinned,
)
from simbench.scoring.drift import SHORTEST_PATH, STRETCH, stretches, travelled
from simbench.scoring.errors import is_known, spans
from simbench.scoring.trajectory import paired_poses
from simbench.signals import Array

_SHORTEST_STANCE = 0.15  # s; a shorter stance leaves no footprint
_MAX_FOOTPRINTS = 300  # of each foot
_DEFAULT_STRIDE, _STRIDE_LIMITS = 1.6, (0.2, 3.0)  # s
_SHORTEST_SWING = 0.06  # s; a foot that is lifted for less has not stepped


def path(log: Log) -> Iterator[Chart]:
    """Yield a chart of a log's paths from above, their heights and their errors.

    There is none unless the log scores a trajectory, or its path is long enough to have a drift.
    """
    positions = _positions(log)
    if not positions or not (log.setting("scoring.trajectory") or _goes_far(log)):
        return
    paths = {label: evenly(log[name]) for label, name in positions.items()}

    def line(label: str, x: Array, y: Array) -> Series:
        return truth(x, y) if label == "truth" else Series(x, y, label)

    def position_error(label: str, rows: slice) -> Array:
        gap = log.rows(positions[label], rows) - log.rows(positions["truth"], rows)
        return np.linalg.norm(gap, axis=1).clip(1e-4)

    order, time = sorted(paths, key=lambda label: label == "truth"), clock(log)
    lines = [line(label, paths[label][:, 0], paths[label][:, 1]) for label in order]
    above = Panel("from above", [*_footprints(log), *lines, *_goal(log)], "x (m)", "y (m)")
    above.equal = True
    if "truth" in paths and len(shown := paths["truth"][:, :2]):
        # Framed on the truth, because an estimate that drifts by metres would dwarf it.
        (x, y), radius = (shown.min(0) + shown.max(0)) / 2, 0.6 * np.ptp(shown, axis=0).max() + 0.3
        above.x_range, above.y_range = (x - radius, x + radius), (y - radius, y + radius)
    heights = [line(label, time, stream(log, positions[label])[:, 2]) for label in order]
    panels = [above, Panel("height (m)", heights)]
    if "truth" in paths and len(paths) > 1:
        errors = [
            Series(time, thinned(log, partial(position_error, label)), label)
            for label in order[:-1]
        ]
        blackouts = [(a, b, "blackout") for a, b in log.setting("sensors.camera.blackouts", ())]
        panels.append(Panel("position error (m)", errors, spans=blackouts, log_y=True))
    caption = "From above and over time. The estimates are not aligned to the ground truth."
    yield Chart("The path", caption, panels, len(panels), 340)


def drift(log: Log) -> Iterator[Chart]:
    """Yield a chart of the errors against the distance travelled, if any estimator has a drift."""
    if not _goes_far(log):
        return
    titles = ("position error (m)", "drift over the next metre (%)")
    total, local = panels = [Panel(title, [], "distance travelled (m)") for title in titles]
    for label in log.labels:
        if (paired := paired_poses(log, label)) and (found := stretches(*paired)):
            time, estimate, true = paired
            rows, distance = travelled(time, true[:, :3])
            errors = np.linalg.norm((estimate - true)[rows, :3], axis=1)
            percents = 100 * np.linalg.norm(found.errors, axis=1) / STRETCH
            for panel, x, y in ((total, distance, errors), (local, found.starts, percents)):
                size = stretch_for(len(x))
                panel.series.append(Series(peaks(x, size), peaks(y, size), label))
    if total.series:
        caption = "The error against distance. The drift ratio is the mean of the second plot."
        yield Chart("Drift", caption, panels, 2, 260)


def speeds(log: Log) -> Iterator[Chart]:
    """Yield a chart of the gait's reference speeds and the true ones, if the log has both.

    The truth is averaged over a stride, and only where the log holds the whole of one.
    """
    if "controller/velocity" not in log or "truth/base_velocity" not in log:
        return
    commanded = stream(log, "controller/velocity")
    if commanded.shape[1:] != (3,):  # a plug-in's own stream
        return
    attitude = Rotation.from_quat(log["truth/base_quat_xyzw"])
    true = attitude.inv().apply(log["truth/base_velocity"])
    true[:, 2] = log["truth/base_angular_velocity"][:, 2]
    period = float(np.median(np.diff(log.time)))
    window = int(np.clip(round(_stride(log) / period), 1, len(true) // 2))
    sums, means = np.cumsum(true, axis=0), np.full(true.shape, np.nan)
    means[(window + 1) // 2 :][: len(true) - window] = (sums[window:] - sums[:-window]) / window
    time, means, panels = clock(log), thinned(log, means.__getitem__), []
    for axis, title in enumerate(("forward (m/s)", "leftward (m/s)", "turning (rad/s)")):
        reference = Series(time, commanded[:, axis], "reference", color=nth_color(0))
        panels.append(Panel(title, [reference, truth(time, means[:, axis])], spans=pushes(log)))
    caption = f"The commanded velocity, and the true one averaged over {window * period:.2g} s."
    yield Chart("Speeds", caption, panels, height=130)


def _positions(log: Log) -> dict[str, str]:
    """By label, the stream of each path, be it of whole poses or of positions alone."""
    groups = {"truth": "truth"} | {label: f"estimates/{label}" for label in log.labels}
    alone = {k: name for k, group in groups.items() if (name := f"{group}/base_position") in log}
    return alone | {label: streams[0] for label, streams in log.poses().items()}


def _goes_far(log: Log) -> bool:
    """Whether a path is estimated, and the true one (or else any) is long enough for a drift."""
    poses = log.poses()
    if not poses.keys() - {"truth"}:
        return False
    for name, _ in [poses["truth"]] if "truth" in poses else poses.values():
        valid = is_known(points := log[name])
        # The margin is for the scores, which may sample the path at other instants.
        if valid.any() and travelled(log.time[valid], points[valid])[1][-1] > 0.8 * SHORTEST_PATH:
            return True
    return False


def _stride(log: Log) -> float:
    """The usual time from one lift of the first foot to its next, s."""
    if "sensors/in_contact" not in log or not (flags := log["sensors/in_contact"]).size:
        return _DEFAULT_STRIDE
    swings = ((log.time[start], log.time[stop - 1]) for start, stop in spans(flags[:, 0] == 0))
    lifts = [start for start, end in swings if end - start > _SHORTEST_SWING]
    if len(lifts) <= 2:
        return _DEFAULT_STRIDE
    return float(np.clip(np.median(np.diff(lifts)), *_STRIDE_LIMITS))


def _footprints(log: Log) -> list[Series]:
    soles = log.metadata.get("soles", ())
    if "truth/contact_quats_xyzw" not in log or not any(soles):
        return []
    places, quats = log["truth/contact_positions"], log["truth/contact_quats_xyzw"]
    outlines = []
    for foot, corners in enumerate(soles):
        for start, stop in spans(places[:, foot, 2] < 0.002)[:_MAX_FOOTPRINTS] if corners else ():
            if log.time[stop - 1] - log.time[start] >= _SHORTEST_STANCE:
                row = (start + stop) // 2
                turn = Rotation.from_quat(quats[row, foot]).as_matrix()[:2, :2]
                outline = places[row, foot, :2] + np.array([*corners, corners[0]]) @ turn.T
                outlines += [*outline, (np.nan, np.nan)]
    x, y = np.reshape(outlines, (-1, 2)).T
    return [Series(x, y, "footsteps", "shapes", SHADE)] * bool(outlines)


def _goal(log: Log) -> list[Series]:
    if "controller/goal" not in log or np.shape(goal := log.rows("controller/goal", -1)) != (3,):
        return []
    ahead = np.array([0.0, 0.25])
    x, y = goal[0] + ahead * np.cos(goal[2]), goal[1] + ahead * np.sin(goal[2])
    return [Series(x, y, "goal", "line", ALERT), Series(x[:1], y[:1], "goal", "star", ALERT)]
