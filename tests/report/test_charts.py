import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from simbench import estimators
from simbench.report.charts import walking as walking_charts
from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.colors import estimator_colors
from simbench.report.charts.thinning import peaks, stream
from simbench.report.pages.html import Page, Section, charts_in, write_page
from simbench.report.pages.run import write_report
from tests.helpers import TIME, generators, log_of
from tests.report.walks import LEVEL, PATH, poses, result_of


@given(generators, st.integers(1, 500), st.integers(1, 40))
def test_thinning_keeps_each_extreme_near_its_time(rng, rows, size):
    values = rng.normal(size=(rows, 2))
    values[1:][rng.random(rows - 1) < 0.2] = np.nan
    time, thin = peaks(np.arange(float(rows)), size), peaks(values, size)
    for pick, place in ((np.nanmax, np.nanargmax), (np.nanmin, np.nanargmin)):
        assert_allclose(pick(thin, axis=0), pick(values, axis=0))
        assert np.abs(time[place(thin, axis=0)] - place(values, axis=0)).max() < size


def test_a_slow_stream_is_joined_up_but_not_across_a_gap():
    slow = np.where((np.arange(len(TIME)) % 5 == 0) & ((TIME < 4) | (TIME > 6)), TIME, np.nan)
    drawn = stream(log_of({"slow": slow}), "slow")
    assert_allclose(drawn[:390], TIME[:390])
    assert np.isnan(drawn[400:600]).all()


def test_a_page_of_many_long_series_stays_small_and_keeps_a_spike():
    rng, time = np.random.default_rng(0), np.arange(4000.0)
    series = [Series(time, rng.normal(size=4000), "mine") for _ in range(600)]
    series[0].y[1234] = 50
    chart = Chart("Noise", "", [Panel("", series)])
    write_page(Page("", "", sections=[Section("", [chart])]), Path("page.html"))
    assert Path("page.html").stat().st_size < 7.7e6
    assert next(charts_in(Path("page.html"))[0][1].series).y.max() == 50


@pytest.mark.parametrize("stride", [0.4, 1.6])
def test_a_steady_swaying_walk_has_a_steady_speed_up_to_its_ends(stride):
    asked, sway = np.tile([0.5, 0, 0], (len(TIME), 1)), np.sin(2 * np.pi * TIME / stride + 0.1)
    streams = {
        "controller/velocity": asked,
        "truth/base_velocity": asked + 0.3 * sway[:, None],
        "truth/base_angular_velocity": 0 * asked,
        "truth/base_quat_xyzw": LEVEL,
        "sensors/in_contact": sway[:, None] > 0,
    }
    (chart,) = walking_charts.speeds(log_of(streams))
    mean = chart.panels[0].series[1].y
    assert np.isfinite(mean).sum() == len(TIME) - round(100 * stride)
    assert_allclose(mean[np.isfinite(mean)], 0.5, atol=1e-9)


def test_a_log_of_poses_alone_gets_its_path_height_and_error_against_distance():
    write_report(result_of(poses({"low": 0.01, "high": 0.04})), Path("report.html"), {})
    charts = {chart.title: chart for _, chart in charts_in(Path("report.html"))}
    assert list(charts) == ["The path", "Drift", "Orientation"]
    height = {series.label: series for series in charts["The path"].panels[1].series}
    assert_allclose(height["high"].y, 0.04 * PATH[:, 0], rtol=1e-6)
    total, local = ({s.label: s for s in panel.series} for panel in charts["Drift"].panels)
    assert_allclose(total["high"].y, 0.04 * total["high"].x, rtol=1e-5)
    assert_allclose(local["low"].y, 1.0, rtol=1e-5)
    assert height["low"].color == local["low"].color == estimator_colors(["low"])["low"]


@given(st.sets(st.text("abcdef-", min_size=1), max_size=10))
def test_estimators_differ_in_colour_and_the_built_in_keep_theirs(labels):
    colors = estimator_colors([*labels, *estimators.BUILT_IN])
    assert len(set(colors.values())) == len(colors)
    assert colors.items() >= estimator_colors(estimators.BUILT_IN).items()


def test_plots_are_saved_as_pdf_and_svg_and_no_edited_one_is_lost(cli):
    write_report(result_of(poses({"_a$b$": 0.01})), Path("report.html"), {})
    assert cli("plot", ".", "--format", "svg").status == 0
    figure = Path("figures/case-main-drift.svg")
    assert "_a$b$" in ElementTree.parse(figure).getroot().itertext()
    assert cli("plot", ".").status == 0
    assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    figure.write_text("touched up")
    assert cli("plot", ".", "--format", "svg").status == 2
    assert figure.read_text() == "touched up"
    assert "has no report.html" in cli("plot", "figures").err
    assert "is damaged" in cli("plot", figure).err


def test_a_report_needs_neither_matplotlib_nor_pandas_nor_plotlys_python():
    program = (
        "import sys, simbench.report.pages.run, simbench.report.pages.sweep; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "jinja2" in loaded
    assert not {"matplotlib", "pandas", "plotly"} & set(loaded)
