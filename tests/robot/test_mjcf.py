"""Robots from MJCF, against what MuJoCo itself makes of the same files."""

import os
import sys
import tomllib
from pathlib import Path

import mujoco
import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given

import simbench
from simbench import InputError, load_robot
from simbench.studies.workers.cluster import with_files
from simbench.studies.workers.jobs import Job
from tests.helpers import ROOT, generators, write
from tests.robot.models import drafted

ENGINES = ["pybullet", "mujoco"]
BALL = '<geom size="0.1"/>'
ARM = f'<body name="arm" pos="0 0 0.3"><joint name="a" axis="0 1 0"/>{BALL}</body>'
TWO_ARMS = ARM + ARM.replace('"arm"', '"other"').replace('"a"', '"b" ref="0.2"')


def mjcf(bodies=ARM, after="", root="<freejoint/>", world="", name="model.xml"):
    trunk = f'<body name="trunk" pos="0 0 1">{root}{BALL}{bodies}</body>'
    compiler = '<compiler angle="radian"/>'
    return write(name, f"<mujoco>{compiler}<worldbody>{world}{trunk}</worldbody>{after}</mujoco>")


def loaded(path, toml=""):
    return load_robot(write("robot.toml", f'mjcf = "{path}"\n{toml}'))


def remark(robot, start):
    return next(r for r in robot.remarks if r.startswith(start)).rpartition(": ")[2]


def quadruped(after="", inside=""):
    """Shins that end in capsules, and no name that says where the feet are."""
    legs = "".join(
        f'<body pos="{x} {y} 0"><joint name="roll{n}" axis="1 0 0"/><joint name="hip{n}"/><geom/>'
        f'<body name="shin{n}" pos="0 0 -0.2"><joint name="knee{n}" range="-2.6 -0.3"/><geom/>'
        "</body></body>"
        for n, (x, y) in enumerate([(0.2, 0.12), (0.2, -0.12), (-0.2, 0.12), (-0.2, -0.12)])
    )
    defaults = (
        '<default><joint axis="0 1 0" armature="0.01" actuatorfrcrange="-30 30"/>'
        '<geom type="capsule" size="0.02" fromto="0 0 0 0 0 -0.2"/></default>'
    )
    trunk = '<geom size="0.06" fromto="-0.25 0 0 0.25 0 0"/><site name="box"/>'
    return write(
        "dog.xml",
        f'<mujoco><compiler angle="radian"/>{defaults}<worldbody><body name="trunk"><freejoint/>'
        f'{trunk}{inside}{legs}</body></worldbody><sensor><gyro site="box"/></sensor>{after}'
        "</mujoco>",
    )


def assert_matches_mujoco(robot, path, rng, inertia_tolerance=1e-6):
    """Compares every named frame, the centre of mass and the mass matrix, in a random posture."""
    model = mujoco.MjModel.from_xml_path(str(path))
    data, base = mujoco.MjData(model), model.body(robot.base).id
    q = np.concatenate([[0, 0, 0, 0, 0, 0, 1], rng.uniform(-1, 1, len(robot.joints))])
    free = model.jnt_qposadr[model.body_jntadr[base]]
    data.qpos[free : free + 7] = 0, 0, 0, 1, 0, 0, 0
    for name, position in zip(robot.joints, q[7:], strict=True):
        data.joint(name).qpos = position
    mujoco.mj_fwdPosition(model, data)
    assert robot.mass == pytest.approx(model.body_subtreemass[base], rel=1e-9)
    bodies = [data.body(i) for i in np.flatnonzero(model.body_rootid == base)]
    sites = [data.site(i) for i in np.flatnonzero(model.body_rootid[model.site_bodyid] == base)]
    taken = {body.name for body in bodies}
    frames = [(b.name, b) for b in bodies]
    frames += [(s.name + "_site" * (s.name in taken), s) for s in sites]
    for name, frame in frames:
        if frame.name:
            placement = robot.placement(name, q)
            assert placement.translation == pytest.approx(frame.xpos, abs=1e-7)
            assert placement.rotation.ravel() == pytest.approx(frame.xmat, abs=1e-7)
    ours = robot.model.createData()
    com = pin.centerOfMass(robot.model, ours, q)
    assert com == pytest.approx(data.subtree_com[base], abs=inertia_tolerance)
    first = model.body_dofadr[base]
    dofs = [*range(first, first + 6), *(model.joint(name).dofadr[0] for name in robot.joints)]
    columns = np.zeros((model.nv, model.nv))
    for column, unit in zip(columns, np.eye(model.nv), strict=True):
        mujoco.mj_mulM(model, data, column, unit)
    theirs = columns[np.ix_(dofs, dofs)]
    theirs[:6, :6] -= np.diag(model.dof_armature[dofs[:6]])
    slack = inertia_tolerance * robot.mass
    assert pin.crba(robot.model, ours, q) == pytest.approx(theirs, abs=slack)


