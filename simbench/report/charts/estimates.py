"""Plots of the estimates against the ground truth."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series, truth
from simbench.report.charts.thinning import clock, stream, thinned
from simbench.scoring.consistency import state_errors
from simbench.scoring.covariances import covariance_fault, states_of
from simbench.scoring.errors import comparable, error, is_known, known, stream_of
from simbench.signals import Array

_MAX_STATES = 6


def tilt(log: Log) -> Iterator[Chart]:
    """Yield a chart of a log's estimated verticals, if any, with their errors if it has a truth."""
    labels = [label for label in log.labels if f"estimates/{label}/up_in_imu" in log]
    if not labels or "sensors/gyro" not in log:
        return
    time, ups = clock(log), {label: stream(log, f"estimates/{label}/up_in_imu") for label in labels}
    # The largest component of a unit vector hardly changes, so only the other two are shown.
    shown = sorted(np.argsort(np.abs(known(np.vstack(list(ups.values())))).sum(axis=0))[:2])
    panels = [
        Panel(f"vertical, IMU's {'xyz'[axis]}", [Series(time, ups[k][:, axis], k) for k in labels])
        for axis in shown
    ]
    if "truth/up_in_imu" in log:
        for panel, true in zip(panels, stream(log, "truth/up_in_imu").T[shown], strict=True):
            panel.series.append(truth(time, true))
        panels.append(_errors("tilt error (°)", log, labels, "up_in_imu", 180 / np.pi))
    yield Chart("Tilt", "Each estimate of the upward unit vector, in the IMU's frame.", panels)


def orientation(log: Log) -> Iterator[Chart]:
    """Yield a chart of the error in attitude for a log of poses alone, which `tilt` leaves out."""
    labels = [label for label in log.labels if comparable(log, label, "base_orientation")]
    if labels and "sensors/gyro" not in log and "sensors/joint_positions" not in log:
        panel = _errors("orientation error (°)", log, labels, "base_orientation", 180 / np.pi)
        yield Chart("Orientation", "The angle between estimate and ground truth.", [panel])


def _errors(title: str, log: Log, labels: list[str], state: str, scale: float) -> Panel:
    """The size of each estimator's error, on a logarithmic axis if it has a wide range."""

    def size(label: str, rows: slice) -> Array:
        return scale * np.linalg.norm(error(log, label, state, rows), axis=1)

    panel = Panel(title, [Series(clock(log), thinned(log, partial(size, k)), k) for k in labels])
    finite = known(np.concatenate([series.y for series in panel.series]))
    if len(finite) and finite.max() > 20 * np.median(finite) > 0:
        panel.log_y, panel.y_range = True, (np.median(finite) / 10, 2 * finite.max())
    return panel


def bands(log: Log) -> Iterator[Chart]:
    """Yield a chart for each filter with a valid covariance: states, errors and 3σ bands.

    It shows the first six states that have a ground truth.
    """
    time = clock(log)
    for label in log.labels:
        logged = states_of(log, label)
        states = [s for s in logged if comparable(log, label, s.partition(".")[0])][:_MAX_STATES]
        if not states or covariance_fault(log, label):
            continue
        sigmas = thinned(log, partial(_sigmas, log, label))
        errors = thinned(log, partial(state_errors, log, label, states))
        names = {state.partition(".")[0] for state in states}
        true = {name: _components(log, "truth", name) for name in names}
        estimated = {name: _components(log, f"estimates/{label}", name) for name in names}
        panels = []
        for state, state_error in zip(states, 1e3 * errors.T, strict=True):
            name, _, axis = state.partition(".")
            unit = log.unit(f"truth/{name}") if stream_of(name) == name else "rad"
            column, band = "xyz".index(axis), 3e3 * sigmas[:, logged.index(state)]
            left = [Series(time, estimated[name][column], label), truth(time, true[name][column])]
            right = [
                Series(time, np.zeros(len(time)), label, "band", spread=band),
                Series(time, state_error, label, "thin"),
            ]
            sizes = known(np.maximum(band, np.abs(state_error)))
            limit = 1.3 * np.quantile(sizes, 0.97) + 1e-9 if len(sizes) else 1.0
            milli = "thousandths" if unit in ("", "1") else f"m{unit}"
            panels += [
                Panel(f"{state} ({unit})", left),
                Panel(f"error and 3σ ({milli})", right, y_range=(-limit, limit)),
            ]
        caption = "A consistent filter's error stays inside the 3σ band from its covariance."
        yield Chart(f"{label} against the truth", caption, panels, 2, 130, folded=True)


def _sigmas(log: Log, label: str, rows: slice) -> Array:
    return np.sqrt(np.abs(log.rows(f"estimates/{label}/covariance", rows).diagonal(0, 1, 2)))


def _components(log: Log, group: str, state: str) -> Array:
    """The three axes of a state, shape (3, n). An orientation is shown as roll, pitch and yaw."""
    if stream_of(state) == state:
        return stream(log, f"{group}/{state}").T

    def euler(rows: slice) -> Array:
        quats = log.rows(f"{group}/{stream_of(state)}", rows)
        angles = np.full((len(quats), 3), np.nan)
        if (valid := is_known(quats)).any():
            angles[valid] = Rotation.from_quat(quats[valid]).as_euler("xyz")
        return angles

    angles = thinned(log, euler)
    valid = is_known(angles)
    angles[valid] = np.unwrap(angles[valid], axis=0)
    return angles.T
