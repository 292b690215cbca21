"""However a recording is split, named and stored, it reads as the plain CSV file does."""

import json
import re
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import simbench
from simbench import InputError
from tests.helpers import EXAMPLES, write
from tests.recordings.trot import (
    FEET,
    JOINTS,
    assert_is_the_trot,
    read,
    robot,
    save,
    stacked,
    trot,
    without,
)

TROT = trot(2.0, heading=0.5)
IMU = {name: values for name, values in TROT.items() if name.startswith(("time", "gyro", "accel"))}
TRUTH = {name: values for name, values in TROT.items() if name.startswith(("time", "truth"))}
LEGS = without(TROT, "gyro", "accel", "truth")
MATRICES = {"time": TROT["time"]} | {
    name: stacked(TROT, start)
    for name, start in (
        *((name, name) for name in ("gyro", "accel", "q", "force")),
        ("truth_position", ("truth_x", "truth_y", "truth_z")),
        ("truth_quat", "truth_q"),
    )
}
ORDER = f"joint_order = {JOINTS}\n"


def rows(columns, selection):
    return {name: values[selection] for name, values in columns.items()}


def test_a_folder_of_streams_and_of_parts_with_notes_in_it():
    save(rows(IMU, slice(90, None)), "walk/imu_10.csv")
    save(rows(IMU, slice(90)), "walk/imu_9.csv")
    save(without(LEGS, "q.R", "force.R"), "walk/front.csv")
    save(without(LEGS, "q.F", "force.F"), "walk/hind.csv")
    save(TRUTH, "walk/truth.csv")
    save({"time": TROT["time"], "volts": TROT["time"]}, "walk/battery.csv")
    write("walk/README.txt", "A walk in the lab.")
    log = read("walk")
    assert_is_the_trot(log, TROT)
    assert len([remark for remark in log.metadata["remarks"] if "is not used" in remark]) == 2


def test_several_files_on_the_command_line_in_python_and_in_a_scenario(cli):
    files = [save(without(TROT, "truth"), "a.csv"), save(rows(TRUTH, slice(0, None, 3)), "b.csv")]
    options = {"robot": robot(), "estimators": ["inekf"], "report": False}
    metrics = simbench.replay(files, **options).metrics
    assert metrics["main"]["inekf.position_rmse_m"] < 0.002
    assert (
        cli(
            "replay",
            *files,
            "--robot",
            robot(),
            "--estimator",
            "inekf",
            "--no-report",
            "--out",
            "cli",
        ).status
        == 0
    )
    assert (
        json.loads(Path("cli/metrics.json").read_text())["cases"]["main"]["metrics"]
        == metrics["main"]
    )
    text = 'recording = ["../a.csv", "../b.csv"]\nrobot = "robot.toml"\n[estimators.inekf]'
    assert simbench.run(write("dog/walk.toml", text), out="out", report=False).metrics == metrics
    assert simbench.run("out/scenario.toml", report=False).metrics == metrics


def test_two_files_with_the_same_column_at_the_same_time_are_refused():
    with pytest.raises(InputError, match=r"a\.csv and b\.csv both hold gyro_x"):
        read([save(TROT, "a.csv"), save(IMU, "b.csv")])


