"""Small URDFs, most of them an arm on a heavy base that stands on one broad sole."""

import pytest

from simbench import InputError, load_robot
from tests.helpers import write

ARM_INERTIA = 0.01 + 0.2**2  # about its joint, kg m²
ARM_WEIGHT = 9.81 * 0.2  # its torque when level, N m
ON_A_SOLE = """urdf = "model.urdf"
imu = "body"
contacts = ["sole"]
frames.sole = { parent = "body", position = [0.0, 0.0, -0.5] }
soles = { ahead = 0.4, behind = 0.4, outward = 0.4, inward = 0.4 }
"""


def link(name, mass=1.0, moments=(0.01, 0.01, 0.01), at="0 0 -0.2", inside=""):
    xx, yy, zz = moments
    return (
        f'<link name="{name}"><inertial><origin xyz="{at}"/><mass value="{mass}"/>'
        f'<inertia ixx="{xx}" iyy="{yy}" izz="{zz}"/></inertial>{inside}</link>'
    )


def joint(name, child, inside="", parent="body", axis="0 1 0", at="0 0 0", **limits):
    limits = {"lower": -3, "upper": 3, "effort": 20, "velocity": 50} | limits
    given = " ".join(f'{key}="{value}"' for key, value in limits.items() if value is not None)
    return (
        f'<joint name="{name}" type="revolute"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{at}"/><axis xyz="{axis}"/><limit {given}/>{inside}</joint>'
    )


def saved(*parts, toml="", head=ON_A_SOLE, body=None):
    body = body or link("body", 20, (0.2, 0.2, 0.2), "0 0 0")
    write("model.urdf", "\n".join(['<robot name="r">', body, *parts, "</robot>"]))
    return write("robot.toml", head + toml)


def drafted(model):
    with pytest.raises(InputError, match="Here is a draft") as refusal:
        load_robot(model)
    return write("robot.toml", str(refusal.value).partition("\n\n")[2])


def arm(inside="", start=0.5, **limits):
    parts = link("arm"), joint("j", "arm", inside, **limits)
    return load_robot(saved(*parts, toml=f"posture.j = {start}"))


def five_joint_legs():
    """A biped's legs with no ankle roll, and a box for each foot, as Unitree's H1 has."""
    box = '<origin xyz="0.05 0 -0.05"/><geometry><box size="0.28 0.03 0.024"/></geometry>'
    for side, y in (("left", 0.2), ("right", -0.2)):
        parent = "body"
        for part, axis, at in (
            ("hip_yaw", "0 0 1", f"0 {y} -0.1"),
            ("hip_roll", "1 0 0", "0 0 0"),
            ("hip_pitch", "0 1 0", "0 0 0"),
            ("knee", "0 1 0", "0 0 -0.4"),
            ("ankle", "0 1 0", "0 0 -0.4"),
        ):
            name = f"{side}_{part}"
            shape = f"<collision>{box}</collision>" * (part == "ankle")
            yield link(f"{name}_link", 2, (0.02, 0.02, 0.02), "0 0.001 0", shape)
            yield joint(name, f"{name}_link", "", parent, axis, at, effort=200)
            parent = f"{name}_link"


def scenario(extra="", duration=0.1):
    return write("s.toml", f'robot = "robot.toml"\nduration = {duration}\n{extra}')
