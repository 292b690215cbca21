import re
from pathlib import Path

import pytest

import simbench
from tests.helpers import tiny_scenario


@pytest.mark.parametrize(
    ("scenario", "duration", "titles"),
    [
        ("hand-compensation", 1.2, ["hand", "3σ", "Rank", "paper", "Consistency"]),
        ("posture-regulation", 1.5, ["From above", "spheres found"]),
        ("semiquad-curvet", 2.1, ["pitch", "single support"]),
    ],
)
def test_each_robots_report_is_one_self_contained_page(scenario, duration, titles):
    result = simbench.run(scenario, case="main", overrides={"duration": duration})
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    sources = re.findall(r'(?:src|href)="(.{11})', page)
    assert len(sources) >= 8
    assert set(sources) == {"data:image/"}
    assert [title for title in titles if title not in page] == []


def test_a_scenarios_text_stays_text(cli):
    text = "<script>alert(1)</script> [bold]$\\x$[/oops] {{ 7 * 7 }}"
    assert cli("run", tiny_scenario(f"description = '{text}'"), "--out", "out").status == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert text.replace("<", "&lt;").replace(">", "&gt;") in page
