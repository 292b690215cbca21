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
    title: str
    caption: str
    figure: Figure


def color(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def grid(rows: int, columns: int = 1, height: float = 1.7, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure, and its axes as an array of rows and columns."""
    figure = Figure(figsize=(10, 0.75 + rows * height))
    options = {"sharex": True} | options
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def finish(figure: Figure, bottom_label: str | None = "time (s)") -> Figure:
    """Label the bottom axes, and put one legend of all distinct labels on top."""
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
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")


def thinned(log: Log) -> slice:
    return slice(None, None, 1 + len(log.time) // _MOST_POINTS)


def clock(log: Log) -> Array:
    """The thinned time, from zero."""
    return log.time[thinned(log)] - log.time[0]


def series(log: Log, name: str) -> Array:
    return log.rows(name, thinned(log))


def shade_pushes(axes: Axes, log: Log) -> None:
    if "truth/push_force" in log:
        time = clock(log)
        for start, stop in spans(series(log, "truth/push_force").any(axis=1)):
            axes.axvspan(
                time[start], time[stop - 1], color="#f6dfae", alpha=0.5, lw=0, label="push"
            )
