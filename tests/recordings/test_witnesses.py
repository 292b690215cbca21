"""Each kind of fault, planted at seeded sizes and times in a simulated trot, is rightly blamed."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import simbench
from simbench.recordings.importer import import_recording
from simbench.recordings.mapping import read_mapping
from simbench.report.pages.html import charts_in
from tests.helpers import write
from tests.recordings.trot import read, save, stacked, trot, without

Y_UP = Rotation.from_rotvec([-np.pi / 2, 0, 0])


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walk")
    overrides = {"duration": 10.0, "expect": {}}
    run = simbench.run("trot", case="main", overrides=overrides, out=folder, report=False)
    path = simbench.export(run.logs["main"].path, folder / "walk.csv")
    headings = path.read_text().partition("\n")[0].split(",")
    columns = zip(headings, np.genfromtxt(path, delimiter=",", skip_header=1).T, strict=True)
    kept = ("time", "gyro", "accel", "q.", "force.", "truth_")
    return without({name: v for name, v in columns if name.startswith(kept)}, "truth_v")


def imported(columns, mapping=""):
    robot, lines = simbench.load_robot("quadruped"), read_mapping(write("map.toml", mapping))
    return import_recording(path := save(columns), robot, lines, path.with_suffix(".h5"))


def named(prefix, values):
    return {prefix + axis: column for axis, column in zip("xyzw", values.T, strict=False)}


def poses(c):
    return stacked(c, ("truth_x", "truth_y", "truth_z")), Rotation.from_quat(stacked(c, "truth_q"))


def posed(positions, attitudes):
    return named("truth_", positions) | named("truth_q", attitudes.as_quat())


def imu_turned(c, random):
    turn = Rotation.from_rotvec([0, 0, random.uniform(0.6, 3.0)])
    gyro, accel = (named(name, turn.apply(stacked(c, name))) for name in ("gyro_", "accel_"))
    return gyro | accel, "The IMU is at fault.*imu_mounting"


def gyro_reversed(c, random):
    """The sign of an axis about which the trot hardly turns cannot be seen."""
    axis = random.choice([name for name in c if name.startswith("gyro") and c[name].std() > 0.03])
    return {axis: -c[axis]}, f"The IMU is at fault.*scales.{axis} = -1"


def y_up(c, random):
    p, R = poses(c)
    R = Y_UP * R * Y_UP.inv() if random.integers(2) else Y_UP * R
    return posed(Y_UP.apply(p), R), 'The truth is at fault.*truth_up = "y"'


def markers_moved(c, random):
    p, R = poses(c)
    return posed(p + R.apply(random.uniform(0.1, 0.2, 3)), R), "The truth.*truth_offset"


def inverse(c, _):
    p, R = poses(c)
    return posed(p, R.inv()), "The truth is at fault.*inverse"


def sides_swapped(c, _):
    swapped = {name.replace("left", "right"): c[name] for name in c if "left" in name}
    swapped |= {name.replace("right", "left"): c[name] for name in c if "right" in name}
    return swapped, "The legs are at fault.*swapped"


def knees_off(c, random):
    offset = random.uniform(0.15, 0.4)
    return {n: c[n] + offset for n in c if "knee" in n}, "The legs are at fault.*front_left_knee"


@pytest.mark.slow
def test_a_sound_walk_gets_no_remark(walk):
    assert imported(walk).metadata["remarks"] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "fault", [imu_turned, gyro_reversed, y_up, markers_moved, inverse, sides_swapped, knees_off]
)
def test_the_odd_witness_is_blamed_and_the_line_mends_it(walk, fault, seed):
    changes, blame = fault(walk, np.random.default_rng(seed))
    (remark,) = imported(walk | changes).metadata["remarks"]
    assert re.match(blame, remark)
    if lines := re.search(r"give (.*) in a --mapping", remark):
        log = imported(walk | changes, lines[1].replace(" and ", "\n"))
        assert all("is corrected for" in remark for remark in log.metadata["remarks"])
        assert_allclose(log["sensors/gyro"], stacked(walk, "gyro_"), atol=0.03)
        assert_allclose(log["truth/base_position"], poses(walk)[0], atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("columns", "value", "said"),
    [
        (("gyro", "accel"), None, "The gyro is frozen"),
        ("q.", None, "joint positions is frozen"),
        ("truth_", None, "The truth is frozen"),
        ("truth_", 0.0, "The truth is all zeros"),
        ("accel_x", 900.0, "The accelerometer jumps away and back"),
    ],
)
def test_a_bad_stretch_is_named_with_its_time(walk, columns, value, said, seed):
    start, length = np.random.default_rng(seed).uniform((4, 0.4), (7, 1.5))
    bad = (start < walk["time"]) & (walk["time"] < start + length)
    own = {name: v for name, v in walk.items() if name.startswith(columns)}
    held = {n: np.where(bad, v[bad][0] if value is None else value, v) for n, v in own.items()}
    log = imported(walk | held)
    told = " ".join(log.metadata["remarks"])
    times = re.search(rf"{said} from (\S+) to (\S+) s", told).groups()
    assert_allclose(np.array(times, dtype=float), (start, start + length), atol=0.03)
    assert "at fault" not in told
    is_gap = np.isnan(log["truth/base_position"][:, 0])
    assert is_gap.mean() == pytest.approx(bad.mean() * (columns == "truth_"), abs=0.01)


def test_flips_are_gaps_and_are_shaded_in_the_report():
    walk = trot(4.0, heading=0.3)
    walk["truth_qz"][200:220], walk["truth_qw"][200:220] = np.cos(0.15), -np.sin(0.15)
    log = read(save(walk))
    assert "flips from 1.99 to 2.20 s (samples 201 to 220)" in log.metadata["remarks"][0]
    assert np.flatnonzero(np.isnan(log["truth/up_in_imu"][:, 0])).tolist() == [*range(200, 220)]
    result = simbench.replay("trot.csv", robot="dog/robot.toml", estimators=["tilt"])
    charts = {chart.title: chart for _, chart in charts_in(result.folder / "report.html")}
    assert [panel.spans[0][2] for panel in charts["The witnesses"].panels] == [
        "The truth flips"
    ] * 3


def test_score_drops_a_frozen_truth_and_names_inverse_quaternions():
    walk = without(trot(4.0, heading=1.0), "gyro", "accel", "q.", "force")
    exact, p, R = save(walk, "exact.csv"), *poses(walk)
    wrong = save(walk | posed(p, R.inv()), "wrong.csv")
    assert "if it has inverse quaternions" in " ".join(
        simbench.score(wrong, exact, report=False).remarks
    )
    p[200:280] = p[200]
    result = simbench.score(exact, save(walk | posed(p, R), "truth.csv"), report=False)
    assert "is frozen from 2.00 to 2.80 s" in " ".join(result.remarks)
    assert result.metrics["main"]["exact.position_rmse_m"] < 1e-6


def test_a_robot_that_rests_with_no_foot_down_stands_for_the_estimators():
    walk = trot(3.0)
    lying = {
        name: np.append(np.full(200, 0.0 if "force" in name else v[0]), v)
        for name, v in walk.items()
    }
    log = read(save(lying | {"time": np.arange(500) / 100}))
    assert "No foot is down from 0.00 to 1.99 s" in " ".join(log.metadata["remarks"])
    assert log["sensors/in_contact"][:200].all()
