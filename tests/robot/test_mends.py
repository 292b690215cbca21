"""What loading mends, ignores or refuses, and what it says of each."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench import InputError, load_robot
from simbench.robot.stance import stance_of
from simbench.world.bullet.world import BulletWorld
from tests.helpers import hold, write
from tests.robot.models import arm, five_joint_legs, joint, link, saved, scenario

ARM, HINGE = link("arm"), joint("j", "arm")
WELD = '<joint name="w" type="fixed"><parent link="{}"/><child link="{}"/></joint>'.format


def shape(geometry):
    return link("arm", inside=f"<visual><geometry>{geometry}</geometry></visual>")


@pytest.mark.parametrize(
    ("parts", "said", "name"),
    [
        ([link("arm", moments=(-5e-20, -5e-20, 0)), HINGE], "taken as zero", "arm"),
        ([link("arm", moments=(0.01, 1, 0.01)), HINGE], "no rigid body can have", "arm"),
        (['<link name="arm"/>', HINGE], "1 g", "arm"),
        (['<link name="world"/>', WELD("world", "body")], "set free", "world"),
        ([ARM, joint("j", "arm", lower=0.5, upper=0.5)], "locked", "j"),
        ([ARM, joint("j", "arm", lower=None, upper=None)], "taken to have none", "j"),
        ([ARM, joint("j", "arm", lower=1, upper=-1)], "taken to have none", "j"),
        ([ARM, joint("j", "arm", effort=0)], "taken as no limit", "j"),
        ([ARM, joint("j", "arm", '<dynamics damping="-1"/>')], "Negative damping", "j"),
        ([ARM, joint("j", "arm", "<safety_controller/>")], "ignored", "<safety_controller>"),
        ([shape('<mesh filename="gone.stl"/>'), HINGE], "Meshes were not found", "arm"),
        ([shape('<capsule radius="1" length="1"/>'), HINGE], "capsules", "arm"),
        (
            [ARM, link("b"), WELD("body", "b"), joint("j", "arm", '<mimic joint="w"/>')],
            "mimic a fixed joint",
            "j",
        ),
    ],
)
def test_each_mend_gets_one_remark_that_names_the_part(parts, said, name):
    (remark,) = load_robot(saved(*parts)).with_posture({}).remarks
    assert said in remark
    assert remark.endswith(f": {name}.")


@pytest.mark.parametrize("name", ["hrp2", "hrp4", "pendulum", "semiquad", "quadruped"])
def test_a_sound_robot_gets_no_remark(name):
    assert load_robot(name).remarks == []


def test_remarks_reach_the_result_and_a_posture_cannot_move_a_locked_joint():
    robot = arm(start=0.2, lower=0.5, upper=0.5)
    assert robot.standing[7] == 0.5
    assert "posture is overruled" in robot.remarks[1]
    assert simbench.run(scenario(), report=False).remarks == robot.remarks


def test_the_zeros_of_an_exporter_lock_nothing():
    assert not arm(lower=0, upper=0, effort=0, velocity=0).locked


def test_mended_inertias_are_those_of_rigid_bodies():
    rng = np.random.default_rng(0)
    for moments in 10 ** rng.uniform(-4, 0, (20, 3)):
        robot = load_robot(saved(link("arm", moments=moments), HINGE))
        small, middle, large = np.linalg.eigvalsh(robot.model.inertias[2].inertia)
        assert small + middle >= large == pytest.approx(moments.max())
        assert bool(robot.remarks) == (2 * moments.max() > 1.0001 * moments.sum())


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ([link("arm", moments=(1e-3, -1.2e-3, 1e-3)), HINGE], "link 'arm'.*iyy is negative"),
        ([ARM, joint("j", "arm", '<mimic joint="j"/>')], "'j' ends up mimicking itself"),
    ],
)
def test_what_cannot_be_mended_is_refused(parts, said):
    with pytest.raises(InputError, match=said):
        load_robot(saved(*parts))


XACRO = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"><link name="body"/>{}</robot>'.format


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.sdf", '<?xml version="1.0"?><!-- <robot> --><sdf><model/></sdf>', "SDF.*sdformat_urdf"),
        ("a.urdf.xacro", XACRO('<xacro:include filename="leg.xacro"/>'), "xacro FILE > model"),
        ("a.urdf", XACRO('<xacro:leg side="left"/>'), "is a xacro file"),
        ("a.urdf", XACRO(link("arm", "${mass}") + HINGE), "is a xacro file"),
    ],
)
def test_another_format_is_named_with_the_way_to_a_urdf(name, text, said):
    for path in (write(name, text), write("robot.toml", f'urdf = "{name}"')):
        with pytest.raises(InputError, match=said):
            load_robot(path)


def test_what_xacro_leaves_behind_does_no_harm():
    write("a.urdf", XACRO('<xacro:property name="a" value="${pi}"/><!-- <xacro:leg/> -->'))
    assert load_robot(write("robot.toml", 'urdf = "a.urdf"')).base == "body"


@pytest.mark.parametrize("yaw", [0.0, 1.0, np.pi / 2, np.pi])
def test_a_sole_and_its_bush_follow_their_frame(yaw):
    ahead = np.array([np.cos(yaw), np.sin(yaw)])
    head = f"""urdf = "model.urdf"
        contacts = ["sole"]
        frames.sole = {{ parent = "body", position = [0.0, 0.0, -0.5], rpy = [0.0, 0.0, {yaw}] }}
        soles = {{ ahead = 0.2, behind = 0.02, outward = 0.02, inward = 0.02 }}
    """
    body = link("body", 10, (0.1, 0.1, 0.1), "{} {} 0".format(*0.1 * ahead))
    with BulletWorld(load_robot(saved(head=head, body=body)), 0.005) as world:
        assert_allclose(hold(world, 0.1)[-1].center_of_pressure[:2], 0.1 * ahead, atol=1e-3)
    sprung = load_robot(saved(head=head, toml="bushes.stiffness = [900.0, 300.0, 1.0]"))
    assert stance_of(sprung).stiffness[0] == pytest.approx(ahead**2 @ (900, 300), rel=1e-5)


@pytest.mark.parametrize("bend", [0.0, 0.4])
def test_legs_with_no_ankle_roll_stand_on_bushes_and_are_not_asked_to_walk(bend):
    head = """urdf = "model.urdf"
        contacts = ["left_ankle_link", "right_ankle_link"]
        soles = { ahead = 0.1, behind = 0.1, outward = 0.03, inward = 0.03 }
        bushes.stiffness = [800.0, 800.0, 800.0]
    """
    for side in ("left", "right"):
        for part, angle in (("hip_pitch", -bend), ("knee", 2 * bend), ("ankle", -bend)):
            head += f"posture.{side}_{part} = {angle}\n"
    body = link("body", 30, (0.3, 0.3, 0.3), "0.02 0.001 0.2")
    with BulletWorld(load_robot(saved(*five_joint_legs(), head=head, body=body)), 0.005) as world:
        assert np.abs(hold(world, 0.2)[-1].flexibility).max() < 1e-3
    with pytest.raises(InputError, match=r"needs six joints to a leg.*has 5"):
        simbench.run(scenario('controller.type = "walk"'))


def test_a_posture_that_would_topple_is_refused():
    saved(body=link("body", at="0.45 0 0"))
    with pytest.raises(InputError, match=r"centre of mass is 0\.050 m outside its feet"):
        simbench.run(scenario())
