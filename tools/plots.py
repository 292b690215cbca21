"""Writes the pictures in results/: each robot's key plot, the quadruped, and its report.

The last is a screenshot, for which Chromium must be on the PATH.
"""

import io
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

import simbench
from simbench.display.stills import frames
from simbench.logs.log import Log
from simbench.report.charts import curvet as curvet_charts
from simbench.report.charts import estimates as estimate_charts
from simbench.report.charts import standing as standing_charts
from simbench.report.charts import walking as walking_charts
from simbench.report.charts.chart import Chart
from simbench.report.charts.figures import save_figure
from simbench.scenario.loading import load_simulated
from tools.markdown import RESULTS

PLOTS: dict[str, Callable[[Mapping[str, Log]], Iterator[Chart]]] = {
    "hand-compensation": standing_charts.hand,
    "pendulum-contact-coupling": lambda logs: estimate_charts.tilt(logs["main"]),
    "posture-regulation": lambda logs: walking_charts.path(logs["main"]),
    "semiquad-curvet": lambda logs: curvet_charts.pitches(logs["main"]),
}
TROT = "trot-rough"
MOMENT = 3.05  # s, on the bumps
STILL_SIZE, MARGIN = (900, 900), 150  # pixels, before and of the crop
PAGE_SIZE = (1112, 774)
# What lies between the report's main table and its plots of drift.
LEFT_OUT = ".tables .table:not(:first-child), .hint, .stills, #section-1-1"


def still(log: Log) -> Image.Image:
    row = int(log.time.searchsorted(MOMENT))
    (picture,) = frames(load_simulated(TROT), log, [row], STILL_SIZE)
    return ImageOps.crop(picture, MARGIN)


def screenshot(report: Path) -> Image.Image:
    width, height = PAGE_SIZE
    with sync_playwright() as driver:
        options = ["--disable-background-networking", "--disable-component-update"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=options)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(report.resolve().as_uri())
        page.add_style_tag(content=f"{LEFT_OUT} {{ display: none; }}")
        page.wait_for_selector("#section-1-2 .plot .scatterlayer .trace", state="attached")
        return Image.open(io.BytesIO(page.screenshot()))


def save_trot(folder: Path) -> None:
    still(Log(folder / "main" / "log.h5")).save(RESULTS / "quadruped.png", optimize=True)
    screenshot(folder / "report.html").save(RESULTS / "report.png", optimize=True)


def main() -> None:
    for scenario, charts in PLOTS.items():
        with tempfile.TemporaryDirectory() as out:
            chart = next(charts(simbench.run(scenario, out=out, report=False).logs))
            save_figure(chart, RESULTS / f"{scenario}.png")
    with tempfile.TemporaryDirectory() as out:
        save_trot(simbench.run(TROT, out=out).folder)


if __name__ == "__main__":
    main()