def random_bodies(rng, name, depth):
    def numbers(count, low=-0.3, high=0.3):
        return " ".join(map(str, rng.uniform(low, high, count)))

    def placed():
        turn, count = [("quat", 4), ("euler", 3), ("zaxis", 3), ("xyaxes", 6)][rng.integers(4)]
        return f'pos="{numbers(3)}" {turn}="{numbers(count, -90, 90)}"'

    text = f'<site name="at_{name}" {placed()}/>'
    for index in range(rng.integers(4)):
        text += (
            f'<joint name="{name}{index}" type="{rng.choice(["hinge", "hinge", "slide"])}"'
            f' axis="{numbers(3)}" pos="{numbers(3) if rng.random() < 0.5 else "0 0 0"}"'
            f' ref="{numbers(1)}" class="{rng.choice(["main", "geared"])}"/>'
        )
    kind = rng.choice(["box", "capsule", "cylinder", "sphere", "ellipsoid"])
    text += f'<geom type="{kind}" size="{numbers(3, 0.03, 0.1)}" {placed()}/>'
    if rng.random() < 0.5:
        text += f'<inertial {placed()} mass="2" diaginertia="{numbers(3, 0.02, 0.04)}"/>'
    for child in "ab"[: rng.integers(1, 3) if depth else 0]:
        text += random_bodies(rng, name + child, depth - 1)
    body = f'<body name="{name}" {placed()}>{text}</body>'
    return f"<frame {placed()}>{body}</frame>" if rng.random() < 0.3 else body


@given(generators)
def test_masses_and_kinematics_are_those_of_mujoco(rng):
    write("parts/limbs.xml", f"<mujocoinclude>{random_bodies(rng, 'limb', 2)}</mujocoinclude>")
    defaults = '<default><default class="geared"><joint armature="0.05"/></default></default>'
    path = mjcf('<include file="parts/limbs.xml"/>', defaults, world=ARM)
    if rng.random() < 0.5:
        write(path, path.read_text().replace("radian", "degree"))
    write(path, path.read_text().replace('<joint name="a" axis="0 1 0"/>', ""))
    # A link between two joints of one body borrows 1e-4 of its mass.
    assert_matches_mujoco(loaded(path), path, rng, inertia_tolerance=2e-4)


@pytest.mark.parametrize(
    ("actuators", "joint", "limit"),
    [
        ('<motor joint="a" ctrlrange="-2 2" gear="-30"/>', "", 60),
        ('<motor joint="a" ctrlrange="-9 9" forcerange="-2 2" gear="3"/>', "", 6),
        ('<general joint="a" ctrlrange="-1 1" gainprm="7"/>', "", 7),
        ('<position joint="a" kp="1e4" ctrlrange="-1 1" forcerange="-40 40"/>', "", 40),
        ('<position joint="a" kp="1e4" ctrlrange="-1 1"/>', 'actuatorfrcrange="-8 8"', 8),
        ('<motor joint="a" ctrlrange="-20 20"/>', 'actuatorfrcrange="-8 8"', 8),
        ('<motor joint="a" ctrlrange="0 5"/><motor joint="a" ctrlrange="0 5" gear="-1"/>', "", 5),
        ('<motor joint="a" ctrlrange="-5 5"/>' * 2, "", 10),
    ],
)
def test_the_torque_limit_is_what_the_actuators_can_give(actuators, joint, limit):
    path = mjcf(ARM.replace("axis", f"{joint} axis"), f"<actuator>{actuators}</actuator>")
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    data.ctrl = 1e3 * np.sign(model.actuator_gear[:, 0])
    mujoco.mj_forward(model, data)
    robot = loaded(path)
    assert robot.torque_limits.tolist() == [data.qfrc_actuator[-1]] == [limit]
    assert robot.remarks == []


