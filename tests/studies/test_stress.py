import csv
import math
from pathlib import Path

import pytest

import simbench
from simbench.report.pages.html import charts_in
from simbench.report.results.stress import Axis, StressResult
from simbench.scenario.replay_source import open_source
from simbench.scoring.units import Unit
from simbench.studies.stress.replays import job_for, replay
from tests.helpers import plugin, tiny_scenario, write


def rows_of(folder):
    with Path(folder, "stress.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_command_scores_as_a_replay_does_and_gates(trotted, cli):
    log, rolling = trotted.logs["main"].path, "estimators.inekf.rolling=true"
    bounds = """\
        [expect.all]
        inekf.drift_ratio = { max = 1.5, of_case = "none" }
        [expect.gaps]
        inekf.drift_ratio = { max = 100 }
    """
    done = cli(
        *("stress", log, "--estimator", "inekf", "--estimator", "mahony", "--set", rolling),
        *("--fault", "contacts-stuck=3,0.01", "--fault", "gaps", "--jobs", 1, "--out", "out"),
        *("--expect", write("bounds.toml", bounds)),
    )
    rows = rows_of("out")
    assert list(rows[0])[:3] == ["fault", "level", "estimator"]
    assert [(row["fault"], float(row["level"])) for row in rows[::2]] == [
        *(("none", 0), ("contacts-stuck", 0.01), ("contacts-stuck", 3)),
        *(("gaps", 0.03), ("gaps", 0.1), ("gaps", 0.3)),
    ]
    replayed = simbench.replay(log, estimators="inekf", overrides=[rolling], report=False)
    for name, value in replayed.metrics["main"].items():
        if name.startswith("inekf."):
            assert float(rows[0][name.removeprefix("inekf.")]) == pytest.approx(value), name
    assert done.status == 1 and "4 of 5 expectations are met" in done.out
    assert "contacts-stuck at 3 s" in done.out.partition("Missed expectations")[2]
    assert "no drift_ratio, and are only in stress.csv: mahony" in done.out
    ((_, chart),) = charts_in(Path("out/report.html"))
    drifts = [100 * float(row["drift_ratio"]) for row in rows[:6:2]]
    assert chart.panels[0].series[0].y == pytest.approx(drifts, rel=1e-3)


def test_a_log_too_long_for_memory_gets_the_same_scores(trotted, monkeypatch):
    source = open_source(trotted.logs["main"].path, estimators="inekf")
    job = job_for(source, None, "gaps", 0.1, seed=0)
    in_memory = replay(job, Path()).metrics
    monkeypatch.setattr("simbench.studies.trials._MAX_ROWS_IN_MEMORY", 10)
    assert in_memory and replay(job, Path()).metrics == pytest.approx(in_memory)


def test_a_scenario_is_simulated_and_a_users_estimator_that_breaks_is_a_broken_cell():
    mine = plugin("assert abs(m.gyro).max() < 5, 'too fast'")
    faults = ["gyro-bias=1,1000", "imu-clipped=100"]
    result = simbench.stress(
        tiny_scenario(), estimators=[mine, "tilt"], faults=faults, jobs=1, report=False
    )
    assert [list(scores) for scores in result.scores.values()].count(["Mine", "tilt"]) == 3
    (error,) = result.errors
    assert error.startswith("gyro-bias at 1000 deg/s") and "too fast" in error
    assert "broke at 1000 deg/s" in repr(result) and result.passed
    assert rows_of(result.folder)[4]["tilt_rmse_rad"] == ""
    assert "These change no score on this source: imu-clipped at 100 g." in result.remarks


@pytest.mark.slow
def test_an_estimator_that_kills_its_process_does_not_cost_the_others_their_scores():
    mine = plugin("abs(m.gyro).max() > 5 and os.kill(os.getpid(), signal.SIGSEGV)")
    result = simbench.stress(
        tiny_scenario(), estimators=[mine, "tilt"], faults="gyro-bias=1000", jobs=1, report=False
    )
    assert [list(scores) for scores in result.scores.values()] == [["Mine", "tilt"], ["tilt"]]
    assert "'Mine' broke: the run's process died" in result.errors[0]


def test_faults_that_need_joints_are_left_out_of_a_recording_of_an_imu():
    lines = (f"{n / 100},0,0,{1e-4 * n},0,0,9.81,0,0,0,1" for n in range(200))
    head = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z,truth_qx,truth_qy,truth_qz,truth_qw"
    faults = ["joints-slow", "joints-late", "start-in-motion", "accel-bias=0.5"]
    recording = write("imu.csv", "\n".join([head, *lines]))
    result = simbench.stress(recording, estimators="mahony", faults=faults, jobs=1, report=False)
    assert list(result.scores) == [("none", 0), ("accel-bias", 0.5)] and result.passed
    assert (
        "Left out, because the source has no encoders: joints-slow, joints-late." in result.remarks
    )
    assert result.metric == "tilt_rmse_rad"
    tilt = result.value("accel-bias", 0.5, "mahony")
    assert tilt == pytest.approx(0.5 * math.sqrt(2) / 9.81, rel=0.07)


@pytest.mark.slow
def test_the_real_go1_scores_the_same_in_any_number_of_processes(recordings):
    go1, faults = recordings / "go1", ["jitter", "joints-lost", "contacts-late"]
    options = {"robot": go1 / "robot.toml", "estimators": "inekf", "faults": faults}
    one, two = (simbench.stress(go1 / "square.csv", jobs=n, **options) for n in (1, 2))
    assert rows_of(one.folder) == rows_of(two.folder)
    assert 0.01 < one.doubling_level("contacts-late", "inekf") < 0.04


@pytest.mark.parametrize(
    ("errors", "level", "text"),
    [
        ((1, 4, 16), 100 / math.sqrt(2), "70.7 Hz"),  # the error grows as 1 / rate²
        ((3, 4, 5), 100, "≥ 100 Hz"),
        ((1.5, None, None), 50, "broke at 50 Hz"),
        ((1.1, 1.2, 1.9), None, "–"),
    ],
)
def test_the_level_at_which_an_error_doubles(errors, level, text):
    axis = Axis("", Unit("Hz"), [100, 50, 25], is_descending=True)
    result = StressResult("", Path(), "drift_ratio", ["a"], {"slow": axis})
    keys = [("none", 0), *(("slow", rate) for rate in axis.levels)]
    for key, error in zip(keys, (1, *errors), strict=True):
        result.scores[key] = {"a": {"drift_ratio": error}} if error else {}
    assert result.doubling_level("slow", "a") == pytest.approx(level)
    assert str(result.tables["doubling"].rows[0][1]) == text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fault", "joint-slow"], "joints-slow"),
        (["--fault", "gaps=-1"], "numbers in ms, above 0"),
        (["--fault", "joints-lost=fast"], "at most 100"),
        (["--metric", "drift"], "drift_ratio"),
        (["--case", "main"], "is for a scenario"),
        (["--expect", "empty.toml"], "[expect.FAULT]"),
        (["--expect", "misspelt.toml"], "gaps"),
    ],
)
def test_bad_input_is_named(trotted, cli, arguments, message):
    write("empty.toml", "")
    write("misspelt.toml", "[expect.gap]\ninekf.drift_ratio = { max = 1 }")
    done = cli("stress", trotted.logs["main"].path, *arguments)
    assert done.status == 2 and message in done.err
