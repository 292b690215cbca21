"""A chart as plain data. The page draws it with plotly, and `figures` with matplotlib."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from simbench.report.charts.colors import TRUTH, estimator_colors
from simbench.signals import Array

Style: TypeAlias = Literal[
    "line",
    "thin",
    "dashed",
    "dots",
    "rings",
    "linked",  # dots joined by a line
    "star",
    "whiskers",  # error bars alone
    "band",  # fills y ± spread
    "shapes",  # fills outlines, which NaN separates
    "bars",
]


@dataclass
class Series:
    """One set of points. All arrays have shape (n,), and NaN breaks a line."""

    x: Array
    y: Array
    label: str = ""  # in the legend; series with the same label are hidden together
    style: Style = "line"
    color: str = ""  # such as "#0072b2"; if empty, that of the estimator called `label`
    spread: Array | None = None  # half the height of a band or, in other styles, of an error bar
    texts: list[str] = field(default_factory=list)  # written above the points


@dataclass
class Panel:
    """One pair of axes. With no `x_label`, x is the run's time, and such panels zoom together."""

    title: str  # what the y axis shows, with its unit
    series: list[Series]  # the last is drawn on top
    x_label: str = ""
    y_label: str = ""  # for a panel whose title does not describe its y axis
    spans: list[tuple[float, float, str]] = field(default_factory=list)  # shaded: start, end, label
    x_range: tuple[float, float] | None = None  # the initial limits; by default, the data's
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    equal: bool = False  # whether both axes have the same scale
    ticks: list[str] = field(default_factory=list)  # names for x = 0, 1, 2 and so on
    image: str = ""  # a background, as a data URL; x and y then count its columns and rows
    image_size: tuple[int, int] = (0, 0)  # width and height, pixels


@dataclass
class Chart:
    """One figure of a report, with its panels listed row by row."""

    title: str
    caption: str
    panels: list[Panel]
    columns: int = 1  # panels side by side, where there is room
    height: int = 170  # of each panel, in pixels or hundredths of an inch
    folded: bool = False  # shown on the page only on request

    @property
    def series(self) -> Iterator[Series]:
        return (series for panel in self.panels for series in panel.series)

    @property
    def legend(self) -> dict[str, Series]:
        """The topmost series of each label."""
        return {series.label: series for series in self.series if series.label}


def truth(x: Array, y: Array, label: str = "truth") -> Series:
    """Make the dashed black line with which every chart shows the ground truth."""
    return Series(x, y, label, "dashed", TRUTH)


def paint(charts: Iterable[Chart], labels: Iterable[str] = ()) -> dict[str, str]:
    """Colour the estimators' series in place, and return the colours by label.

    `labels` are further estimators that are shown with the charts, as in a table.
    """
    blank = [series for chart in charts for series in chart.series if not series.color]
    colors = estimator_colors([*labels, *(series.label for series in blank)])
    for series in blank:
        series.color = colors[series.label]
    return colors
