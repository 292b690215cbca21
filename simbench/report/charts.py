"""What all plots share: their look, and how a log is thinned for them."""

from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simbench.logs.log import Log
from simbench.scoring.errors import spans
from simbench.signals import Array

TRUTH = "#1d2430"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5c99", "#8a8a3a")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.xmargin": 0.01,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e8ec",
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "text.parse_math": False,
}
_MOST_POINTS = 4000


@dataclass(frozen=True)
class Chart:
    """One figure of a report.

    Attributes:
        title: Its heading.
        caption: A sentence on how to read it.
        figure: The plot, which is cleared once it has been put in a page.
    """

    title: str
    caption: str
    figure: Figure


def color(index: int) -> str:
    """Return the palette's colour for an index; the colours repeat after the eighth."""
    return PALETTE[index % len(PALETTE)]


def grid(rows: int, columns: int = 1, height: float = 1.7, **options: Any) -> tuple[Figure, Any]:
    """Make a page-wide figure with a grid of panels.

    Args:
        rows: The number of rows of panels.
        columns: The number of columns.
        height: Of each row, in inches.
        **options: For `Figure.subplots`. The panels share their x axis unless these say otherwise.

    Returns:
        The figure, and its axes as an array of shape (rows, columns).
    """
    figure = Figure(figsize=(10, 0.75 + rows * height))
    options = {"sharex": True} | options
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def finish(figure: Figure, bottom_label: str | None = "time (s)") -> Figure:
    """Label the bottom axes, put one legend of all distinct labels on top, and lay out a figure.

    Args:
        figure: The figure, which is changed in place.
        bottom_label: For the x axes of the last row; None leaves them as they are.

    Returns:
        The same figure.
    """
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        entries |= {
            label: line for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if bottom_label and (place := axes.get_subplotspec()) and place.is_last_row():
            axes.set_xlabel(bottom_label)
    legend_rows = -(-len(entries) // 5)
    if entries:
        figure.legend(
            list(entries.values()), list(entries), loc="upper center", ncols=min(len(entries), 5)
        )
    figure.tight_layout(rect=(0, 0, 1, 1 - 0.22 * legend_rows / figure.get_figheight()))
    return figure


def plain_log_axis(axes: Axes) -> None:
    """Make a panel's y axis logarithmic, with ticks such as 0.01 in place of powers of ten."""
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")


def thinned(log: Log) -> slice:
    """Return a slice that picks at most 4000 evenly spaced rows of a log, for plotting."""
    return slice(None, None, 1 + len(log.time) // _MOST_POINTS)


def clock(log: Log) -> Array:
    """Return the times of a log's `thinned` rows, in s from its first row."""
    return log.time[thinned(log)] - log.time[0]


def series(log: Log, name: str) -> Array:
    """Read the `thinned` rows of the named stream, to plot against `clock`."""
    return log.rows(name, thinned(log))


def shade_pushes(axes: Axes, log: Log) -> None:
    """Shade the times at which a force pushed the robot, on a panel whose x axis is `clock`."""
    if "truth/push_force" in log:
        time = clock(log)
        for start, stop in spans(series(log, "truth/push_force").any(axis=1)):
            axes.axvspan(
                time[start], time[stop - 1], color="#f6dfae", alpha=0.5, lw=0, label="push"
            )
