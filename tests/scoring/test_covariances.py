"""What is no covariance gets a remark and no consistency score, and the estimator runs on."""

from pathlib import Path

import pytest

import simbench
from tests.helpers import tiny_scenario, write

ROWS = "{'imu_orientation.x': 0, 'imu_orientation.y': 1}"


def scenario(rows=ROWS, fault="pass", more=""):
    write(
        "mine.py",
        f"""
        import numpy as np
        from simbench import Estimate, Estimator

        class Mine(Estimator):
            covariance_rows = {rows}
            {more}

            def reset(self, guess):
                self.quat = guess.imu_quat_xyzw

            def step(self, m):
                P, nis = 1e-6 * np.eye(3), 2.0
                if m.time >= 0.1:
                    {fault}
                return Estimate(imu_quat_xyzw=self.quat, covariance=P, nis=nis, nis_dof=2)""",
    )
    return tiny_scenario('estimators.mine.type = "mine.py:Mine"')


@pytest.mark.parametrize("rows", [ROWS, "{'up_in_imu.x': 0, 'up_in_imu.y': np.int64(2)}"])
def test_a_sound_covariance_is_scored(rows):
    result = simbench.run(scenario(rows), report=False)
    tilt = result.metrics["main"]["mine.tilt_rmse_rad"]
    assert result.metrics["main"]["mine.nees_ratio"] == pytest.approx(tilt**2 / 2e-6, rel=1e-3)
    assert (result.metrics["main"]["mine.nis_ratio"], result.remarks) == (1, [])


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ({"fault": "P *= 0"}, "at 0.1 s (row 20 of the log), the variance in the covariance's row"),
        ({"fault": "P[1, 1] = -1"}, "row 'imu_orientation.y' is negative"),
        ({"fault": "P[0, 1] = 1e-7"}, "not symmetric between the rows 'imu_orientation.x' and"),
        ({"fault": "P[0, 1] = P[1, 0] = 2e-6"}, "definite, from its row 'imu_orientation.y'"),
        ({"fault": "P[:] = 1"}, "not positive definite"),
        ({"fault": "nis = -1"}, "its nis is negative"),
        ({"fault": "P = np.eye(1)"}, "'imu_orientation.y' the row 1, but the last is 0"),
        ({"rows": "{'imu_orientation.x': 3}"}, "the row 3, but the last is 2"),
        ({"rows": "{'imu_orientation.x': -1}"}, "the row -1, which should be a whole number"),
        ({"rows": "{'imu_orientation.x': 0.5}"}, "the row 0.5, which should be a whole number"),
        ({"rows": "{'imu_orientaton.x': 0}"}, "did you mean 'imu_orientation'"),
        ({"rows": "{'imu_orientation.w': 0}"}, "should end in .x, .y or .z"),
        ({"rows": "{'imu_orientation': 0}"}, "should end in .x, .y or .z"),
        ({"rows": "{'imu_position.x': 0}"}, "its estimates have no imu_position"),
        (
            {"rows": "{'imu_orientation.x': 0, 'imu_orientation.y': 0}"},
            "that of 'imu_orientation.x'",
        ),
        ({"rows": "['imu_orientation.x']"}, "should map names to rows"),
        ({"rows": "{}"}, "no covariance_rows"),
        ({"more": "unobservable = {'yaw'}"}, "unobservable names 'yaw'"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_each_fault_is_named_with_its_estimator_and_row(how, said):
    result = simbench.run(scenario(**how), report=False)
    (remark,) = result.remarks
    assert remark.startswith("Estimator 'mine' gets no consistency score")
    assert said in remark
    assert not result.broke
    assert "mine.tilt_rmse_rad" in result.metrics["main"]
    assert not result.metrics["main"].keys() & {"mine.nees_ratio", "mine.nis_ratio"}


def test_the_report_and_a_replay_say_so_too():
    live = simbench.run(scenario(fault="P *= -1"), out="out")
    assert "gets no consistency score" in Path("out/report.html").read_text(encoding="utf-8")
    assert simbench.replay(live.logs["main"].path, report=False).remarks[1:] == live.remarks
