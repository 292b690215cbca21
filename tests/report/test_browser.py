"""The page in a real browser, which is shown nothing but files that these tests wrote."""

import shutil
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

from simbench.report.pages.run import write_report
from tests.helpers import TIME, wait_until
from tests.report.walks import MARKUP, poses, result_of

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    """Chromium with no deadlines. If it gets nowhere it is killed, which fails what waits."""
    others, done = set(psutil.Process().children()), threading.Event()
    with playwright.sync_playwright() as driver:
        (node,) = set(psutil.Process().children()) - others

        def watch():
            try:
                wait_until(done.is_set, node, cpu_budget=120)
            except AssertionError:
                for process in node.children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
                raise

        (watcher := threading.Thread(target=watch, daemon=True)).start()
        playwright.expect.set_options(timeout=1e9)  # ms; here 0 would mean the default
        options = ["--disable-background-networking", "--disable-component-update"]
        yield driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=options, timeout=0
        )
        done.set()
        watcher.join()


@contextmanager
def opened(browser, width, height):
    """The report of a recording with 8 feet. It may log no error, and ask for no other file."""
    feet = np.sin(TIME[:, None] * 15 + np.arange(8))
    streams = poses({"inekf": 0.05, MARKUP: 0.01})
    streams |= {"health/foot_heights": 0.05 * feet.clip(0), "sensors/in_contact": feet < 0}
    health = [{"title": "Feet", "headings": ["foot", "down"], "rows": [[MARKUP, "50%"]] * 8}]
    result = result_of(streams, health=health, contacts=[MARKUP, *"abcdefg"])
    write_report(result, path := Path("report.html").resolve(), {})
    with browser.new_context(viewport={"width": width, "height": height}, offline=True) as context:
        context.set_default_timeout(0)
        page, faults, requests = context.new_page(), [], []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert faults == []
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [path.as_uri()]


def plot_of(page, title):
    plot = page.locator("h4", has_text=title).first.locator("+ .plot")
    plot.scroll_into_view_if_needed()
    plot.locator(".nsewdrag").wait_for()
    return plot


def until(plot, condition):
    """Wait for a condition on a plot. The page's policy forbids the eval of `wait_for_function`."""
    poll = f"const poll = () => ({condition}) ? done() : setTimeout(poll, 20); poll()"
    plot.evaluate(f"p => new Promise(done => {{ {poll} }})")


@pytest.mark.parametrize("size", [(390, 844), (1366, 768)], ids=["phone", "desktop"])
def test_the_summary_is_on_the_first_screen_and_text_stays_text(browser, size):
    with opened(browser, *size) as page:
        health, table = (page.locator(f".{n} table").first for n in ("health", "tables"))
        box = table.bounding_box()
        assert health.bounding_box()["y"] < box["y"] < size[1] - box["height"]
        assert MARKUP in health.inner_text() and MARKUP in table.inner_text()
        assert plot_of(page, "drift over").locator(".js-line").count() == 2
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
        page.locator("nav a", has_text="Summary").click()
        playwright.expect(page.locator("h1")).to_be_in_viewport()


def test_plots_zoom_together_hide_series_and_are_saved(browser):
    with opened(browser, 1366, 768) as page:
        height = plot_of(page, "height (m)")
        box = height.locator(".nsewdrag").bounding_box()
        middle = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + 0.2 * box["width"], middle)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], middle, steps=3)
        page.mouse.up()
        far = plot_of(page, "orientation error")
        until(far, "p.layout.xaxis.range[0] > 1")
        assert far.evaluate("p => p.layout.xaxis.range") == pytest.approx([2, 6], abs=0.1)

        page.locator("[data-label=inekf]").last.click()
        height = plot_of(page, "height (m)")
        playwright.expect(height.locator(".js-line")).to_have_count(2)
        height.hover()
        with page.expect_download() as saved:
            height.locator("[data-title='Save as SVG']").click()
        texts = list(ElementTree.parse(saved.value.path()).getroot().itertext())
        assert {MARKUP, "height (m)", "time (s)"} <= set(texts) and "inekf" not in texts

        page.clock.set_fixed_time("2100-01-01")  # so that no delay splits the double click
        height.locator(".nsewdrag").dblclick(force=True, delay=30)
        until(plot_of(page, "orientation error"), "p.layout.xaxis.range[1] > 9.9")
        with page.expect_download() as saved:
            page.get_by_text("LaTeX").first.click()
        assert saved.value.suggested_filename == "estimators.tex"
        assert Path(saved.value.path()).read_text().startswith("\\begin{tabular}")
