import json
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simbench
from simbench import bundled
from simbench.scenario.loading import load
from tests.helpers import (
    EXAMPLES,
    SHORT_PUSH,
    SIMBENCH,
    exit_status,
    plugin,
    running,
    tiny_scenario,
    wait_until,
    write,
)


def run(scenario, **options):
    return simbench.run(scenario, report=False, **options)


def saved_case(folder="out"):
    return json.loads(Path(folder, "metrics.json").read_text())["cases"]["main"]


def test_the_log_has_the_public_streams_with_their_units(pushed):
    log = pushed.logs["main"]
    units = {
        "time": "s",
        "sensors/gyro": "rad/s",
        "sensors/accel": "m/s^2",
        "truth/frames/right_hand/position": "m",
    }
    for group in ("truth", "estimates/flex-ekf"):
        units |= {f"{group}/{name}": "m" for name in ("base_position", "imu_position")}
        units |= {
            f"{group}/{name}": "1" for name in ("base_quat_xyzw", "imu_quat_xyzw", "up_in_imu")
        }
        units[f"{group}/flexibility"] = "rad"
    assert {name: log.unit(name) for name in units} == units
    assert {len(log[name]) for name in units} == {401}
    assert log.metadata["format_version"] == 1
    assert log["sensors/accel"][:50].mean(axis=0) == pytest.approx([0, 0, 9.81], abs=0.05)
    assert np.linalg.norm(log["truth/frames/right_hand/position"][0]) == pytest.approx(
        1.1, abs=0.03
    )


def test_metrics_json_holds_the_scores_and_each_estimators_time(pushed):
    case = saved_case(pushed.folder)
    assert (case["status"], case["metrics"]) == ("ok", pushed.metrics["main"])
    for label in pushed.logs["main"].labels:
        assert 0 < case["timing"][label]["step_median_s"] <= case["timing"][label]["step_p99_s"]


def test_the_saved_scenario_repeats_the_run_bit_for_bit(pushed):
    first, second = (
        pushed.logs["main"],
        run(pushed.folder / "scenario.toml", case="main").logs["main"],
    )
    assert list(first) == list(second)
    for name in first:
        assert_array_equal(first[name], second[name], name)


@pytest.mark.parametrize("name", bundled.scenarios())
def test_every_bundled_scenario_survives_being_saved(name):
    plan = load(name)
    assert load(write("saved.toml", plan.toml())).table() == plan.table()


def test_both_solvers_give_the_same_motion(pushed):
    physics = {
        "physics.solver": "iterative",
        "physics.step": 0.001,
        "physics.weld_idle_joints": False,
    }
    log = run("hand-compensation", case="main", overrides=SHORT_PUSH | physics).logs["main"]
    assert np.abs(log["truth/flexibility"]).max() > 0.09
    assert np.abs(log["truth/flexibility"] - pushed.logs["main"]["truth/flexibility"]).max() < 0.001


def test_noise_depends_on_the_seed_and_on_no_other_source():
    def gyro(seed, **overrides):
        return run(tiny_scenario(), seed=seed, overrides=overrides).logs["main"]["sensors/gyro"]

    others = {
        "estimators.mahony.kp": 2.0,
        "sensors.encoders.noise": 0.01,
        "sensors.imu.accel_bias_walk": 1.0,
    }
    assert_array_equal(gyro(1), gyro(1, **others))
    assert (gyro(1) != gyro(2)).all()


def test_a_case_overrides_the_file_which_overrides_its_parent_and_set_wins():
    tiny_scenario("sensors.imu = { gyro_noise = 0.1, accel_noise = 0.2 }")
    child = write(
        "deeper/child.toml",
        """
        extends = "../tiny.toml"
        sensors.imu.gyro_noise = 0.3
        estimators = { tilt = false, vqf = {} }
        cases.other.sensors.imu = { gyro_noise = 0.4, delay = 0.5 }""",
    )
    cases = load(child, ["sensors.imu.delay=0.6"]).cases.values()
    imus = [case.scenario.sensors.imu for case in cases]
    assert [(i.gyro_noise, i.accel_noise, i.delay) for i in imus] == [
        (0.3, 0.2, 0.6),
        (0.4, 0.2, 0.6),
    ]
    assert [list(case.estimators) for case in cases] == [["vqf"], ["vqf"]]


