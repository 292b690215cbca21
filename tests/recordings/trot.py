"""A made-up quadruped whose trot is known in closed form, as the columns of a recording."""

from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import simbench
from simbench.logs.channels import CHANNELS
from simbench.recordings.importer import import_recording
from simbench.recordings.mapping import read_mapping
from tests.helpers import write

LEGS = {"FL": (1, 1), "FR": (1, -1), "RL": (-1, 1), "RR": (-1, -1)}
JOINTS = [f"{leg}_{part}" for leg in LEGS for part in ("hip", "knee")]
FEET = [f"{leg}_foot" for leg in LEGS]
WEIGHT, SEGMENT, HEIGHT, STRIDE, SPEED = 10.8 * 9.81, 0.2, 0.3, 0.48, 0.4


def robot(knee="revolute"):
    def link(name, mass):
        inertia = 'ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"'
        return f'<link name="{name}"><inertial><mass value="{mass}"/><inertia {inertia}/></inertial></link>'  # noqa: E501

    def joint(name, kind, parent, child, xyz):
        return (
            f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
            f'<origin xyz="{xyz}"/><axis xyz="0 1 0"/>'
            '<limit lower="-3" upper="3" effort="30" velocity="30"/></joint>'
        )

    parts = [link("base", 10)]
    for leg, (x, y) in LEGS.items():
        thigh, shin, foot, down = f"{leg}_thigh", f"{leg}_shin", f"{leg}_foot", f"0 0 -{SEGMENT}"
        parts += [link(thigh, 0.1), link(shin, 0.1), f'<link name="{foot}"/>']
        parts += [joint(f"{leg}_hip", "revolute", "base", thigh, f"{0.2 * x} {0.1 * y} 0")]
        parts += [joint(f"{leg}_knee", knee, thigh, shin, down)]
        parts += [joint(f"{leg}_ankle", "fixed", shin, foot, down)]
    write("dog/dog.urdf", f'<robot name="dog">{"".join(parts)}</robot>')
    return write("dog/robot.toml", f'urdf = "dog.urdf"\nimu = "base"\ncontacts = {FEET}')


def trot(duration=4.0, heading=0.0):
    """It stands for half a second, and then speeds up smoothly. Rows are at 100 Hz."""

    def travel(time):
        moving = np.maximum(time - 0.5, 0)
        return SPEED * (moving - np.tanh(2 * moving) / 2)

    time = np.arange(round(100 * duration)) / 100
    x, zero = travel(time), 0 * time
    speed = (travel(time + 1e-4) - travel(time - 1e-4)) / 2e-4
    columns = {"time": time} | dict.fromkeys(("gyro_x", "gyro_y", "gyro_z"), zero)
    columns |= {"accel_x": 100 * np.diff(speed, prepend=0), "accel_y": zero, "accel_z": zero + 9.81}
    down = {}
    for leg, (front, left) in LEGS.items():
        first = 0.5 + STRIDE / 2 * (front * left > 0)
        cycle, phase = np.divmod(np.maximum(time - first, 0) / STRIDE + 1e-9, 1)
        swing = np.minimum(2 * phase, 1)
        start, end = (travel(first + STRIDE * (cycle + ahead)) for ahead in (-0.25, 0.75))
        start = np.where(cycle == 0, 0, start)
        forward = start + (end - start) * (1 - np.cos(np.pi * swing)) / 2 - x
        below = HEIGHT - 0.06 * np.sin(np.pi * swing)
        bend = np.arccos(np.hypot(forward, below) / (2 * SEGMENT))
        columns |= {f"q.{leg}_hip": bend - np.arctan2(forward, below), f"q.{leg}_knee": -2 * bend}
        down[f"force.{leg}_foot"] = below > HEIGHT - 1e-6
    columns |= {name: WEIGHT * flags / sum(down.values()) for name, flags in down.items()}
    path = {
        "truth_x": x * np.cos(heading),
        "truth_y": x * np.sin(heading),
        "truth_z": zero + HEIGHT,
    }
    quat = zero, zero, zero + np.sin(heading / 2), zero + np.cos(heading / 2)
    return columns | path | {f"truth_q{axis}": v for axis, v in zip("xyzw", quat, strict=True)}


def without(columns, *starts):
    return {name: values for name, values in columns.items() if not name.startswith(starts)}


def stacked(columns, start):
    return np.column_stack([values for name, values in columns.items() if name.startswith(start)])


def save(columns, name="trot.csv"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    table = np.column_stack(list(columns.values()))
    np.savetxt(name, table, fmt="%.17g", delimiter=",", header=",".join(columns), comments="")
    return Path(name)


def read(files, mapping="", with_robot=True, knee="revolute"):
    model = simbench.load_robot(robot(knee)) if with_robot else None
    return import_recording(files, model, read_mapping(write("map.toml", mapping)), Path("log.h5"))


def assert_is_the_trot(log, columns, atol=1e-6):
    names = {
        "sensors/gyro": CHANNELS["gyro"].columns,
        "sensors/accel": CHANNELS["accel"].columns,
        "sensors/joint_positions": [f"q.{joint}" for joint in log.metadata["joints"]],
        "sensors/contact_forces": [f"force.{foot}" for foot in FEET],
        "truth/base_position": CHANNELS["truth_position"].columns,
        "truth/base_quat_xyzw": CHANNELS["truth_quat"].columns,
    }
    assert_allclose(log.time - log.time[0], columns["time"], atol=atol)
    for stream, headings in names.items():
        if headings[0] in columns:
            expected = np.column_stack([columns[heading] for heading in headings])
            assert_allclose(log[stream], expected, atol=atol, err_msg=stream)
