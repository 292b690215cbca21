"""A CSV file as people really save it reads like a clean one, or says what is wrong with it."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simbench
from simbench import InputError
from simbench.recordings.importer import import_recording
from simbench.recordings.mapping import Mapping, read_mapping
from tests.helpers import EXAMPLES, write

HEADER = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
TIME = np.arange(300) / 100
ROLL, RATE = 0.5 * np.sin(3 * TIME), 1.5 * np.cos(3 * TIME)
TABLE = np.column_stack(
    [TIME, RATE, 0 * TIME, 0 * TIME, 0 * TIME, 9.81 * np.sin(ROLL), 9.81 * np.cos(ROLL)]
)


def text_of(table, header=HEADER):
    return "\n".join([header, *(",".join(map(repr, row)) for row in table.tolist())]) + "\n"


def read(text, encoding="utf-8", robot=None, mapping=None):
    path = Path("données d'été.csv")
    path.write_bytes(text.encode(encoding))
    return import_recording(path, robot, mapping or Mapping(), Path("log.h5"))


def table_of(log):
    return np.column_stack([log.time, log["sensors/gyro"], log["sensors/accel"]])


CLEAN = text_of(TABLE)
SAVED = {
    "byte-order mark": (CLEAN, "utf-8-sig"),
    "UTF-16": (CLEAN.replace(",", "\t"), "utf-16"),
    "UTF-16 with no mark": (CLEAN, "utf-16-le"),
    "code page and title": ("Essai n°3, à 20 °C\n\n" + CLEAN, "cp1252"),
    "CRLF": (CLEAN.replace("\n", "\r\n"), "ascii"),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), "ascii"),
    "comments": ("# time is in seconds\n" + CLEAN + "# end\n", "ascii"),
    "a row of units": (CLEAN.replace("\n", "\ns,rad/s,rad/s,rad/s,m/s²,m/s²,m/s²\n", 1), "utf-8"),
    "a row of dashes for units": (CLEAN.replace("\n", "\n,-,-,-,-,-,-\n", 1), "ascii"),
    "blank rows": (CLEAN.replace("\n", "\n\n,,,,,,\n"), "ascii"),
    "case and spaces": (
        CLEAN.replace(HEADER, HEADER.title().replace("_", " ").replace(",", " , ")),
        "ascii",
    ),
    "quotes": ('"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1], "ascii"),
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_same_numbers(form):
    assert_array_equal(table_of(read(*SAVED[form])), TABLE)


def with_row(number, row):
    lines = CLEAN.splitlines()
    return "\n".join([*lines[: number - 1], row, *lines[number:]])


FAULTS = {
    "row 52, column 'time': time runs backwards": with_row(52, "0.2,0,0,0,0,0,9.81"),
    "row 301, column 'gyro_z': the row is truncated": with_row(301, "2.99,0.1,0."),
    "row 7, column 'accel_x': 'oops' is not a finite number": with_row(7, "0.05,0,0,0,oops,0,9.81"),
    "row 7, column 'gyro_x': 'inf' is not": with_row(7, "0.05,inf,0,0,0,0,9.81"),
    "row 7, column 'time': '#DIV/0!' is not": with_row(7, "#DIV/0!,0,0,0,0,0,9.81"),
    "column 'truth_z': it holds no value": text_of(
        np.c_[TABLE, TIME, TIME, np.nan * TIME], HEADER + ",truth_x,truth_y,truth_z"
    ),
    "row 7: 9 cells under 7 headings": with_row(7, "0,05,0,0,0,0,0,9,81"),
    "accelerometer seems to be in g": text_of(TABLE / [1, 1, 1, 1, 9.81, 9.81, 9.81]),
    "gyro seems to be in deg/s": text_of(TABLE * [1, 57.3, 1, 1, 1, 1, 1]),
    "if time is in ms": text_of(TABLE * [1e3, 1, 1, 1, 1, 1, 1]),
    "lacks the column accel_z": CLEAN.replace("accel_z", "acc_z"),
    "are the same column": CLEAN.replace("accel_z", "Accel Y"),
    "holds no samples": HEADER + "\n",
    "found no header": "",
}


@pytest.mark.parametrize("said", FAULTS)
def test_a_fault_is_named_with_its_place(said):
    with pytest.raises(InputError, match=f"données d'été.csv: .*{said}"):
        read(FAULTS[said])


def test_an_unknown_joint_is_named_and_an_unrecorded_one_is_held(hrp2):
    table = np.column_stack([TABLE, 0.5 + 0.1 * TIME])
    with pytest.raises(
        InputError, match=r"column 'q.l_nee': unknown joint .*did you mean 'l_knee'"
    ):
        read(text_of(table, HEADER + ",q.l_nee"), robot=hrp2)
    log, knee = read(text_of(table, HEADER + ",q.l_knee"), robot=hrp2), hrp2.joint_index("l_knee")
    assert_allclose(np.delete(log["sensors/joint_positions"][-1] - hrp2.standing[7:], knee), 0)
    assert_allclose(log["sensors/joint_velocities"][1:, knee], 0.1)
    assert "not recorded" in log.metadata["remarks"][0]


def test_the_example_mapping_gives_other_names_units_and_quaternion_order():
    quats = np.column_stack([np.sin(ROLL / 2), 0 * TIME, 0 * TIME, np.cos(ROLL / 2)])
    table = np.column_stack(
        [TABLE * [1e9, *[180 / np.pi] * 3, *[1 / 9.81] * 3], np.roll(quats, 1, 1)]
    )
    header = "stamp,wx,wy,wz,ax,ay,az,truth_qx,truth_qy,truth_qz,truth_qw"
    log = read(text_of(table, header), mapping=read_mapping(EXAMPLES / "mapping.toml"))
    assert_allclose(table_of(log), TABLE, atol=1e-12)
    assert_allclose(log["truth/imu_quat_xyzw"], quats, atol=1e-12)


def test_jitter_repeats_a_gap_and_slow_patchy_truth_with_no_robot():
    time = np.delete(
        np.arange(2000) / 200 + np.random.default_rng(0).uniform(0, 0.003, 2000), slice(500, 560)
    )
    roll, still = 0.3 * np.sin(0.6 * time) ** 2, 0 * time
    imu = [0.18 * np.sin(1.2 * time), still, still, still, 9.81 * np.sin(roll), 9.81 * np.cos(roll)]
    table = np.column_stack([time + 1.7e9, *imu, np.sin(roll / 2), still, still, np.cos(roll / 2)])
    table[(np.arange(len(time)) % 4 > 0) | (np.abs(time - 7) < 0.5), 7:] = np.nan
    table = np.repeat(table, 1 + (np.arange(len(time)) % 50 == 0), axis=0)
    text = text_of(table, HEADER + ",truth_qx,truth_qy,truth_qz,truth_qw").replace("nan", "")
    result = simbench.replay(write("rough.csv", text), report=False)
    log = result.logs["main"]
    assert (log.labels, len(log.time)) == (["mahony", "vqf"], len(time))
    assert result.metrics["main"]["mahony.tilt_rmse_rad"] < 0.003
    assert np.isnan(log["truth/up_in_imu"][np.abs(time - 7) < 0.5]).all()
    assert all(word in " ".join(result.remarks) for word in ("39 rows repeat", "the longest 0.30"))