def test_a_plugin_is_found_by_file_by_module_and_by_entry_point(monkeypatch):
    Path("site").mkdir()
    shutil.copy(EXAMPLES / "my_filter.py", "site/their_package.py")
    write("site/theirs-1.dist-info/METADATA", "Name: theirs\nVersion: 1\n")
    write(
        "site/theirs-1.dist-info/entry_points.txt",
        "[simbench.estimators]\ntheirs = their_package:MyFilter\n",
    )
    monkeypatch.syspath_prepend("site")
    types = {
        "file": f"{EXAMPLES}/my_filter.py:MyFilter",
        "module": "their_package:MyFilter",
        "entry": "theirs",
    }
    metrics = run(
        tiny_scenario(), overrides={f"estimators.{k}.type": v for k, v in types.items()}
    ).metrics["main"]
    assert (
        0
        < metrics["file.tilt_rmse_rad"]
        == metrics["module.tilt_rmse_rad"]
        == metrics["entry.tilt_rmse_rad"]
        < 0.01
    )


def test_a_users_controller_moves_the_robot():
    write(
        "nod.py",
        """
        from simbench import Command, Controller

        class Nod(Controller):
            def step(self, measurement, estimate):
                return Command(joint_positions=self.robot.standing[7:] + 0.1 * measurement.time)""",
    )
    joints = run(tiny_scenario('controller.type = "nod.py:Nod"', 0.5)).logs["main"][
        "truth/joint_positions"
    ]
    assert joints[-1] - joints[0] == pytest.approx(np.full(6, 0.05), abs=0.002)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("raise ValueError('oops')", "ValueError: oops (mine.py, line 14)"),
        ("raise SystemExit(0)", "SystemExit"),
        ("return Estimate(up_in_imu=[np.nan, 0, 1])", "NaN or infinity in up_in_imu"),
        ("return Estimate(up_in_imu=[0, 1])", "has the shape (2,)"),
        ("return None", "not an Estimate"),
    ],
)
def test_a_broken_estimator_is_reported_and_the_others_go_on(cli, fault, said):
    scenario = tiny_scenario(f'estimators.mine.type = "{plugin(f"if self.steps > 10: {fault}")}"')
    assert cli("run", scenario, "--out", "out", "--no-report").status == 1
    case, log = saved_case(), simbench.Log("out/main/log.h5")
    assert case["status"] == "error"
    assert "'mine' broke at 0.05 s" in case["errors"][0]
    assert said in case["errors"][0]
    assert {name.partition(".")[0] for name in case["metrics"] if "." in name} == {"tilt"}
    assert [np.isfinite(log[f"estimates/{e}/up_in_imu"][:, 0]).sum() for e in ("mine", "tilt")] == [
        10,
        41,
    ]


def test_a_broken_feedback_ends_the_run_with_its_log_and_report(cli):
    broken = plugin("assert self.steps <= 10")
    scenario = tiny_scenario(f'estimators.mine.type = "{broken}"\ncontroller.feedback = "mine"')
    assert cli("run", scenario, "--out", "out").status == 1
    assert len(simbench.Log("out/main/log.h5").time) == 11
    assert "AssertionError" in Path("out/report.html").read_text()


def test_a_fall_is_a_result_and_not_an_error(cli):
    scenario = tiny_scenario(
        'pushes = [{ frame = "head", duration = 2, force = [400, 0, 0] }]', 3.0
    )
    assert cli("run", scenario, "--out", "out", "--no-report").status == 0
    assert saved_case()["status"] == "fell"
    assert 0.1 < simbench.Log("out/main/log.h5").time[-1] < 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_readable_log_up_to_that_moment(number):
    herald = plugin("if self.steps == 30: open('started', 'w').close()")
    scenario = tiny_scenario(f'estimators.mine.type = "{herald}"', 5000.0)
    with running(
        *SIMBENCH, "run", scenario, "--out", "out", "--no-report", stderr=subprocess.PIPE
    ) as process:
        wait_until(Path("started").exists, process)
        process.send_signal(number)
        assert exit_status(process) == 1
        assert "Traceback" not in process.stderr.read()
    assert saved_case()["status"] == "interrupted"
    gyro = simbench.Log("out/main/log.h5")["sensors/gyro"]
    assert len(gyro) >= 30
    assert np.isfinite(gyro).all()


def test_out_replaces_only_what_simbench_wrote(cli):
    arguments = "run", tiny_scenario(), "--out", "out", "--no-report"
    notes = write("out/notes.txt", "mine")
    assert [cli(*arguments).status for _ in range(2)] == [0, 0]
    edited = write("out/scenario.toml", "edited")
    assert cli(*arguments).status == 2
    assert (notes.read_text(), edited.read_text()) == ("mine", "edited")
