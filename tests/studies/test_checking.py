import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import simbench
from simbench.studies.baselines import compare
from tests.helpers import plugin, tiny_scenario


def test_a_gate_from_no_baseline_to_a_regression_and_an_improvement(cli):
    def check(*more):
        return cli("check", "tiny.toml", "--jobs", 1, "--junit", "junit.xml", *more)

    tiny_scenario("sensors.imu = { gyro_bias = 0.0, accel_bias = 0.0 }", 2.0)
    baseline = Path("results/baselines/tiny.json")
    missing = check("--seeds", 1)
    assert (missing.status, "there is no baseline" in missing.out, baseline.exists()) == (
        1,
        True,
        False,
    )
    assert check("--update").status == 0
    stored = baseline.read_text()
    assert json.loads(stored)["format_version"] == 1
    assert check("--set", "seed=100").status == 0

    worse = check("--set", "sensors.imu.gyro_noise=0.025")
    assert worse.status == 1
    assert any(
        "worse" in line and "tilt.tilt_rmse_rad" in line and "(+" in line
        for line in worse.out.splitlines()
    )
    failures = {
        test.get("name") for test in ElementTree.parse("junit.xml").iter("testcase") if len(test)
    }
    assert "tilt.tilt_rmse_rad" in failures
    better = check("--set", "sensors.imu.gyro_noise=0", "--set", "sensors.imu.accel_noise=0")
    assert (better.status, "better " in better.out) == (0, True)
    assert baseline.read_text() == stored


def test_a_fall_a_crash_a_missing_metric_and_a_broken_bound_each_fail():
    tiny_scenario(
        f"""
        estimators.mine.type = "{plugin("assert not self.settings.knob")}"
        cases = {{ falls = {{}}, crashes = {{}}, lacks = {{}} }}
        expect.main.tilt.tilt_rmse_rad.max = 0.1""",
        1.0,
    )
    assert simbench.check("tiny.toml", update=True, seeds=2, jobs=1).passed
    faults = {
        "cases.falls.pushes": [{"frame": "head", "duration": 1.0, "force": [900, 0, 0]}],
        "cases.crashes.estimators.mine.knob": 1.0,
        "cases.lacks.estimators.mine": False,
        "expect.main.tilt.tilt_rmse_rad.max": 1e-9,
    }
    failures = simbench.check("tiny.toml", overrides=faults, seeds=1, jobs=1).failures
    assert {(f.case, f.subject) for f in failures} >= {
        ("falls", "status"),
        ("crashes", "status"),
        ("lacks", "mine.tilt_rmse_rad"),
        ("main", "expect tilt.tilt_rmse_rad"),
    }


@pytest.mark.parametrize("spread", [0.02, 0.2])
def test_the_tolerance_follows_the_spread_between_seeds(spread):
    rng = np.random.default_rng(0)

    def alarms(shift):
        draws = 1 + spread * rng.normal(size=(300, 9)) + shift * (np.arange(9) >= 6)
        pairs = ((dict(enumerate(row[:6])), dict(enumerate(row[6:], 6))) for row in draws)
        return np.mean([compare("tilt_rmse_rad", *pair).change == "worse" for pair in pairs])

    assert alarms(0.0) < 0.01
    assert alarms(0.05 + 8 * spread) > 0.95
