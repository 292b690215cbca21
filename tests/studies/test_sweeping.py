import csv
import json
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from scipy import stats

import simbench
from simbench import InputError
from simbench.report.summary import wilson
from tests.helpers import ROOT, SIMBENCH, plugin, running, tiny_scenario, wait_until, write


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
    counter = plugin("time.sleep(0.005); m.time == 0.2 and open('runs', 'a').write('x')")
    scenario = tiny_scenario(f'estimators.mine.type = "{counter}"')
    with running(
        *SIMBENCH, "sweep", scenario, "--seeds", 8, "--jobs", 1, "--out", "out", "--no-report"
    ) as process:
        wait_until(lambda: finished() >= 2)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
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

        start("scheduler", "--port", 0)
        workers = [start("worker", "--nthreads", 1, "--no-nanny") for _ in range(2)]
        wait_until(lambda: meeting.exists() and meeting.read_text().endswith("}"))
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
