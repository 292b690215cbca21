"""Truth that is late, askew or partial; stamps in bursts; and the recording's health."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import simbench
from simbench import InputError
from simbench.recordings import recording
from tests.recordings.trot import read, robot, save, stacked, trot, without

TIME = np.arange(2000) / 200


def attitude(time):
    angles = np.sin(np.outer(time, [1.9, 2.7, 0.8]) + np.outer(time**2, [0.05, 0, 0.02]))
    return Rotation.from_euler("xyz", angles * [0.3, 0.2, 1.0])


def named(prefix, values, axes="xyzw"):
    return {prefix + axis: column for axis, column in zip(axes, values.T, strict=False)}


def rocking(noise=0.0):
    gyro = (attitude(TIME - 0.005).inv() * attitude(TIME)).as_rotvec() / 0.005
    gyro += noise * (1 + np.random.default_rng(0).normal(size=gyro.shape))
    accel = attitude(TIME).inv().apply([0, 0, 9.81])
    return {"time": TIME} | named("gyro_", gyro) | named("accel_", accel)


def said(log):
    return " ".join(log.metadata["remarks"])


def tilt_error(log):
    return np.nanmax(np.abs(log["truth/up_in_imu"] - attitude(TIME).as_matrix()[:, 2]))


@pytest.mark.parametrize("seed", range(4))
def test_any_delay_and_mounting_are_named_and_applied_only_when_asked(seed):
    random = np.random.default_rng(seed)
    delay = [0.3, -0.04, 2.5, 1.7e9][seed]
    mounting = random.normal(size=3) * [0.02, 0.02, 0.8, 0.05][seed]
    seen = np.arange(0, 10, 1 / 90)
    jitter = Rotation.from_rotvec(3e-4 * random.normal(size=(len(seen), 3)))
    quats = (attitude(seen) * Rotation.from_rotvec(mounting) * jitter).as_quat()
    quats[300:350] = np.nan
    files = [save(rocking(0.005)), save({"time": seen + delay} | named("truth_q", quats), "b.csv")]
    told = said(log := read(files, with_robot=False))
    assert "corrected" not in told
    assert float(re.search(r"truth_delay = (\S+)", told)[1]) == pytest.approx(delay, abs=1e-3)
    found = re.search(r"truth_mounting = \[(.*?)\]", told)[1].split(",")
    assert_allclose(np.array(found, dtype=float), mounting, atol=2e-3)
    lines = "\n".join(re.findall(r"truth_delay = \S+|truth_mounting = \[.*?\]", told))
    for mapping in ('truth_delay = "auto"\ntruth_mounting = "auto"', lines):
        log = read(files, mapping, with_robot=False)
        assert tilt_error(log) < 0.003
        assert said(log).count("is corrected for") == 2
        assert "counts in the scores" not in said(log)


def test_good_truth_as_euler_angles_gets_no_remark():
    angles = attitude(TIME).as_euler("ZYX")
    names = "yaw", "pitch", "roll"
    log = read(save(rocking(0.005) | named("truth_", angles, names)), with_robot=False)
    assert (tilt_error(log) < 1e-9, said(log)) == (True, "")
    path = save(rocking() | named("truth_", np.degrees(angles), names))
    assert tilt_error(read(path, 'units.angles = "deg"', with_robot=False)) < 1e-9
    with pytest.raises(InputError, match=r"may be in degrees; give units\.angles"):
        read(path)


def test_the_truth_of_another_motion_is_remarked_on():
    other = Rotation.from_rotvec(0.1 * np.sin(np.outer(TIME, [11, 7, 17]))).as_quat()
    log = read(save(rocking() | named("truth_q", other)), 'truth_delay = "auto"')
    assert "does not turn as the gyro does" in said(log)
    assert "Nothing is applied" in said(log)


def replay(columns, **options):
    return simbench.replay(
        save(columns), robot=robot(), estimators=["inekf"], report=False, **options
    )


def test_with_no_true_attitude_the_heading_is_fitted_and_drift_is_scored():
    walk = trot(8.0, heading=2.4)
    walk["truth_x"] += 5
    whole, partial = (replay(c).metrics["main"] for c in (walk, without(walk, "truth_q")))
    assert partial["inekf.position_rmse_m"] < 0.005
    assert partial["inekf.drift_ratio"] == pytest.approx(whole["inekf.drift_ratio"], abs=1e-3)
    assert "inekf.tilt_rmse_rad" not in partial


@pytest.mark.parametrize(
    "lacking", [(), ("truth_q",), ("truth_q", "truth_x", "truth_y", "truth_z")]
)
def test_a_true_velocity_is_scored(lacking):
    walk = trot(3.0, heading=-1.0)
    walk |= {f"truth_v{axis}": np.gradient(walk[f"truth_{axis}"], 0.01) for axis in "xyz"}
    assert replay(without(walk, *lacking)).metrics["main"]["inekf.velocity_rmse_m_s"] < 0.005


def test_a_velocity_along_other_axes_is_remarked_on():
    walk = trot(3.0, heading=2.0)
    speed = np.gradient(np.hypot(walk["truth_x"], walk["truth_y"]), 0.01)
    path = save(walk | named("truth_v", np.outer(speed, [1, 0, 0])))
    assert 'give truth_velocity_axes = "body"' in said(read(path))
    assert said(read(path, 'truth_velocity_axes = "body"')) == ""


@pytest.mark.parametrize("size", [2, 8, 40])
def test_bursts_are_told_from_a_gap_and_respaced(size, monkeypatch):
    monkeypatch.setattr(recording, "ROWS", 150)
    rows = np.arange(len(TIME))
    arrival = TIME[rows // size * size + size - 1] - 1e-6 * (size - 1 - rows % size)
    kept = (rows < 800) | (rows >= 880)
    path = save({name: v[kept] for name, v in (rocking() | {"time": arrival}).items()})
    told = said(read(path))
    assert f"bursts of up to {size}" in told
    assert "1 gaps, the longest 0.405 s" in told
    assert_allclose(read(path, "respace = true").time, TIME[kept], atol=1e-5)


def test_joints_that_wrap_or_come_at_their_own_pace():
    walk = trot(2.0)
    spin = 9 * walk["time"]
    walk["q.FL_knee"] = (spin + np.pi) % (2 * np.pi) - np.pi
    walk["q.RR_hip"] = np.where(np.arange(200) % 4, np.nan, 0.2 * walk["time"])
    log = read(save(walk), knee="continuous")
    knee, hip = (log.metadata["joints"].index(joint) for joint in ("FL_knee", "RR_hip"))
    assert_allclose(log["sensors/joint_positions"][:, knee], spin, atol=1e-9)
    assert_allclose(log["sensors/joint_velocities"][4:, [knee, hip]] / [9, 0.2], 1)
    assert "unwrapped: FL_knee" in said(log)


def test_saturation_is_remarked_on():
    fast = rocking()
    fast["gyro_z"] = np.clip(6 * np.sin(TIME), -4.36, 4.36)
    log = read(save(fast), 'units.gyro = "rad/s"')
    assert f"gyro_z saturates at 4.36 rad/s in {np.sum(np.abs(fast['gyro_z']) == 4.36)}" in said(
        log
    )


def test_swapped_feet_are_named_and_the_health_is_in_the_replays_log():
    walk = trot(3.0)
    walk["force.FL_foot"], walk["force.FR_foot"] = walk["force.FR_foot"], walk["force.FL_foot"]
    result = replay(walk)
    (remark,) = result.remarks
    assert re.findall(r"(\w+) \(its flags", remark) == ["FL_foot", "FR_foot"]
    log = result.logs["main"]
    tables = {table["title"]: table for table in log.metadata["health"]}
    assert tables["Streams"]["rows"][0][:4] == ["gyro", "trot.csv", "300", "100"]
    assert len(tables["Contacts against foot height"]["rows"]) == 4
    assert all(len(row) == len(t["headings"]) for t in tables.values() for row in t["rows"])
    assert log["health/foot_heights"].max() == pytest.approx(0.06, abs=0.015)


def test_columns_of_flags_win_over_forces():
    walk = trot(2.0)
    flags = {
        n.replace("force", "contact"): np.roll(v > 0, -3) for n, v in walk.items() if "force" in n
    }
    for columns in (walk | flags, without(walk, "force") | flags):
        assert_array_equal(read(save(columns))["sensors/in_contact"], stacked(flags, "contact"))
