"""Scenarios that name a recording in place of the simulation."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import simbench
from simbench import bundled
from tests.helpers import SIMBENCH, tiny_scenario, write


@pytest.fixture
def scenario(pushed):
    """In a folder of its own, with a log beside it."""
    path = write("project/walk.toml", 'recording = "log.h5"\nestimators.tilt.beta = 0.4\n')
    shutil.copy(pushed.logs["main"].path, "project/log.h5")
    return path


def run(scenario, **options):
    return simbench.run(scenario, report=False, **options)


def test_a_run_scores_what_a_replay_scores_and_can_be_repeated(scenario):
    result = simbench.run(scenario, overrides={"cases.other.estimators.tilt.beta": 0.1}, out="out")
    replayed = simbench.replay(
        "project/log.h5", estimators=["tilt"], overrides=["estimators.tilt.beta=0.4"], report=False
    )
    assert result.metrics["main"] == replayed.metrics["main"] != result.metrics["other"]
    assert "tilt.tilt_rmse_rad" in Path("out/report.html").read_text(encoding="utf-8")
    assert run("out/scenario.toml").metrics == result.metrics


def test_a_csv_file_with_a_mapping_and_no_robot_gets_the_general_estimators(pushed):
    text = simbench.export(pushed.logs["main"].path, "all.csv").read_text()
    write("project/imu.csv", text.replace("gyro_x", "wx", 1))
    write("project/names.toml", 'columns.gyro_x = "wx"')
    scenario = write(
        "project/imu.toml",
        'recording = "imu.csv"\nmapping = "names.toml"\nexpect.main.vqf.tilt_rmse_rad.max = 0.2',
    )
    assert list(run(scenario).logs["main"].labels) == ["mahony", "vqf"]
    assert simbench.check(scenario, update=True, jobs=1).passed


def test_the_gate_holds_a_recording_to_one_percent_at_any_seed(scenario):
    assert simbench.check(scenario, update=True, jobs=1).passed
    assert json.loads(Path("results/baselines/walk.json").read_text())["rounding"] == {"main": {}}
    same = simbench.check(scenario, overrides={"plant.mass_scale": 1 + 1e-9}, jobs=1)
    assert same.passed
    assert same.remarks[0].endswith("does not use: plant.")
    assert {f.tolerance for f in same.findings if "rmse" in f.subject} == {0.01}
    assert not simbench.check(scenario, overrides={"estimators.tilt.beta": 0.3}, jobs=1).passed


def test_a_sweep_replays_each_point_once_and_notices_another_recording(scenario):
    options = {"grid": {"estimators.tilt.beta": [0.1, 0.4]}, "out": "out", "report": False}
    assert "replayed once" in simbench.sweep(scenario, jobs=1, **options).remarks[0]
    with Path("out/runs.csv").open() as file:
        _, last = csv.DictReader(file)
    assert float(last["tilt.tilt_rmse_rad"]) == run(scenario).metrics["main"]["tilt.tilt_rmse_rad"]
    os.utime("project/log.h5", (0, 0))
    with pytest.raises(simbench.InputError, match="other settings or files"):
        simbench.sweep(scenario, **options)


def test_one_case_of_a_simulated_scenario_may_be_recorded_and_duration_cuts_it():
    log = run(tiny_scenario(duration=0.4)).logs["main"].path
    result = run(tiny_scenario(f'cases.fixed.recording = "{log}"'), out="out")
    assert result.metrics["fixed"] == result.metrics["main"]
    assert result.remarks == ["The scenario's duration cuts the recording from 0.4 s to 0.2 s."]
    assert run("out/scenario.toml").metrics == result.metrics


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--set recording=gone.csv", "recording: "),
        ("--set recording=3", "recording: should be a valid string"),
        ("--set recordng=x", "did you mean 'recording'"),
        ("--set sensors.imu.gyro_nois=1", "unknown key 'gyro_nois'"),
        ("--set estimators.landmark-ekf={}", "needs CAMERA, but the recording"),
        ("--set robot=pendulum", "its joints are not those of 'pendulum'"),
        ("--set recording=false --set mapping=m.toml", "mapping: describes a recording"),
        ("--video film.gif", "has no window or video"),
    ],
)
def test_bad_input(cli, scenario, arguments, said):
    result = cli("run", scenario, *arguments.split())
    assert (result.status, said in result.err, Path("results").exists()) == (2, True, False)


def test_a_run_does_not_overwrite_its_own_recording(cli):
    log = run(tiny_scenario(), out="out").logs["main"].path
    before = log.read_bytes()
    assert cli("run", "tiny.toml", "--set", f"recording={log}", "--out", "out").status == 2
    assert log.read_bytes() == before


@pytest.mark.parametrize("name", [n for n in bundled.scenarios() if n.endswith("-recorded")])
def test_a_bundled_recording_scores_the_same_by_other_arithmetic(name):
    """With no compiler, and with the linear algebra of an older processor."""
    elsewhere = os.environ | {"NUMBA_DISABLE_JIT": "1", "OPENBLAS_CORETYPE": "Nehalem"}
    command = [*SIMBENCH, "run", name, "--set", "duration=2", "--out", "out"]
    subprocess.run(command, env=elsewhere, check=True, capture_output=True)
    there = json.loads(Path("out/metrics.json").read_text())["cases"]["main"]["metrics"]
    here = run(name, overrides={"duration": 2}).metrics["main"]
    assert len(here) > 15
    assert there == pytest.approx(here, rel=1e-10, abs=1e-12)
