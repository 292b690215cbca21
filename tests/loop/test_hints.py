"""What a user is told when their estimator raises, or mixes up a convention."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import simbench
from simbench.logs.memory_log import MemoryLog
from simbench.loop.hints import hints
from tests.helpers import TIME, plugin, tiny_scenario, write

TRUE = Rotation.from_rotvec(np.sin(np.outer(TIME, [1.0, 1.7, 0.3])) * [0.05, 0.1, 0.5])
NOISE = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.003, (len(TIME), 3)))
TURNED = Rotation.from_rotvec([0, 0, 2.0])
UP = np.array([0.0, 0.0, 1.0])


def wxyz(rotation):
    return rotation.as_quat()[:, [3, 0, 1, 2]]


def said_of(field, values, has_truth=True):
    streams = {"time": TIME, "sensors/accel": 9.81 * TRUE.inv().apply(UP)}
    if has_truth:
        streams |= {"truth/imu_quat_xyzw": TRUE.as_quat(), "truth/up_in_imu": TRUE.inv().apply(UP)}
    up = values if field == "up_in_imu" else Rotation.from_quat(values).inv().apply(UP)
    streams |= {"estimates/mine/up_in_imu": up, f"estimates/mine/{field}": values.copy()}
    streams[f"estimates/mine/{field}"][500:] = np.nan  # it broke half way
    settings = {"estimators": {"mine": {"type": "mine.py:Mine"}}}
    return " ".join(hints(MemoryLog(streams, {"settings": settings})))


@pytest.mark.parametrize("has_truth", [True, False])
@pytest.mark.parametrize(
    ("quats", "hint"),
    [
        (wxyz(NOISE * TRUE), "a quaternion in wxyz order"),
        (wxyz(TURNED * TRUE), "a quaternion in wxyz order"),
        ((NOISE * TRUE).inv().as_quat(), "the inverse rotation, where"),
        (wxyz((NOISE * TRUE).inv()), "the inverse rotation in wxyz order"),
    ],
    ids=["wxyz", "wxyz with any heading", "inverse", "both"],
)
def test_a_mix_up_is_named(quats, hint, has_truth):
    assert hint in said_of("imu_quat_xyzw", quats, has_truth)


def test_so_is_one_in_a_tilt():
    assert "direction of gravity" in said_of("up_in_imu", TRUE.inv().apply(-UP))
    assert "inverse rotation" in said_of("up_in_imu", TRUE.apply(UP))


@pytest.mark.parametrize("seed", range(20))
def test_an_estimator_that_is_right_or_merely_bad_gets_no_hint(seed):
    walk = np.random.default_rng(seed).normal(0, 10.0 ** -(1 + seed % 4), (len(TIME), 3)).cumsum(0)
    for motion in (TRUE, TURNED * TRUE, Rotation.identity()):
        assert not said_of("imu_quat_xyzw", (Rotation.from_rotvec(walk) * motion).as_quat())


def test_a_run_and_a_replay_give_the_hint():
    mine = plugin("return Estimate(base_quat_xyzw=[1, 0, 0, 0])")
    live = simbench.run(tiny_scenario(), estimators=[mine], report=False)
    for result in (live, simbench.replay(live.logs["main"], estimators=[mine], report=False)):
        assert any("'Mine' seems to give a quaternion in wxyz" in said for said in result.remarks)


@pytest.mark.parametrize(
    "line", ["np.linalg.inv(np.zeros((2, 2)))", "__import__('json').loads('')", "m.rigid.oops"]
)
def test_the_users_line_is_shown_and_not_a_librarys(line):
    result = simbench.run(tiny_scenario(), estimators=[plugin(line)], report=False)
    assert result.cases["main"].errors[0].endswith(f"(mine.py, line 14): {line}")


def test_so_is_a_line_within_simbench_or_one_that_is_no_python(cli):
    result = simbench.run(tiny_scenario(), estimators=[plugin("self.robot.frame_id('x')")])
    assert (
        "(mine.py, line 14): self.robot.frame_id(" in Path(result.folder, "report.html").read_text()
    )
    write("typo.py", "import numpy\nif numpy\n")
    said = cli("run", tiny_scenario('estimators.x.type = "typo.py:X"')).err
    assert said.endswith("(typo.py, line 2): if numpy\n")
