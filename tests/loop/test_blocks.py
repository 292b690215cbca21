"""Blocks of rows and single steps give the same estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simbench
from simbench import bundled
from simbench.estimators import BUILT_IN
from simbench.loop import replay as replaying
from simbench.loop.case_runner import run_case, simulate
from simbench.scenario.loading import load_simulated
from simbench.studies import trials

LEGGED = ["robust-inekf", "inekf", "linear-kf", "leg-odometry", "tilt", "mahony", "vqf"]
WALK = bundled.scenarios()["torso-pose"].parent / "recordings" / "torso-pose.h5"


def replayed(path, names, monkeypatch, single_rows, block):
    monkeypatch.setattr(replaying, "_TIMED_ROWS", single_rows)
    monkeypatch.setattr(replaying, "_BLOCK", block)
    result = simbench.replay(path, estimators=names, report=False)
    assert not result.broke
    return result


@pytest.mark.parametrize("robot", ["quadruped", "biped"])
def test_every_stream_is_the_same_to_the_last_bit(robot, trotted, monkeypatch):
    path, names = (
        (WALK, [*LEGGED, "flex-ekf"]) if robot == "biped" else (trotted.logs["main"].path, LEGGED)
    )
    assert set(names) <= set(BUILT_IN)
    by_steps = replayed(path, names, monkeypatch, 10**6, 10**6)
    for single_rows, block in ((0, 10**6), (37, 333)):
        by_blocks = replayed(path, names, monkeypatch, single_rows, block)
        steps, blocks = by_steps.logs["main"], by_blocks.logs["main"]
        assert sorted(steps) == sorted(blocks)
        for name in steps:
            assert_array_equal(blocks[name], steps[name], err_msg=name)
        assert by_blocks.metrics == by_steps.metrics


def test_a_subclass_of_a_bundled_estimator_gets_every_step(trotted, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from simbench.estimators.mahony import Mahony\n"
        "class Mine(Mahony):\n"
        "    def step(self, m):\n"
        "        estimate = super().step(m)\n"
        "        estimate.gyro_bias = [m.time, 0, 0]\n"
        "        return estimate\n"
    )
    log = simbench.replay(
        trotted.logs["main"].path, estimators=["mine.py:Mine"], report=False
    ).logs["main"]
    assert_array_equal(log["estimates/Mine/gyro_bias"][:, 0], log.time)


def test_an_estimator_that_diverges_within_a_block_is_dropped_at_that_time(tmp_path):
    rows = [f"{i / 100},{1e308 if i >= 250 else 0},0,0,0,0,9.81" for i in range(400)]
    (tmp_path / "imu.csv").write_text(
        "\n".join(["time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z", *rows, ""])
    )
    (tmp_path / "units.toml").write_text('units.gyro = "rad/s"')
    with np.errstate(all="ignore"):
        result = simbench.replay(
            "imu.csv", mapping="units.toml", estimators=["mahony"], report=False
        )
    assert "broke at 2.5 s: it returned NaN or infinity in" in result.cases["main"].errors[0]


@pytest.mark.parametrize("metric", ["tilt_max_rad", "drift_ratio", "nees_ratio"])
def test_tuning_scores_alike_in_memory_and_on_disk(trotted, monkeypatch, metric):
    options = {"estimator": "inekf", "metric": metric, "evaluations": 2, "held_out": [WALK]}
    in_memory = simbench.tune(trotted.logs["main"].path, **options)
    monkeypatch.setattr(trials, "_MAX_ROWS_IN_MEMORY", 0)
    on_disk = simbench.tune(trotted.logs["main"].path, **options)
    assert_allclose(in_memory.tuning + in_memory.held_out, on_disk.tuning + on_disk.held_out)
    assert in_memory.tuning[0] == pytest.approx(trotted.metrics["main"][f"inekf.{metric}"])


@pytest.mark.parametrize("scenario", ["trot", "hand-compensation"])
def test_a_run_logs_the_same_whether_estimators_take_ticks_or_blocks(scenario, tmp_path):
    case = load_simulated(scenario, {"duration": 1.5, "physics.engine": "mujoco"})

    def tick_by_tick(loop):
        for _ in range(case.ticks):
            loop.tick()

    expected = simulate(case, tmp_path / "ticks.h5", tick_by_tick).log
    log = run_case(case, tmp_path / "blocks.h5").log
    assert sorted(log) == sorted(expected)
    for name in expected:
        assert_allclose(log[name], expected[name], rtol=1e-12, atol=1e-14, err_msg=name)