def test_a_joint_keeps_its_range_friction_and_rotor_and_robot_toml_overrules_them():
    joint = 'range="-1 2" damping="0.3" frictionloss="0.2" armature="0.04" stiffness="1" axis'
    servo = '<actuator><position joint="a" ctrlrange="-1 1" gear="2" armature="0.01"/></actuator>'
    path = mjcf(ARM.replace("axis", joint), servo)
    robot = loaded(path)
    assert (robot.lower_limits, robot.upper_limits, robot.torque_limits) == (-1, 2, np.inf)
    assert (robot.joint_damping, robot.joint_friction, robot.rotor_inertias) == (0.3, 0.2, 0.08)
    assert remark(robot, "Springs") == remark(robot, "No actuator limits") == "a."
    assert_matches_mujoco(robot, path, np.random.default_rng(0))
    robot = loaded(path, "servos = { torque_limit = 9, rotor_inertias = { a = 0.5 } }")
    assert (robot.torque_limits, robot.rotor_inertias) == (9, 0.5)


@pytest.mark.parametrize("driven", ["a", "b"])
def test_a_joint_equality_is_a_mimic_of_the_driven_joint(driven):
    equality = '<equality><joint joint1="a" joint2="b" polycoef="0.1 -2 0 0 0"/></equality>'
    path = mjcf(TWO_ARMS, f'{equality}<actuator><motor joint="{driven}"/></actuator>')
    robot = loaded(path, f"posture.{driven} = 0.7")
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    data.qpos[7:] = robot.standing[7:]
    mujoco.mj_forward(model, data)
    assert data.efc_pos[0] == pytest.approx(0, abs=1e-12)
    assert data.joint(driven).qpos == 0.7


def test_an_equality_of_one_joint_locks_it():
    robot = loaded(mjcf(TWO_ARMS, '<equality><joint joint1="a"/><joint joint1="b"/></equality>'))
    assert (robot.locked, robot.standing[7:].tolist()) == ({"a", "b"}, [0.0, 0.2])


def test_a_scene_gives_its_robot_with_the_imu_and_the_standing_keyframe():
    box = (
        f'<geom name="floor" type="plane" size="1 1 1"/><body name="box"><freejoint/>{BALL}</body>'
    )
    poses = "0 0 0 1 0 0 0 " * 2
    after = (
        f'<keyframe><key name="sit" qpos="{poses} 1 1"/><key name="home" qpos="{poses} 0.4 0.5"/>'
        '</keyframe><sensor><accelerometer site="trunk"/></sensor>'
        '<equality><weld name="harness" body1="trunk"/></equality>'
    )
    path = mjcf(TWO_ARMS + '<site name="trunk" pos="0.1 0 0"/>', after, world=box)
    robot = loaded(path, "posture.b = -0.1")
    assert (robot.base, robot.imu) == ("trunk", "trunk_site")
    assert robot.standing[7:].tolist() == [0.4, -0.1]
    assert remark(robot, "These parts of the MJCF's world") == "box, floor."
    assert remark(robot, "These parts of the MJCF are") == "equality 'harness'."
    assert_matches_mujoco(robot, path, np.random.default_rng(0))


