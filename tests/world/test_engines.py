"""The choice of an engine, and how far the two agree."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simbench
from simbench import Command, InputError, load_robot
from simbench.scenario.loading import load
from simbench.signals import GRAVITY
from simbench.world.mujoco.world import MujocoWorld
from simbench.world.settings import Physics, Push
from tests.helpers import SHORT_PUSH, SHORT_TROT, hold, tiny_scenario
from tests.robot.models import arm

ON_MUJOCO = {"physics.engine": "mujoco"}


def test_the_estimators_drift_alike_in_both_engines(trotted):
    ours = trotted.metrics["main"]
    theirs = simbench.run("trot", overrides=SHORT_TROT | ON_MUJOCO, report=False).metrics["main"]
    for name in ("inekf.drift_ratio", "linear-kf.drift_ratio", "leg-odometry.drift_ratio"):
        assert theirs[name] == pytest.approx(ours[name], rel=0.1)
    assert theirs["robust-inekf.drift_ratio"] < 0.01


def test_a_pushed_robot_sways_alike_and_logs_the_same_streams_in_both_engines(pushed):
    changes = SHORT_PUSH | ON_MUJOCO
    theirs = simbench.run("hand-compensation", case="main", overrides=changes, report=False)
    assert set(theirs.logs["main"]) == set(pushed.logs["main"])
    for name in ("hand_travel_m", "flexibility_swing_rad", "flex-ekf.tilt_rmse_rad"):
        assert theirs.metrics["main"][name] == pytest.approx(pushed.metrics["main"][name], rel=0.1)


@pytest.mark.parametrize(("contact", "least", "most"), [("hard", 0, 1e-4), ("soft", 1e-3, 0.05)])
def test_only_the_soft_contact_lets_a_standing_robot_creep(contact, least, most):
    robot = load_robot("quadruped")
    force = (0, robot.mass * GRAVITY / 5, 0)
    push = Push(frame=robot.base, duration=9, shape="constant", force=force)
    physics = Physics(engine="mujoco", contact=contact)
    with MujocoWorld(robot, 0.005, physics, pushes=[push]) as world:
        before, after = hold(world, 0.5)[-1], hold(world, 0.5)[-1]
    speed = (after.base_position - before.base_position)[1] / 0.5
    assert least < speed < most
    assert after.contact_forces.sum() == pytest.approx(robot.mass * GRAVITY, rel=1e-3)


def test_a_joint_stops_at_its_limit(World):
    with World(arm(upper=0.6), 0.005) as world:
        truths = [world.step(Command(joint_torques=np.array([5.0]))) for _ in range(100)]
    assert truths[-1].joint_positions[0] == pytest.approx(0.6, abs=1e-4)
    assert max(truth.joint_positions[0] for truth in truths) < 0.61


def test_a_run_that_diverges_says_so_and_leaves_no_file_of_mujocos():
    changes = {"pushes": [{"frame": "chest", "duration": 0.1, "force": [1e15, 0, 0]}]}
    changes |= ON_MUJOCO | {"duration": 0.1}
    result = simbench.run("push-recovery", case="main", overrides=changes, out="out", report=False)
    (error,) = result.cases["main"].errors
    assert result.broke and error.startswith("the physics diverged by 0.005 s")
    assert [path.name for path in Path().iterdir()] == ["out"]


@pytest.mark.parametrize(
    ("scenario", "changes", "said"),
    [
        ("trot", {"physics.engine": "ode"}, "'pybullet' or 'mujoco'"),
        ("trot", {"physics.contact": "soft"}, "physics.contact: 'soft' needs physics.engine"),
        ("trot-worn", ON_MUJOCO | {"physics.contact": "soft"}, "would replace the stiffness"),
    ],
)
def test_an_engine_or_a_contact_that_cannot_be_had_is_refused(scenario, changes, said):
    with pytest.raises(InputError, match=said):
        load(scenario, changes)


def test_without_the_extra_the_error_says_how_to_install_it():
    program = "import sys; sys.modules['mujoco'] = None; import simbench.cli.app as a; a.main()"
    command = [sys.executable, "-c", program, "run", tiny_scenario('physics.engine = "mujoco"')]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, "pip install '.[mujoco]'" in ended.stderr) == (2, True), ended.stderr
