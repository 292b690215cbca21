import csv
import json
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simbench
from simbench import InputError
from simbench.report.results.statistics import wilson
from tests.helpers import (
    ROOT,
    SIMBENCH,
    exit_status,
    plugin,
    running,
    tiny_scenario,
    wait_until,
    write,
)


def rows(folder="out"):
    with Path(folder, "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def finished(folder="out"):
    journal = Path(folder, "runs.jsonl")
    return journal.read_text().count("\n") - 1 if journal.exists() else 0


def test_a_grid_and_a_range_give_a_row_for_each_run_and_a_report(cli):
    grid, span = (
        ("--grid", "description==1+1,<b>é"),
        ("--random", "sensors.imu.gyro_noise=0.001:0.1:log"),
    )
    assert (
        cli(
            "sweep", tiny_scenario(), "--seeds", 2, *grid, *span, "--samples", 3, "--out", "out"
        ).status
        == 0
    )
    table, page = rows(), Path("out/report.html").read_text(encoding="utf-8")
    assert len(table) == 12
    assert {row["description"] for row in table} == {"'=1+1", "<b>é"}
    assert all(0.001 <= float(row["sensors.imu.gyro_noise"]) <= 0.1 for row in table)
    assert "Against sensors.imu.gyro_noise" in page
    assert "<b>é" not in page
    last = table[-1]
    overrides = {"sensors.imu.gyro_noise": float(last["sensors.imu.gyro_noise"])}
    alone = simbench.run("tiny.toml", seed=int(last["seed"]), overrides=overrides, report=False)
    assert float(last["tilt.tilt_rmse_rad"]) == alone.metrics["main"]["tilt.tilt_rmse_rad"]


def test_a_segfault_is_one_failed_row():
    crash = plugin(
        "if self.settings.knob == 1 and self.steps > 5: os.kill(os.getpid(), signal.SIGSEGV)"
    )
    scenario = tiny_scenario(f'estimators.mine.type = "{crash}"')
    result = simbench.sweep(
        scenario, seeds=1, grid={"estimators.mine.knob": [0, 1, 2]}, jobs=1, out="out", report=False
    )
    assert [row["status"] for row in rows()] == ["ok", "error", "ok"]
    assert "Segmentation fault" in rows()[1]["error"]
    assert result.broke


def test_an_interrupted_sweep_resumes_without_repeating_a_run():
    count = "m.time == 0.2 and open('runs', 'a').write('x')"
    hang_in_the_fourth = "os.path.exists('hang') and os.path.getsize('runs') > 3 and signal.pause()"
    counter, hang = plugin(f"{count} and {hang_in_the_fourth}"), write("hang", "")
    scenario = tiny_scenario(f'estimators.mine.type = "{counter}"')
    with running(
        *SIMBENCH, "sweep", scenario, "--seeds", 8, "--jobs", 1, "--out", "out", "--no-report"
    ) as process:
        wait_until(lambda: finished() >= 2, process)
        process.send_signal(signal.SIGINT)
        assert exit_status(process) == 1
    hang.unlink()
    done = len(rows())
    Path("runs").unlink()
    result = simbench.sweep(scenario, seeds=8, jobs=1, out="out", report=False)
    assert 2 <= done == result.resumed == 8 - len(Path("runs").read_text()) < 8
    assert [row["seed"] for row in rows()] == list("01234567")
    with pytest.raises(InputError, match="other settings"):
        simbench.sweep(scenario, seeds=8, overrides={"duration": 0.3}, out="out")
    assert len(rows()) == 8


def test_dask_gives_the_same_numbers_with_no_shared_files_and_a_worker_killed():
    shutil.copytree(ROOT / "robots" / "pendulum", "project/robot")
    write("project/its_helper.py", "PAUSE = 0.005")
    plugin("time.sleep(PAUSE)", "project/mine.py")
    write("project/mine.py", "from its_helper import PAUSE\n" + Path("project/mine.py").read_text())
    scenario = write(
        "project/s.toml",
        """
        robot = "robot/robot.toml"
        duration = 0.2
        estimators = { tilt = {}, mine.type = "mine.py:Mine" }""",
    )
    simbench.sweep(scenario, seeds=5, out="local", report=False)

    Path("elsewhere").mkdir()
    dask, meeting = Path(sys.executable).with_name("dask"), Path("scheduler.json").resolve()
    options = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        meeting,
    )
    with ExitStack() as stack:

        def start(*command):
            return stack.enter_context(
                running(dask, *command, *options, cwd="elsewhere", stderr=subprocess.DEVNULL)
            )

        scheduler = start("scheduler", "--port", 0)
        workers = [start("worker", "--nthreads", 1, "--no-nanny") for _ in range(2)]
        wait_until(lambda: meeting.exists() and meeting.read_text().endswith("}"), scheduler)
        address = json.loads(meeting.read_text())["address"]

        def sabotage(name, done, total):
            if done == 1:
                workers[0].kill()
                shutil.rmtree("project")

        simbench.sweep(
            scenario, seeds=5, scheduler=address, out="out", report=False, progress=sabotage
        )
    assert [row["status"] for row in rows()] == ["ok"] * 5
    assert rows() == rows("local")