def test_the_top_body_may_be_bolted_planar_hinged_or_lying():
    assert remark(loaded(mjcf(root="")), "The file bolts") == "trunk."
    slides = '<joint type="slide" axis="1 0 0"/><joint type="slide" axis="0 0 1"/>'
    planar = load_robot(drafted(mjcf(root=slides + '<joint axis="0 1 0"/>')))
    assert (planar.description.mount, planar.joints) == ("planar", ("a",))
    assert loaded(mjcf(root='<joint name="turn"/>')).joints == ("turn", "a")
    path = write("lying.xml", mjcf().read_text().replace('pos="0 0 1"', 'zaxis="1 0 0"'))
    assert loaded(path).placement("arm").translation == pytest.approx([0.3, 0, 0])


CORNERS = np.array([[0, 0, 0], [300, 0, 0], [0, 200, 0], [0, 0, 100]]) + 50.0
WEDGE = "".join(f"v {x} {y} {z}\n" for x, y, z in CORNERS) + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
MESH = (
    '<compiler meshdir="parts"/><asset><texture name="t" type="2d" file="absent.png"/>'
    '<material name="m" texture="t" rgba="1 0 0 1"/>'
    '<mesh file="wedge.obj" scale="0.001 0.001 0.001" refpos="9 8 7" refquat="1 2 3 4"/></asset>'
)


@pytest.mark.parametrize("mass", ["", 'mass="0"'])
def test_a_mesh_is_placed_and_weighed_as_in_mujoco_and_may_be_missing(mass):
    geom = f'<geom type="mesh" mesh="wedge" material="m" pos="0.1 0 0" euler="1 2 3" {mass}/>'
    path = mjcf(ARM + geom, MESH)
    robot = loaded(path)
    assert remark(robot, "Meshes were not found") == "trunk."
    assert any("Masses or inertias are wrong" in text for text in robot.remarks) == (not mass)
    write("parts/wedge.obj", WEDGE)
    robot = loaded(path)
    write(
        path, path.read_text().replace('file="absent.png"', 'builtin="flat" width="1" height="1"')
    )
    assert_matches_mujoco(robot, path, np.random.default_rng(0))
    model, shape = mujoco.MjModel.from_xml_path(str(path)), robot.tree["trunk"].visuals[-1]
    placement = pin.XYZQUATToSE3([*model.geom_pos[1], *np.roll(model.geom_quat[1], -1)])
    for ours, theirs in zip(CORNERS * shape.size, model.mesh_vert.astype(float), strict=True):
        assert shape.origin.act(ours) == pytest.approx(placement.act(theirs), abs=1e-6)
    assert (shape.mesh, shape.rgba) == (Path("parts/wedge.obj").resolve(), (1, 0, 0, 1))


def test_an_attached_model_finds_its_meshes_from_its_own_folder():
    write("maker/parts/wedge.obj", WEDGE)
    mjcf('<geom type="mesh" mesh="wedge"/>' + ARM, MESH, name="maker/model.xml")
    asset = '<asset><model name="m" file="maker/model.xml"/></asset>'
    world = '<worldbody><attach model="m" body="trunk" prefix="one/"/></worldbody>'
    robot = loaded(write("scene.xml", f"<mujoco>{asset}{world}</mujoco>"))
    balls, wedge = 2 * 4 / 3 * np.pi * 0.1**3, 0.3 * 0.2 * 0.1 / 6
    assert (robot.joints, robot.mass) == (("one/a",), pytest.approx(1000 * (balls + wedge)))


TENDON = '<tendon><fixed name="cord"><joint joint="knee0" coef="1"/></fixed></tendon>'
PULL = '<actuator><motor tendon="cord"/></actuator>'


