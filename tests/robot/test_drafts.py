"""The drafted robot.toml of a bare URDF, tried on every legged robot of example-robot-data."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import simbench
from simbench import InputError, load_robot
from simbench.controllers.hold import Hold
from simbench.robot.packages import find_file
from simbench.world.bullet.world import BulletWorld
from tests.helpers import EXAMPLES, hold, write
from tests.robot.models import drafted, five_joint_legs, link, saved

ROBOTS = find_file("package://example-robot-data/robots/go1_description/urdf/go1.urdf", Path())
ROBOTS = ROBOTS.parents[2]
QUADRUPEDS = ("a1", "anymal", "b1", "centauro", "go1", "go2", "hyq", "laikago", "quadruped", "solo")
BIPEDS = ("alexander", "bolt", "g1", "human", "icub", "romeo", "simple_humanoid", "talos")
LEGGED = sorted(
    path.relative_to(ROBOTS).as_posix()
    for maker in QUADRUPEDS + BIPEDS
    for path in ROBOTS.glob(f"{maker}_*/**/*.urdf")
    if "left_arm" not in path.name
)
REFUSED = {"bolt": "two ball feet", "human": "along the base's y axis"}


@pytest.mark.parametrize("name", LEGGED)
def test_every_biped_and_quadruped_stands_or_is_refused_with_the_cause(name):
    path = drafted(ROBOTS / name)
    robot = load_robot(path)
    assert len(robot.contacts) == (4 if name.startswith(QUADRUPEDS) else 2)
    if cause := REFUSED.get(name.partition("_")[0]):
        with pytest.raises(InputError) as refusal:
            simbench.run(write("s.toml", 'robot = "robot.toml"\nduration = 0.1'))
        assert cause in str(refusal.value) + path.read_text()
        return
    Hold(robot, 0.005)
    with BulletWorld(robot, 0.005) as world:
        truths = hold(world, 0.05)
    strained = np.abs(truths[-1].servo_torques) >= 0.999 * robot.torque_limits
    too_weak = ["WAIST_P"] if name.startswith("simple_humanoid") else []
    assert np.compress(strained, robot.joints).tolist() == too_weak
    assert truths[-1].base_position == pytest.approx(robot.standing[:3], abs=1e-3)
    assert np.abs(truths[-1].base_angular_velocity).max() < 0.01
    assert truths[-1].contact_forces.sum() == pytest.approx(9.81 * robot.mass, rel=0.02)


def test_the_draft_of_a_biped_has_the_sole_of_its_shapes_and_stands_over_it():
    saved(*five_joint_legs(), body=link("body", 30, (0.3, 0.3, 0.3), "0 0 0.2"))
    Path("robot.toml").unlink()
    robot = load_robot(drafted(Path()))
    soles, frame = robot.description.soles, robot.description.frames[robot.contacts[0]]
    assert (soles.ahead, soles.behind, soles.outward, soles.inward) == (0.14, 0.14, 0.015, 0.015)
    assert (frame.parent, frame.position) == ("left_ankle_link", (0.05, 0.0, -0.062))
    assert robot.description.posture["left_knee"] > 0.5
    with BulletWorld(robot, 0.005) as world:
        middle = world.truth.contact_positions.mean(axis=0)
        assert world.truth.center_of_pressure == pytest.approx(middle, abs=2e-3)


@pytest.mark.parametrize("name", ["go1", "anymal", "talos", "romeo"])
def test_the_draft_finds_the_imu_and_feet_of_the_examples(name):
    example = load_robot(EXAMPLES / name)
    draft = tomllib.loads(drafted(find_file(example.description.urdf, Path())).read_text())
    frames = example.description.frames
    feet = {frames[foot].parent if foot in frames else foot for foot in example.contacts}
    assert draft["imu"] == example.imu
    assert {foot.removesuffix("_ball") for foot in draft["contacts"]} == feet


def trot(robot):
    others = {f"estimators.{name}": False for name in ("inekf", "linear-kf", "leg-odometry")}
    result = simbench.run(
        "trot", overrides={"robot": robot, "duration": 1.5, **others}, report=False
    )
    assert result.cases["main"].status == "ok"
    assert result.logs["main"]["truth/base_position"][-1, 0] > 0.4
    return result


def test_a_drafted_quadruped_trots():
    trot(drafted(ROBOTS / "solo_description/robots/solo12.urdf"))


def test_a_quadruped_with_no_posture_is_given_one_in_simulation_alone():
    path = drafted(ROBOTS / "go1_description/urdf/go1.urdf")
    write(path, path.read_text().partition("[posture]")[0] + "point_feet.radius = 0.02")
    result = trot(path)
    assert any("has no [posture]" in remark for remark in result.remarks)
    assert result.logs["main"].setting("posture")["FL_calf_joint"] < -1.2
    assert load_robot(path).standing[8] == 0
