"""Saves the plots of a report as figures for a paper."""

import re
from pathlib import Path

from simbench.errors import InputError, unknown
from simbench.report.charts.figures import save_figure
from simbench.report.pages.html import charts_in
from simbench.runs.output_folder import REPORT, output_folder

FORMATS = ("pdf", "svg", "png")


def plot(folder: str | Path, *, format: str = "pdf", out: str | Path | None = None) -> list[Path]:
    """Save each plot of a report as a file, drawn by matplotlib from the points in the page.

    Args:
        folder: An output folder that has a report.html, or the page itself.
        format: "pdf", "svg" or "png".
        out: The folder to write to; by default, `figures` beside the page.

    Returns:
        The files, each named after its section and its title, such as case-main-tilt.pdf.

    Raises:
        InputError: If there is no such page or format, or a file in the way is not as simbench
            wrote it.

    Example:
        >>> simbench.plot(simbench.run("pendulum-tilt").folder, format="svg")
    """
    if format not in FORMATS:
        raise unknown("format", format, FORMATS, "--format")
    page = Path(folder, REPORT) if Path(folder).is_dir() else Path(folder)
    if Path(folder).is_dir() and not page.exists():
        raise InputError(f"{folder} has no {REPORT}; make it again without --no-report")
    charts = {}
    for number, (section, chart) in enumerate(charts_in(page), 1):
        stem = "-".join(re.findall(r"\w+", f"{section} {chart.title}".lower()))[:60]
        name = f"{stem}.{format}"
        charts[f"{stem}-{number}.{format}" if name in charts else name] = chart
    with output_folder(page.parent / "figures" if out is None else out, "figures", charts) as place:
        for name, chart in charts.items():
            save_figure(chart, place / name)
    return [place / name for name in charts]