@pytest.mark.parametrize(
    ("after", "inside", "cause"),
    [
        (TENDON + PULL, "", "tendon 'cord' drives the leg joint 'knee0'"),
        (
            '<equality><connect name="rod" body1="shin0" body2="trunk" anchor="0 0 0"/></equality>',
            "",
            "equality 'rod' makes a closed chain of 'shin0' and 'trunk'",
        ),
        (
            '<equality><joint name="cam" joint1="knee0" joint2="hip0" polycoef="0 1 1 0 0"/>'
            "</equality>",
            "",
            "equality 'cam' drives the leg joint 'knee0'",
        ),
        ("", '<body><joint name="tail" type="ball"/><geom/></body>', "'tail' is a ball joint"),
        ('<include file="absent.xml"/>', "", "MuJoCo cannot compile it.*absent.xml"),
        ("", '<geom tipe="box"/>', "MuJoCo cannot compile it.*tipe"),
    ],
)
def test_what_cannot_be_right_is_refused_with_the_cause(after, inside, cause):
    path = quadruped(after, inside)
    for given_as in (path, write("robot.toml", f'mjcf = "{path}"\ncontacts = ["shin0"]')):
        with pytest.raises(InputError, match=f"dog.xml: .*{cause}"):
            load_robot(given_as)


def test_a_tendon_between_sites_drives_the_joints_between_them():
    cord = '<tendon><spatial name="cord"><site site="box"/><site site="end"/></spatial></tendon>'
    path = quadruped(cord + PULL)
    write(
        path, path.read_text().replace('<joint name="knee0"', '<site name="end"/><joint name="k"')
    )
    toml = 'contacts = ["paw"]\nframes.paw.parent = "shin{}"'.format
    with pytest.raises(InputError, match="'cord' drives the leg joint 'k'"):
        loaded(path, toml(0))
    assert remark(loaded(path, toml(1)), "These parts") == "tendon 'cord', actuator '0'."


def test_a_tendon_that_drives_nothing_gets_a_remark():
    assert remark(load_robot(drafted(quadruped(TENDON))), "These parts") == "tendon 'cord'."


def test_a_robot_names_one_model_which_may_have_any_suffix_and_encoding():
    Path("a.mjcf").write_text(mjcf().read_text(), encoding="utf-16")
    assert loaded("a.mjcf").joints == ("a",)
    with pytest.raises(InputError, match="names this MJCF"):
        load_robot(mjcf(name="menagerie/scene.xml").parent)
    with pytest.raises(InputError, match="not both"):
        loaded("a.mjcf", 'urdf = "a.urdf"')


def test_without_the_extra_the_error_gives_the_command(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("simbench.robot.mjcf")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "mujoco", None)
    with pytest.raises(InputError, match=r"pip install '\.\[mujoco\]'"):
        load_robot(mjcf())


@pytest.mark.parametrize(("hip", "knee", "is_kept"), [(0.9, -1.8, True), (1.3, -2.6, False)])
def test_the_draft_keeps_a_keyframe_that_stands_and_finds_the_ends_of_capsules(hip, knee, is_kept):
    key = f'<keyframe><key qpos="0 0 0.3 1 0 0 0 {f"0 {hip} {knee} " * 4}"/></keyframe>'
    draft = tomllib.loads(drafted(quadruped(key)).read_text())
    assert (draft["imu"], draft["point_feet"]["radius"]) == ("box", 0.02)
    assert draft["frames"]["shin0_ball"]["position"] == [0, 0, -0.2]
    assert (draft["posture"]["knee0"] == knee) == is_kept


def test_the_draft_finds_feet_on_legs_that_lie_flat_at_zero():
    path = quadruped()
    write(path, path.read_text().replace("0 0 -0.2", "-0.2 0 0"))
    robot = load_robot(drafted(path))
    heights = [robot.placement(foot).translation[2] for foot in robot.contacts]
    assert heights == pytest.approx([0.02] * 4, abs=1e-3)
    assert robot.standing[2] > 0.1


