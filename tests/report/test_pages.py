import re
from pathlib import Path

import pytest

import simbench
from tests.helpers import tiny_scenario, write


@pytest.mark.parametrize(
    ("scenario", "duration", "titles"),
    [
        ("hand-compensation", 1.2, ["The hand", "3σ", "paper", "Consistency"]),
        ("posture-regulation", 1.5, ["From above", "spheres found"]),
        ("semiquad-curvet", 2.1, ["pitch", "single support"]),
    ],
)
def test_each_robots_report_is_one_self_contained_page(scenario, duration, titles):
    result = simbench.run(scenario, case="main", overrides={"duration": duration})
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    page = page.partition('<script id="plotly">')[0]
    assert set(re.findall(r'(?:src|href)="(#|.{11})', page)) == {"#", "data:image/"}
    assert [title for title in titles if title not in page] == []


def test_a_scenarios_text_stays_text(cli):
    text = "<script>alert(1)</script> [bold]$\\x$[/oops] {{ 7 * 7 }}"
    assert cli("run", tiny_scenario(f"description = '{text}'"), "--out", "out").status == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page
    assert text.replace("<", "&lt;").replace(">", "&gt;") in page


@pytest.mark.parametrize("scenario", ["semiquad-curvet-recorded", "torso-pose-recorded"])
def test_a_report_survives_estimators_that_leave_gaps(scenario):
    write(
        "shy.py",
        """
        import numpy as np
        from simbench import Estimate, Estimator, Signal

        class Shy(Estimator):
            needs = Signal.ENCODERS
            covariance_rows = {"base_orientation.y": 0, "base_position.x": 1}

            def reset(self, guess):
                self.pose = dict(base_position=guess.base_position, base_quat_xyzw=[0, 0, 0, 1])

            def step(self, m):
                given = Estimate(**self.pose, covariance=np.eye(2))
                return given if m.time % 0.2 > 0.1 else Estimate()""",
    )
    changes = {"duration": 2.1, "estimators": False, "estimators.shy.type": "shy.py:Shy"}
    page = (simbench.run(scenario, overrides=changes).folder / "report.html").read_text("utf-8")
    assert "shy.coverage" in page
    assert "shy against the truth" in page
