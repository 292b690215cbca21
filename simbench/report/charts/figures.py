"""Draws a chart with matplotlib, as a figure for a paper."""

import base64
import io
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from simbench.report.charts.chart import Chart, Panel, Series, paint

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e8ec",
    "legend.frameon": False,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # publishers refuse matplotlib's default, Type 3
    "svg.fonttype": "none",  # text stays text, for an editor
}
_MARKS: dict[str, dict[str, Any]] = {
    "line": {"lw": 1.2},
    "thin": {"lw": 0.7},
    "dashed": {"lw": 0.9, "ls": "--"},
    "dots": {"ls": "", "marker": ".", "ms": 5},
    "rings": {"ls": "", "marker": "o", "ms": 16, "mfc": "none", "mew": 0.8},
    "linked": {"lw": 1.6, "marker": "o", "ms": 3.5},
    "star": {"ls": "", "marker": "*", "ms": 11},
    "whiskers": {"ls": ""},
}
_WIDTH = 10.0  # inches


def save_figure(chart: Chart, path: Path) -> None:
    """Draw a chart, and write or replace `path` in the format of its suffix, such as .pdf."""
    paint([chart])
    columns = min(chart.columns, len(chart.panels))
    rows = -(-len(chart.panels) // columns)
    with matplotlib.rc_context(_STYLE):
        figure = Figure((_WIDTH, 0.6 + rows * (chart.height / 100 + 0.3)), layout="constrained")
        entries: dict[str, Any] = {}
        for number, panel in enumerate(chart.panels):
            axes = figure.add_subplot(rows, columns, number + 1)
            entries |= _draw(panel, axes)
            if not panel.x_label and number >= len(chart.panels) - columns:
                axes.set_xlabel("time (s)")
        entries.pop("", None)
        if entries:
            handles, labels = list(entries.values()), list(entries)
            figure.legend(handles, labels, loc="outside upper center", ncols=6)
        figure.savefig(path, dpi=100)


def _draw(panel: Panel, axes: Axes) -> dict[str, Any]:
    """Draw a panel, and return the legend's handle for each label."""
    if panel.image:
        raw = base64.b64decode(panel.image.partition(",")[2])
        axes.imshow(np.asarray(Image.open(io.BytesIO(raw))), interpolation="nearest")
        axes.grid(False)
    marks = {series.label: _mark(series, axes) for series in panel.series}
    for start, end, label in panel.spans:
        marks[label] = axes.axvspan(start, end, color="#f6dfae", alpha=0.5, lw=0, zorder=0)
    axes.set_title(panel.title, loc="left")
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, xmargin=0.06 if panel.x_label else 0.01)
    for name, axis, is_log in (("x", axes.xaxis, panel.log_x), ("y", axes.yaxis, panel.log_y)):
        if is_log:
            axes.set(**{f"{name}scale": "log"})
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        if limits := getattr(panel, f"{name}_range"):
            axes.set(**{f"{name}lim": limits})
    if panel.equal:
        axes.set_aspect("equal", "box" if panel.x_range else "datalim")
    if panel.ticks:
        axes.set_xticks(range(len(panel.ticks)), panel.ticks, rotation=20, ha="right")
    return marks


def _mark(series: Series, axes: Axes) -> Any:
    """Draw a series, and return its handle for the legend."""
    x, y, color, spread = series.x, series.y, series.color, series.spread
    if series.style == "band" and spread is not None:
        return axes.fill_between(x, y - spread, y + spread, color=color, alpha=0.28, lw=0)
    if series.style == "shapes":
        pieces = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x)))
        outlines = [piece[np.isfinite(piece[:, 0])].T for piece in pieces if len(piece) > 2]
        return axes.fill(*(v for xy in outlines for v in xy), fc=f"{color}48", ec=color, lw=0.6)[0]
    if series.style == "bars":
        return axes.bar(x, y, 0.9 * (x[1] - x[0] if len(x) > 1 else 1), color=color)[0]
    if spread is not None:
        axes.errorbar(x, y, spread, ls="", c=color, lw=1, capsize=2)
    for text, u, v in zip(series.texts, x, y, strict=False):
        axes.annotate(text, (u, v), (0, 12), textcoords="offset points", ha="center")
    return axes.plot(x, y, c=color, **_MARKS[series.style])[0]