@pytest.mark.parametrize(
    ("foot", "slant"),
    [
        ('type="box" size="0.1 0.04 0.01" pos="0 0 -0.05" euler="0 0.2 0"', 0.2),
        ('type="capsule" size="0.02" fromto="-0.1 0 -0.04 0.1 0 -0.04"', 0.0),
    ],
)
def test_the_draft_stands_a_biped_on_a_slanted_box_or_one_capsule(foot, slant):
    legs = "".join(
        f'<body pos="0 {y} -0.1"><joint axis="0 0 1"/><joint axis="1 0 0"/><joint axis="0 1 0"/>'
        f'{BALL}<body pos="0 0 -0.3"><joint name="{side}_knee" axis="0 1 0" ref="0.3"/>{BALL}'
        f'<body name="{side}_foot" pos="0 0 -0.3"><joint axis="0 1 0"/><joint axis="1 0 0"/>'
        f"<geom {foot}/></body></body></body>"
        for side, y in (("left", 0.1), ("right", -0.1))
    )
    robot = load_robot(drafted(mjcf(legs)))
    foot = robot.placement("left_foot")
    assert pin.rpy.matrixToRpy(foot.rotation) == pytest.approx([0, -slant, 0], abs=2e-3)
    assert foot.translation[2] == pytest.approx(0.05 * np.cos(slant) + 0.01, abs=1e-3)
    assert robot.description.soles.ahead == 0.1
    assert robot.description.posture["left_knee"] > 0.3 + 0.5


def test_another_machine_gets_the_very_same_robot():
    write("keys.xml", '<mujoco><keyframe><key qpos="0 0 0 1 0 0 0 0.3 0.1"/></keyframe></mujoco>')
    after = '<include file="keys.xml"/><equality><joint joint1="b" joint2="a"/></equality>'
    joint = 'armature="0.1" damping="0.2" pos="0.1 0.2 0.3" axis'
    here = loaded(mjcf(TWO_ARMS.replace("axis", joint), after))
    job = with_files(Job("main", {"robot": "robot.toml", "estimators": {}}))
    for name, text in job.files.items():
        write(f"away/{name}", text)
    there = load_robot(f"away/{job.table['robot']}")
    assert there.model == here.model
    assert (there.mimics, there.standing.tolist()) == (here.mimics, here.standing.tolist())
    assert there.joint_damping.tolist() == [0.2, 0.2]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_drafted_quadruped_trots_and_its_log_replays(engine):
    overrides = {"robot": drafted(quadruped()), "duration": 1.5, "physics.engine": engine}
    result = simbench.run("trot", overrides=overrides, out="run", report=False)
    assert result.cases["main"].status == "ok"
    assert result.logs["main"]["truth/base_position"][-1, 0] > 0.4
    again = simbench.replay(next(Path("run").rglob("log.h5")), report=False)
    drifts = [next(iter(r.logs.values()))["estimates/inekf/imu_position"] for r in (result, again)]
    assert drifts[1] == pytest.approx(drifts[0], abs=1e-6)


def real(name):
    folder = Path(os.environ.get("SIMBENCH_MJCF", ROOT.parent / "shared" / "mjcf"))
    if not (path := folder / f"mjlab/asset_zoo/robots/unitree_{name}/xmls/{name}.xml").exists():
        pytest.skip("pip install --no-deps --target FOLDER mjlab, and set SIMBENCH_MJCF to FOLDER")
    return path


@pytest.mark.parametrize("name", ["go1", "g1"])
def test_real_files_have_the_masses_and_kinematics_of_mujoco(name):
    robot = load_robot(drafted(real(name)))
    assert_matches_mujoco(robot, real(name), np.random.default_rng(0))


WALK = """
robot = "robot.toml"
duration = 6.0
controller = { type = "walk", route = [{ time = 1.0, velocity = [0.2, 0.0, 0.0] }] }
"""


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("name", "distance"), [("go1", 3.0), ("g1", 0.6)])
def test_go1_trots_and_g1_walks_from_the_draft_alone(name, distance, engine):
    overrides = {"robot": drafted(real(name)), "duration": 6.0, "physics.engine": engine}
    scenario = "trot" if name == "go1" else write("walk.toml", WALK)
    result = simbench.run(scenario, overrides=overrides, report=False)
    path = result.logs["main"]["truth/base_position"][:, :2]
    assert result.cases["main"].status == "ok"
    assert np.linalg.norm(path[-1] - path[0]) > distance
