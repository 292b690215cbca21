import shutil
from pathlib import Path

import numpy as np
import pytest

import simbench
from simbench import InputError, load_robot
from simbench.world.bullet.world import BulletWorld
from tests.helpers import EXAMPLES, ROOT, write

_INERTIAL = '<inertial><mass value="2"/><inertia ixx=".1" iyy=".1" izz=".1"/></inertial>'
AWKWARD = f"""<?xml version="1.0" encoding="UTF-8"?>
<robot name="é">
  <link name="root"/>
  <link name="torse_é">{_INERTIAL}
    <visual><geometry><mesh filename="package://nowhere/torso.stl"/></geometry></visual></link>
  <link name="wheel">{_INERTIAL}</link>
  <link name="finger"/>
  <joint name="weld" type="fixed"><parent link="root"/><child link="torse_é"/></joint>
  <joint name="spin" type="continuous"><parent link="torse_é"/><child link="wheel"/>
    <origin xyz="0.25 0 0"/><axis xyz="0 0 2"/></joint>
  <joint name="copy" type="revolute"><parent link="torse_é"/><child link="finger"/>
    <limit lower="-3" upper="3" effort="0" velocity="0"/>
    <mimic joint="spin" multiplier="-2" offset="0.1"/></joint>
</robot>
"""
TOML = """urdf = "model.urdf"
imu = "torse_é"
contacts = ["sole"]
frames.sole = { parent = "root", position = [0.0, 0.0, -0.5] }
posture.spin = 0.5
soles = { ahead = 0.4, behind = 0.4, outward = 0.4, inward = 0.4 }
"""


def saved(urdf=AWKWARD, toml=TOML, encoding="utf-8", newline="\n"):
    folder = Path("mes robots à moi")
    folder.mkdir(exist_ok=True)
    for name, text in (("model.urdf", urdf), ("robot.toml", toml)):
        (folder / name).write_text(text, encoding=encoding, newline=newline)
    return folder / "robot.toml"


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r\n"),
    ],
)
def test_an_awkward_urdf_loads_and_stands_however_it_was_saved(encoding, newline):
    robot = load_robot(saved(encoding=encoding, newline=newline))
    assert robot.mass == pytest.approx(4.0, abs=0.002)
    assert dict(zip(robot.joints, robot.standing[7:], strict=True)) == {"spin": 0.5, "copy": -0.9}
    with BulletWorld(robot, 0.005) as world:
        assert world.truth.contact_forces.sum() == pytest.approx(4 * 9.81, rel=0.01)
        assert world.truth.base_position == pytest.approx([0, 0, 0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('imu = "torse_é"', 'imu = "torso"', "imu: unknown frame 'torso'.*valid choices: finger"),
        ("posture.spin", "posture.spinn", "posture.spinn: unknown joint.*did you mean 'spin'"),
        ("contacts =", "contact =", "unknown key 'contact'"),
        ('"model.urdf"', '"gone.urdf"', "gone.urdf: cannot be read"),
        ('value="2"', 'value="2,5"', "link 'torse_é'.*2,5.*decimal points"),
        ('value="2"', 'value="-2"', "mass is negative"),
        ('<child link="wheel"/>', '<child link="weel"/>', "joint 'spin': unknown link 'weel'"),
        ("</robot>", "", "not valid XML"),
    ],
)
def test_a_fault_names_the_file_and_its_cause(old, new, said):
    with pytest.raises(InputError, match=f"robot.toml: .*{said}"):
        load_robot(saved(AWKWARD.replace(old, new), TOML.replace(old, new)))


def test_a_bush_too_soft_to_stand_on_is_refused():
    shutil.copy(ROOT / "robots/hrp2/model.urdf", "model.urdf")
    soft = write(
        "robot.toml", (ROOT / "robots/hrp2/robot.toml").read_text().replace("250.0", "200.0")
    )
    with pytest.raises(InputError, match=r"too soft to hold the robot up.*400 N m/rad in pitch"):
        simbench.run("push-recovery", overrides={"robot": soft})


@pytest.mark.parametrize(("name", "mass"), [("talos", 90.27), ("g1", 33.34), ("romeo", 40.53)])
def test_the_stabilizer_brings_other_makers_robots_to_rest(name, mass):
    path = EXAMPLES / name / "robot.toml"
    overrides = {"robot": path, "duration": 4.5, "pushes.0.start": 0.1}
    case = simbench.run("push-recovery", case="main", overrides=overrides, report=False).cases[
        "main"
    ]
    assert load_robot(path).mass == pytest.approx(mass, rel=0.002)
    assert case.status == "ok"
    assert case.metrics["flexibility_peak_rad"] > 0.03
    assert case.metrics["settling_time_s"] < 2.0
    assert (
        case.metrics["com_error_m"] < 0.002
    )  # Romeo's feet are heavy, and lie ahead of its bushes
    assert case.metrics["flex-ekf.tilt_rmse_rad"] < 0.002
    assert np.nanmax(case.log["truth/contact_forces"]) < mass * 9.81