def test_patterns_signs_offsets_and_each_files_own_clock():
    legs = {"tick": 1e3 * TROT["time"] + 500}
    legs |= {f"Pos{joint}": np.degrees(0.1 - TROT[f"q.{joint}"]) for joint in JOINTS}
    legs |= {f"{foot[:2]} load": -TROT[f"force.{foot}"] for foot in FEET}
    save(TRUTH, "truth.txt").write_text(Path("truth.txt").read_text().partition("\n")[2])
    mapping = """
        scales."q.*" = -1
        offsets.q = 0.1
        units.joints = "DEG"
        [columns]
        "q.*" = "Pos*"
        "force.*_foot" = "-* load"
        [files.legs.csv]
        columns.time = "tick"
        units.time = "ms"
        offsets.time = "-0.5"
        [files."*.txt".columns]
        time = 1
        truth_position = [2, 3, 4]
        truth_quat = [5, 6, 7, 8]
    """
    log = read([save(IMU), save(legs, "legs.csv"), "truth.txt"], mapping)
    assert_is_the_trot(log, TROT)


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ('columns.gyro_x = "gyro_w"', "unknown column 'gyro_w'"),
        ('columns."dq.*" = "v*"', r"columns\.dq\.\*: unknown column 'vFL_hip'"),
        ('columns."q.*" = "q"', "as many stars"),
        ('columns."leg.*" = "q*"', "unknown pattern"),
        ("columns.gyro = [2, 3]", "gyro takes 3 of the columns"),
        ("columns.time = 0", "numbered from 1"),
        ("columns.q = [8, 9, 10, 11, 12, 13, 14, 15]", "give joint_order"),
        ('scales."q.FL_nee" = -1', "did you mean 'FL_knee'"),
        ("scales.gyros = -1", "unknown column 'gyros'"),
        ('files."other.csv".units.time = "ms"', "unknown file 'other.csv'"),
        ('truth_delay = "soon"', "truth_delay: should be a valid number"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(mapping, said):
    with pytest.raises(InputError, match=said):
        read(save(TROT), mapping)


def with_header(header, columns=IMU, scale=1.0):
    table = np.column_stack(list(columns.values())) * scale
    np.savetxt("imu.csv", table, delimiter=",", header=header, comments="", encoding="utf-8")
    return "imu.csv"


NAMES = ",".join(IMU)
TURNING = IMU | {"gyro_z": 0.2 + TROT["time"]}


@pytest.mark.parametrize(
    ("header", "mapping"),
    [
        (
            re.sub(
                r"(gyro_.)", r"\1 (°/s)", re.sub(r"(accel_.)", r"\1 [g]", "time_ms" + NAMES[4:])
            ),
            "",
        ),
        (NAMES + "\nms,deg/s,deg/s,deg/s,g,g,g", ""),
        (NAMES + "\n[ms],[deg s^-1],(dps),deg/sec,G,g,g", ""),
        ("time,gyro,,,accel,,\nms,x,y,z,x,y,z", 'units = { gyro = "deg/s", accel = "g" }'),
        (
            "Logger v2\n\nClock,Rate,,,Force,,\nms,X,Y,Z,X,Y,Z",
            'columns = { time = 1, "gyro_*" = "Rate *", accel = [5, 6, 7] }\n'
            'units = { gyro = "deg/s", accel = "g" }',
        ),
    ],
)
def test_units_in_the_headings_or_under_them(header, mapping):
    scale = [1e3, *[180 / np.pi] * 3, *[1 / 9.81] * 3]
    assert_is_the_trot(read(with_header(header, TURNING, scale), mapping), TURNING)


@pytest.mark.parametrize(
    ("form", "mapping"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", ""),
        ("%Y/%m/%d %H:%M:%S.%f", ""),
        ("%d.%m.%Y %H:%M:%S.%f", 'time_format = "%d.%m.%Y %H:%M:%S.%f"'),
    ],
)
def test_dates_as_times_across_midnight(form, mapping):
    start = datetime(2026, 3, 31, 23, 59, 59, tzinfo=UTC).timestamp()
    lines = save(IMU).read_text().splitlines()
    for row, time in enumerate(start + IMU["time"], 1):
        lines[row] = f"{datetime.fromtimestamp(time, UTC):{form}},{lines[row].partition(',')[2]}"
    path = write("dated.csv", "\n".join(lines) + "\n")
    assert_allclose(read(path, mapping).time - start, IMU["time"], atol=1e-6)
    if mapping:
        with pytest.raises(InputError, match=r"row 2, column 'time'.*give time_format"):
            read(path)


def save_as_matlab_does(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in MATRICES.items():
            file[name] = values.reshape(len(values), -1).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file["#refs#/a"] = np.zeros(2)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_in_groups(path):
    with h5py.File(path, "w") as file:
        for group, names in {"imu": ("gyro", "accel"), "legs": ("q", "force")}.items():
            file[f"{group}/t"] = 1e3 * TROT["time"]
            file[f"{group}/t"].attrs["units"] = "ms"
            file.update({f"{group}/{name}": MATRICES[name] for name in names})
        file["mocap"] = np.rec.fromarrays(list(TRUTH.values()), names=list(TRUTH))


def save_as_struct(path):
    named = {
        kind: {n.partition(".")[2]: v for n, v in TROT.items() if n.startswith(f"{kind}.")}
        for kind in ("q", "force")
    }
    savemat(path, {"log": without(TROT, "q.", "force.") | named | {"note": "a walk"}})


SAVERS = {
    "columns.npz": lambda path: np.savez(path, **TROT, pickled=np.array([{}, {}])),
    "matrices.npz": lambda path: np.savez_compressed(path, **{n: v.T for n, v in MATRICES.items()}),
    "v5.mat": lambda path: savemat(path, MATRICES, do_compression=True),
    "struct.mat": save_as_struct,
    "v73.mat": save_as_matlab_does,
    "groups.h5": save_in_groups,
}


@pytest.mark.parametrize("name", SAVERS)
def test_arrays_and_matrices(name):
    SAVERS[name](Path(name))
    assert_is_the_trot(read(name, ORDER), TROT)


def test_one_matrix_by_its_columns():
    savemat("one.mat", {"data": np.column_stack(list(IMU.values()))})
    mapping = 'columns = { time = "data[0]", gyro = "data[1:4]", accel = "data[4:]" }'
    assert_is_the_trot(read("one.mat", mapping), IMU)


def test_eurocs_folder_and_a_tum_trajectory_need_no_mapping():
    stamps = {"#timestamp [ns]": 1.4e18 + 1e9 * TROT["time"]}
    imu = {f"w_RS_S_{a} [rad s^-1]": TROT[f"gyro_{a}"] for a in "xyz"}
    imu |= {f"a_RS_S_{a} [m s^-2]": TROT[f"accel_{a}"] for a in "xyz"}
    truth = {f" p_RS_R_{a} [m]": TROT[f"truth_{a}"] for a in "xyz"}
    truth |= {f" q_RS_{a} []": TROT[f"truth_q{a}"] for a in "wxyz"}
    truth |= {f" v_RS_R_{a} [m s^-1]": np.gradient(TROT[f"truth_{a}"], 0.01) for a in "xyz"}
    save(stamps | imu, "MH/mav0/imu0/data.csv")
    save(
        {"#timestamp": stamps["#timestamp [ns]"]} | truth,
        "MH/mav0/state_groundtruth_estimate0/data.csv",
    )
    np.savetxt("path.tum", np.column_stack(list(TRUTH.values())))
    for files in ("MH", [save(IMU), "path.tum"]):
        log = read(files, with_robot=False)
        assert_allclose(log["truth/imu_quat_xyzw"], MATRICES["truth_quat"], atol=1e-9)
        assert_allclose(log["truth/imu_position"], MATRICES["truth_position"], atol=1e-6)
        assert ("truth/velocity_in_imu" in log) == (files == "MH")


def test_a_first_look_shows_the_columns_and_drafts_a_mapping_that_works():
    theirs = {"Tick": 1e6 * TROT["time"]} | {f"Acc{a}": TROT[f"accel_{a}"] / 9.81 for a in "xyz"}
    theirs |= {f"Gyr{a}": TROT[f"gyro_{a}"] for a in "xyz"}
    theirs |= {f"{joint} angle": TROT[f"q.{joint}"] for joint in JOINTS}
    theirs |= {f"{foot[:2]}_load": TROT[f"force.{foot}"] for foot in FEET}
    poses = {"t": TROT["time"]} | {
        n: TROT[f"truth_{n}"] for n in ("x", "y", "z", "qw", "qx", "qy", "qz")
    }
    files = [save(theirs, "robot.csv"), save(poses, "mocap.csv")]
    with pytest.raises(InputError) as refused:
        read(files)
    look, draft = re.split(r"A draft .*\n", str(refused.value))
    assert all(seen in look for seen in ("RR_knee angle", "in us, at 100 Hz", "accelerometer in g"))
    assert tomllib.loads(draft)["files"].keys() == {"robot.csv", "mocap.csv"}
    assert_is_the_trot(read(files, draft), TROT)


def test_the_go1_as_published_scores_as_its_conversion_does(recordings):
    folder = recordings / "go1"
    options = {"robot": folder / "robot.toml", "estimators": ["inekf"], "report": False}
    files, mapping = [folder / "sensors.csv", folder / "truth.csv"], EXAMPLES / "go1-mapping.toml"
    published = simbench.replay(files, mapping=mapping, **options).metrics["main"]
    converted = simbench.replay(folder / "square.csv", **options).metrics["main"]
    assert converted["inekf.drift_ratio"] < 0.15
    for name in ("drift_ratio", "position_rmse_m", "tilt_rmse_rad"):
        assert published[f"inekf.{name}"] == pytest.approx(converted[f"inekf.{name}"], rel=0.1)


@pytest.mark.parametrize(
    ("time", "said"), [(1e3 * TROT["time"], "units.time"), (50 + TROT["time"], "offsets.time")]
)
def test_a_file_on_another_clock_is_refused(time, said):
    with pytest.raises(InputError, match=f"legs.csv .*{said}"):
        read([save(IMU), save(LEGS | {"time": time}, "legs.csv")])


def test_a_path_in_millimetres_is_remarked_on():
    log = read(save(TROT | {"truth_x": 1e3 * TROT["truth_x"]}))
    assert "give units.position" in log.metadata["remarks"][0]


def test_a_draft_takes_no_constants_for_a_clock_and_no_joint_speeds_for_the_truth():
    columns = trot(1.0)
    arrays = {"imu_acc": stacked(columns, "accel"), "imu_rate": stacked(columns, "gyro")}
    arrays |= {"time": columns["time"], "leg_vel": np.ones((100, 12))}
    np.savez(
        "walk.npz", **arrays, bounds=[0.003, 0.004, 0.01], a=[0.5] * 3, b=[0.6] * 3, c=[0.6] * 3
    )
    with pytest.raises(InputError) as error:
        read("walk.npz", with_robot=False)
    draft = tomllib.loads(str(error.value).partition("edit it:")[2])
    assert draft == {"columns": {"gyro": "imu_rate[0:3]", "accel": "imu_acc[0:3]"}}
