import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import simbench
from simbench.studies.gate.revisions import REVISIONS
from tests.helpers import plugin, tiny_scenario, write
from tests.recordings.trot import robot, save, trot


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


def test_3_percent_fails_at_one_seed_and_the_output_says_what_it_could_catch(cli):
    off = plugin("return Estimate(up_in_imu=[self.settings.knob, 0, 1])")
    tiny_scenario(f'estimators.mine = {{ type = "{off}", knob = 0.1 }}')
    assert cli("check", "tiny.toml", "--update", "--seeds", 2).status == 0
    same = cli("check", "tiny.toml", "--seeds", 1, "--set", "plant.mass_scale=1.000000001")
    assert same.status == 0
    assert "could have caught a regression of +1% in any RMSE" in same.out
    assert (
        cli("check", "tiny.toml", "--seeds", 1, "--set", "estimators.mine.knob=0.103").status == 1
    )


def test_an_estimator_that_does_not_repeat_gets_the_tolerance_that_its_twins_show():
    fickle = plugin("return Estimate(up_in_imu=[np.random.normal(0, 0.1), 0, 1])")
    tiny_scenario(f'estimators.mine.type = "{fickle}"\nestimators.inekf = {{}}')
    assert simbench.check("tiny.toml", update=True).passed
    tolerances = {f.subject: f.tolerance for f in simbench.check("tiny.toml", seeds=1).findings}
    assert tolerances["mine.tilt_rmse_rad"] > 0.05
    assert tolerances["tilt.tilt_rmse_rad"] == 0.01


def test_what_is_new_is_listed_and_an_update_prints_its_changes_with_the_worse_first(cli):
    off = plugin("return Estimate(up_in_imu=[self.settings.knob, 0, 1])")
    knobs = "".join(f'estimators.{e} = {{ type = "{off}", knob = 0.01 }}\n' for e in "abcd")
    tiny_scenario(knobs)
    assert cli("check", "tiny.toml", "--update", "--seeds", 2).status == 0
    new = cli(
        "check", "tiny.toml", "--seeds", 1, "--set", "estimators.vqf={}", "--set", "cases.more={}"
    )
    assert new.status == 0
    assert "new in tiny, main: vqf.tilt_rmse_rad" in new.out
    assert "new in tiny, more: " in new.out

    changes = ["a.knob=0.005", "b.knob=0.02", "c.knob=0.64", "d=false"]
    update = cli(
        "check", "tiny.toml", "--update", "--seeds", 2, *(f"--set=estimators.{c}" for c in changes)
    )
    listed = [line.split() for line in update.out.splitlines() if "tilt_rmse_rad" in line]
    assert update.status == 0
    assert [(words[0], words[2][0]) for words in listed] == [
        ("worse", "c"),
        ("worse", "b"),
        ("gone", "d"),
        ("better", "a"),
    ]
    assert listed[0][-1].startswith("(×5")
    assert "got worse and are now the baseline" in update.out


def edit_baseline(change):
    path = Path("results/baselines/tiny.json")
    baseline = json.loads(path.read_text())
    change(baseline)
    path.write_text(json.dumps(baseline))


def test_exactly_the_metrics_that_would_pass_when_doubled_are_not_gated(cli):
    off = plugin("return Estimate(up_in_imu=[self.settings.knob, 0, 1])")
    labels = {"a": 0.001, "b": 0.01, "c": 0.3, "d": 3.0}  # with the spread of their rounding
    tiny_scenario("".join(f'estimators.{e} = {{ type = "{off}", knob = 0.01 }}\n' for e in labels))
    simbench.check("tiny.toml", update=True, seeds=2, jobs=1)
    spreads = {f"{label}.tilt_rmse_rad": spread for label, spread in labels.items()}
    spreads |= dict.fromkeys(("others", "that", "repeat", "rather", "well"), 0.001)
    edit_baseline(lambda baseline: baseline["rounding"].update(main=spreads))

    same = simbench.check("tiny.toml", seeds=1, jobs=1)
    knobs = {f"estimators.{label}.knob": 0.02 for label in labels}
    failed = {f.subject for f in simbench.check("tiny.toml", seeds=1, overrides=knobs).failures}
    loose = {finding.subject for finding in same.not_gated}
    assert loose == {f"{label}.tilt_rmse_rad" for label in labels} - failed
    assert same.passed and len(loose) == 2

    printed = cli("check", "tiny.toml", "--seeds", 1, "--junit", "junit.xml").out
    held = len(same.findings) - 2
    assert f"{held} of {held} checks pass, and 2 metric(s) are not gated" in printed
    assert "not gated in tiny, main: c.tilt_rmse_rad (up to ×" in printed
    tests = ElementTree.parse("junit.xml").iter("testcase")
    assert {test.get("name") for test in tests if test.find("skipped") is not None} == loose


@pytest.mark.slow
def test_an_older_baseline_is_told_what_simbench_has_changed_where_that_can_be_the_cause():
    walk = trot(7.0)
    walk["truth_x"][:50] = np.nan
    scenario = f'recording = "{save(walk)}"\nrobot = "{robot()}"\n'
    write("tiny.toml", scenario + "estimators = { inekf = {}, mine.type = 'robust-inekf' }")
    simbench.check("tiny.toml", update=True, seeds=2, jobs=1)

    def details(revision):
        def halve(baseline):
            baseline["revision"], stored = revision, baseline["cases"]["main"]
            stored.pop("inekf.heading_drift_rad_m", None)
            for name in ("inekf.drift_ratio", "inekf.position_rmse_m", "mine.position_rmse_m"):
                stored[name] = [value / 2 for value in stored[name]]

        edit_baseline(halve)
        result = simbench.check("tiny.toml", seeds=1, jobs=1)
        assert len(result.failures) == 3
        return [finding.detail.partition("; ")[2] for finding in result.failures]

    assert details(len(REVISIONS)) == ["", "", ""]
    position, drift, robust = details(0)
    assert "anchored" in position and "distance" not in position and "robust" not in position
    assert "over distance, not time" in drift
    assert "robust-inekf's method" in robust


def test_a_run_is_compared_only_with_a_baseline_of_its_own_engine():
    def check(engine, **options):
        changes = {"physics.engine": engine}
        return simbench.check(path, overrides=changes, baselines=".", seeds=2, jobs=1, **options)

    path = tiny_scenario()
    assert check("mujoco", update=True).updated == [Path("tiny.mujoco.json")]
    assert check("mujoco").passed
    assert "there is no baseline tiny.json" in check("pybullet").failures[0].detail
    older = json.loads(Path("tiny.mujoco.json").read_text())
    del older["engines"]
    write("tiny.mujoco.json", json.dumps(older))
    (failure,) = check("mujoco").failures
    assert "is of the case 'main' on pybullet, not mujoco" in failure.detail
