"""Plots of the estimates against the truth."""

from collections.abc import Iterator

import numpy as np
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
    thinned,
)
from simbench.scoring.consistency import state_errors
from simbench.scoring.covariances import covariance_fault, states_of
from simbench.scoring.errors import comparable, error, known, stream_of
from simbench.signals import Array

_MOST_STATES = 6


def tilt(log: Log) -> Iterator[Chart]:
    """Yield a chart of a log's estimated verticals, if any, with their errors if it has a truth."""
    labels = [label for label in log.labels if f"estimates/{label}/up_in_imu" in log]
    if not labels or "sensors/gyro" not in log:
        return
    has_truth, time = "truth/up_in_imu" in log, clock(log)
    figure, axes = grid(2 + has_truth)
    ups = {label: series(log, f"estimates/{label}/up_in_imu") for label in labels}
    # The two components that move: the one along which the vertical mostly lies says little.
    shown = sorted(np.argsort(np.abs(known(ups[labels[0]])).mean(axis=0))[:2])
    for row, axis in enumerate(shown):
        axes[row, 0].set_ylabel(f"vertical, IMU's {'xyz'[axis]}")
        for label in labels:
            axes[row, 0].plot(
                time, ups[label][:, axis], c=color(log.labels.index(label)), label=label
            )
        if has_truth:
            truth = series(log, "truth/up_in_imu")[:, axis]
            axes[row, 0].plot(time, truth, "--", c=TRUTH, lw=0.9, label="truth")
    if has_truth:
        errors = np.degrees(
            [error(log, label, "up_in_imu", thinned(log))[:, 0] for label in labels]
        )
        for label, values in zip(labels, errors, strict=True):
            axes[2, 0].plot(time, values, c=color(log.labels.index(label)), lw=0.9)
        axes[2, 0].set_ylabel("tilt error (°)")
        if len(finite := known(errors.ravel())) and finite.max() > 20 * np.median(finite) > 0:
            plain_log_axis(axes[2, 0])
            axes[2, 0].set_ylim(np.median(finite) / 10, 2 * finite.max())
    yield Chart("Tilt", "The unit vertical as the IMU sees it, by each estimator.", finish(figure))


def bands(log: Log) -> Iterator[Chart]:
    """Plot each filter's states beside their errors, with the 3σ band that it claims.

    Args:
        log: The log to plot.

    Yields:
        A chart for each filter with a usable covariance, of its first six states that have a truth.
    """
    time = clock(log)
    for label in log.labels:
        logged = states_of(log, label)
        states = [s for s in logged if comparable(log, label, s.partition(".")[0])][:_MOST_STATES]
        if not states or covariance_fault(log, label):
            continue
        figure, axes = grid(len(states), 2, height=1.15)
        covariance = series(log, f"estimates/{label}/covariance")
        errors = state_errors(log, label, states, thinned(log))
        shade = color(log.labels.index(label))
        for (left, right), state, miss in zip(axes, states, errors.T, strict=True):
            band = 3 * np.sqrt(np.abs(covariance[:, logged.index(state), logged.index(state)]))
            truth, unit = _component(log, "truth", state)
            estimate, _ = _component(log, f"estimates/{label}", state)
            left.fill_between(time, estimate - band, estimate + band, color=shade, alpha=0.2, lw=0)
            left.plot(time, estimate, c=shade, label=label)
            left.plot(time, truth, "--", c=TRUTH, lw=0.9, label="truth")
            left.set_title(f"{state} ({unit})", loc="left")
            right.fill_between(
                time, -1e3 * band, 1e3 * band, color=shade, alpha=0.2, lw=0, label="3σ"
            )
            right.plot(time, 1e3 * miss, c=shade, lw=0.8)
            right.set_title(f"error (m{unit})", loc="left")
            if len(sizes := known(np.maximum(band, np.abs(miss)))):
                reach = 1.3e3 * np.quantile(sizes, 0.97) + 1e-9
                right.set_ylim(-reach, reach)
        caption = "An honest filter's error stays inside its own 3σ band."
        yield Chart(f"{label} against the truth", caption, finish(figure))


def _component(log: Log, group: str, state: str) -> tuple[Array, str]:
    """One axis of a state, and its unit. An orientation is shown as roll, pitch and yaw."""
    name, _, axis = state.partition(".")
    stream = f"{group}/{stream_of(name)}"
    values = series(log, stream)
    if stream_of(name) == name:
        return values[:, "xyz".index(axis)], log.unit(stream)
    angles, valid = np.full(len(values), np.nan), np.isfinite(values).all(axis=1)
    if valid.any():
        euler = Rotation.from_quat(values[valid]).as_euler("xyz")
        angles[valid] = np.unwrap(euler[:, "xyz".index(axis)])
    return angles, "rad"
