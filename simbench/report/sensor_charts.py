"""Plots of what the sensors read."""

from collections.abc import Iterator

from simbench.logs.log import Log
from simbench.report.charts import Chart, clock, color, finish, grid, series

_MOST_NAMED_LINES = 6


def signals(log: Log) -> Iterator[Chart]:
    """Yield a chart of a log's IMU and contact forces; with no IMU, of its joints instead."""
    joints, contacts = log.metadata.get("joints", ()), log.metadata.get("contacts", ())
    panels = {"gyro": "xyz", "accel": "xyz", "contact_forces": contacts}
    if "sensors/gyro" not in log:
        panels |= {"joint_positions": joints, "joint_torques": joints}
    panels = {name: lines for name, lines in panels.items() if f"sensors/{name}" in log}
    if not panels:
        return
    figure, axes = grid(len(panels), height=1.4)
    for (panel,), (name, lines) in zip(axes, panels.items(), strict=True):
        for index, values in enumerate(series(log, f"sensors/{name}").T):
            shade = color(index + (4 if name == "contact_forces" else 0))
            label = lines[index] if len(lines) <= _MOST_NAMED_LINES else None
            panel.plot(clock(log), values, c=shade, lw=0.6, label=label)
        panel.set_title(f"{name.replace('_', ' ')} ({log.unit(f'sensors/{name}')})", loc="left")
    yield Chart("Sensors", "The signals that the estimators were given.", finish(figure))
