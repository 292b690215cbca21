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
    "linked",
    "star",
    "whiskers",
    "band",
    "shapes",
    "bars",
]


@dataclass
class Series:
    """One set of points. NaN breaks a line.

    Attributes:
        x: Shape (n,).
        y: Shape (n,).
        label: Its name in the legend, if any. Series with the same label are hidden together.
        style: "linked" is dots joined by a line, and "whiskers" error bars alone. "band" fills
            y ± `spread`, and "shapes" the outlines that NaN separates.
        color: Such as "#0072b2". If empty, `label` is an estimator's, and gives the colour.
        spread: Half the height of the band or, in another style, of an error bar; shape (n,).
        texts: A word to write above each point.
    """

    x: Array
    y: Array
    label: str = ""
    style: Style = "line"
    color: str = ""
    spread: Array | None = None
    texts: list[str] = field(default_factory=list)


@dataclass
class Panel:
    """One pair of axes.

    Attributes:
        title: What the y axis shows, with its unit.
        series: What is drawn, the last on top.
        x_label: What the x axis shows. Left empty, it is the run's clock, and all such panels zoom
            together.
        y_label: For a panel whose title is not its y axis.
        spans: Stretches of x to shade, each with a start, an end and a label.
        x_range: The limits at first sight; by default, those of the data.
        y_range: Likewise.
        log_x: Whether the x axis is logarithmic.
        log_y: Likewise.
        equal: Whether a unit is as long on one axis as on the other.
        ticks: Names for the places x = 0, 1, 2 and so on.
        image: A picture to draw on, as a data URL. x and y then count its columns and rows.
        image_size: Its width and height, pixels.
    """

    title: str
    series: list[Series]
    x_label: str = ""
    y_label: str = ""
    spans: list[tuple[float, float, str]] = field(default_factory=list)
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    equal: bool = False
    ticks: list[str] = field(default_factory=list)
    image: str = ""
    image_size: tuple[int, int] = (0, 0)


@dataclass
class Chart:
    """One figure of a report.

    Attributes:
        title: Its heading.
        caption: A sentence on how to read it.
        panels: Row by row.
        columns: How many panels stand side by side, where there is room.
        height: Of each panel, in pixels or hundredths of an inch.
        folded: Whether the page shows it only on request.
    """

    title: str
    caption: str
    panels: list[Panel]
    columns: int = 1
    height: int = 170
    folded: bool = False

    @property
    def series(self) -> Iterator[Series]:
        """Those of all its panels."""
        return (series for panel in self.panels for series in panel.series)

    @property
    def legend(self) -> dict[str, Series]:
        """The topmost series of each label."""
        return {series.label: series for series in self.series if series.label}


def truth(x: Array, y: Array, label: str = "truth") -> Series:
    """Make the dashed black line with which every chart shows the truth."""
    return Series(x, y, label, "dashed", TRUTH)


def paint(charts: Iterable[Chart], labels: Iterable[str] = ()) -> dict[str, str]:
    """Give each estimator's series its colour.

    Args:
        charts: Those that are shown together. They are changed in place.
        labels: Further estimators that are shown with them, as in a table.

    Returns:
        The colours, by label.
    """
    blank = [series for chart in charts for series in chart.series if not series.color]
    colors = estimator_colors([*labels, *(series.label for series in blank)])
    for series in blank:
        series.color = colors[series.label]
    return colors