@pytest.mark.parametrize(("falls", "runs"), [(0, 10), (3, 20), (7, 7)])
def test_the_interval_of_a_fall_rate_is_wilsons(falls, runs):
    assert wilson(falls, runs) == pytest.approx(
        stats.binomtest(falls, runs).proportion_ci(method="wilson"), abs=1e-4
    )


def test_each_point_of_a_grid_has_its_own_interval_and_the_best_is_named(cli):
    off = plugin("assert self.settings.knob; return Estimate([self.settings.knob, 0, 1])")
    scenario = tiny_scenario(f'estimators.mine = {{ type = "{off}", knob = 1.0 }}')
    options = "--seeds", 2, "--grid", "estimators.mine.knob=0.3,0.1,0.0,0.2", "--out", "out"
    printed, page = cli("sweep", scenario, *options).out, Path("out/report.html").read_text("utf-8")
    for text in (printed, page):
        assert "The best point for mine.tilt_rmse_rad is estimators.mine.knob=0.1." in text
    grid = {"estimators.mine.knob": [0.3, 0.1, 0.0, 0.2]}
    case = simbench.sweep(scenario, seeds=2, grid=grid, out="out", report=False).cases["main"]
    at_points = [point.runs.statistics("mine.tilt_rmse_rad") for point in case.grid]
    assert [s.count for s in at_points] == [2, 2, 0, 2]
    assert [s.mean for s in at_points] == pytest.approx(
        np.arctan([0.3, 0.1, np.nan, 0.2]), abs=1e-3, nan_ok=True
    )
    assert at_points[0].margin < 1e-6
    assert printed.count("mine.tilt_rmse_rad  ") == 4


@pytest.mark.parametrize(
    ("edited", "said"),
    [
        ("simbench/estimators/tilt.py", "before a change to simbench"),
        ("robots/pendulum/robot.toml", "before a change to simbench"),
        ("theirs/helper.py", "other settings or files"),
    ],
)
def test_a_sweep_is_not_resumed_after_an_edit_to_the_code_behind_it(edited, said):
    for folder in ("simbench", "robots"):
        shutil.copytree(ROOT / folder, folder)  # with the kernels that are compiled already
    write("theirs/helper.py", "")
    plugin("pass", "theirs/__init__.py")
    tiny_scenario('estimators.mine.type = "theirs:Mine"')
    command = [*SIMBENCH, "sweep", "tiny.toml", "--jobs", "1", "--out", "out", "--no-report"]
    subprocess.run([*command, "--seeds", "1"], check=True, capture_output=True)
    with Path(edited).open("a") as file:
        file.write("# edited\n")
    again = subprocess.run([*command, "--seeds", "2"], capture_output=True, text=True)
    assert (again.returncode, said in again.stderr, len(rows())) == (2, True, 1)
