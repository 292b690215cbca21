"""Each fault of `stress` does what it says, and what the simulated sensors do with it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from simbench import Command, Signal
from simbench.logs.memory_log import MemoryLog
from simbench.logs.playback import period_of
from simbench.recordings.clocks import survey
from simbench.scenario.replay_source import open_source
from simbench.sensors.settings import SensorSettings
from simbench.sensors.suite import SensorSuite
from simbench.signals import GRAVITY
from simbench.studies.stress.faults import FAULTS, with_fault

TRUTH = "imu_quat_xyzw", "imu_velocity", "joint_positions", "contact_forces"
READINGS = ["gyro", "accel", "joint_positions", "joint_velocities", "contact_forces", "in_contact"]


@pytest.fixture(scope="module")
def source(trotted):
    return open_source(trotted.logs["main"].path)


def faulty(source, fault, level, seed=0):
    return with_fault(source, fault, level, seed).log


def simulated(source, sensor="imu", **errors):
    """What noise-free sensors with these errors read of the source's true motion, tick by tick."""
    tables = {"imu": dict.fromkeys(("gyro_noise", "accel_noise", "gyro_bias", "accel_bias"), 0)}
    tables |= {"encoders": {"resolution": 0}, "feet": {"noise": 0}}
    tables[sensor] |= errors
    log = source.log
    suite = SensorSuite(SensorSettings(**tables), source.robot, Signal.IMU, period_of(log), 0)
    rows = zip(log.time, *(log[f"truth/{name}"] for name in TRUTH), strict=True)
    truths = (dict(zip(("time", *TRUTH), row, strict=True)) for row in rows)
    ticks = [suite.read(SimpleNamespace(motor_positions=None, **t), Command()) for t in truths]
    names = (*READINGS, "imu_is_fresh")
    return {f"sensors/{name}": np.array([getattr(m, name) for m in ticks]) for name in names}


@pytest.fixture(scope="module")
def perfect(source):
    log = MemoryLog({"time": source.log.time} | simulated(source), source.log.metadata)
    return type(source)(log, source.robot, source.settings, source.estimators)


@pytest.mark.parametrize(
    ("fault", "level", "sensor", "errors"),
    [
        ("joints-slow", 30, "encoders", {"rate": 30}),
        ("joints-late", 0.012, "encoders", {"delay": 0.012}),
        ("joints-frozen", 0.2, "encoders", {"freeze": 0.2}),
        ("joints-lost", 0.2, "encoders", {"dropout": 0.2}),
        ("joints-offset", 0.03, "encoders", {"offset": 0.03}),
        ("imu-slow", 60, "imu", {"rate": 60}),
        ("imu-late", 0.012, "imu", {"delay": 0.012}),
        ("imu-clipped", 12, "imu", {"accel_range": 12}),
        ("imu-vibrating", 2, "imu", {"accel_noise": 2, "gyro_noise": 0.04}),
        ("contacts-late", 0.02, "feet", {"delay": 0.02}),
        ("contacts-stuck", 1, "feet", {"stuck": 1}),
        ("contacts-dead", 1, "feet", {"dead": 1}),
    ],
)
def test_a_fault_agrees_with_the_simulated_sensor(source, perfect, fault, level, sensor, errors):
    expected, log = simulated(source, sensor, **errors), faulty(perfect, fault, level)
    names = [f"sensors/{name}" for name in READINGS]
    for name in names:
        np.testing.assert_allclose(log[name], expected[name], atol=1e-9, err_msg=name)
    assert any(not np.array_equal(log[name], perfect.log[name]) for name in names)
    assert (log["sensors/imu_is_fresh"] == expected["sensors/imu_is_fresh"])[10:].all()


def with_exact_fixes(source):
    log = source.log
    fixes = {"sensors/fix/taken_at": log.time, "sensors/fix/position": log["truth/base_position"]}
    return replace(source, log=MemoryLog({name: log[name] for name in log} | fixes, log.metadata))


def test_the_faults_of_a_pose_change_only_what_they_name(source):
    aided, time = with_exact_fixes(source), source.log.time
    late, true = faulty(aided, "pose-late", 0.5), source.log["truth/base_position"]
    rows = round(0.5 / period_of(source.log))
    np.testing.assert_allclose(late["sensors/fix/taken_at"][rows:], time[:-rows])
    np.testing.assert_allclose(late["sensors/fix/position"][rows:], true[:-rows])
    noisy = faulty(aided, "pose-noisy", 0.1)["sensors/fix/position"]
    assert np.std(noisy - true) == pytest.approx(0.1, rel=0.1)
    taken_at = faulty(aided, "pose-slow", 0.5)["sensors/fix/taken_at"]
    assert taken_at[np.isfinite(taken_at)] == pytest.approx([0, 2, 4])


@pytest.mark.parametrize("name", FAULTS)
def test_every_fault_has_three_levels_and_changes_the_data_but_not_the_truth(source, name):
    fault = FAULTS[name]
    source = with_exact_fixes(source) if Signal.POSE in fault.needs else source
    assert len(fault.levels) >= 3
    level = fault.levels[-1] / fault.unit.factor
    log, again, clean = *(faulty(source, name, level) for _ in range(2)), source.log
    assert all(np.array_equal(log[stream], again[stream], equal_nan=True) for stream in log)
    assert any(not np.array_equal(log[s], clean[s]) for s in log if s.startswith(("sens", "time")))
    assert (np.diff(log.time) > 0).all()
    assert np.isin(log["truth/base_position"], clean["truth/base_position"]).all()


def test_a_bias_has_its_whole_size_on_each_axis_of_one_sensor(source):
    for fault, biased, other in (("gyro-bias", "gyro", "accel"), ("accel-bias", "accel", "gyro")):
        log = faulty(source, fault, 0.02)
        added = log[f"sensors/{biased}"] - source.log[f"sensors/{biased}"]
        assert np.abs(added.mean(axis=0)) == pytest.approx([0.02] * 3)
        assert (log[f"sensors/{other}"] == source.log[f"sensors/{other}"]).all()


def test_a_tilted_imu_agrees_with_a_simulated_mounting_error_of_that_angle(source, perfect):
    from scipy.spatial.transform import Rotation

    log = faulty(perfect, "imu-tilted", 0.05)
    turn = Rotation.align_vectors(perfect.log["sensors/accel"], log["sensors/accel"])[0].as_rotvec()
    assert [np.linalg.norm(turn), turn[2]] == pytest.approx([0.05, 0], abs=1e-9)
    expected = simulated(source, mounting_error=tuple(turn))["sensors/gyro"]
    np.testing.assert_allclose(log["sensors/gyro"], expected, atol=1e-8)


def test_early_and_stuck_contacts(source):
    down, ticks = source.log["sensors/in_contact"], round(0.02 / period_of(source.log))
    early = faulty(source, "contacts-early", 0.02)["sensors/in_contact"]
    assert (early[:-ticks] == down[ticks:]).all()
    stuck = faulty(source, "contacts-stuck", 3.0)
    assert stuck["sensors/in_contact"][:, 0].all()
    assert (stuck["sensors/in_contact"][:, 1:] == down[:, 1:]).all()
    assert stuck["sensors/contact_forces"][:, 0] == pytest.approx(source.robot.mass * GRAVITY / 4)


def test_missing_contacts_are_guessed_for_that_share_of_the_feet(source):
    guessed = faulty(source, "contacts-missing", 0.5)["sensors/in_contact"]
    agreement = (guessed == source.log["sensors/in_contact"]).mean(axis=0)
    assert ((agreement[:2] > 0.7) & (agreement[:2] < 1)).all() and (agreement[2:] == 1).all()


def test_the_import_would_call_gaps_gaps_and_bursts_bursts(source):
    def pauses(fault, level):
        time = faulty(source, fault, level).time
        return survey(iter([(time, time[:, None])]), period_of(source.log), 10)

    gaps, bursts = pauses("gaps", 0.1), pauses("bursts", 0.05)
    assert (gaps.gaps, gaps.bursts) == (1, 0) and gaps.longest_gap == pytest.approx(0.1, abs=0.006)
    assert bursts.gaps == 0 and bursts.bursts == pytest.approx(4.5 / 0.05, abs=2)


def test_jitter_is_a_latency_of_up_to_its_level_that_depends_on_the_seed(source):
    first, second = (faulty(source, "jitter", 0.004, s).time - source.log.time for s in (0, 1))
    assert first.min() >= 0 and first.max() == pytest.approx(0.004, rel=0.02)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.2


def test_a_start_in_motion_forgets_the_guess_and_begins_at_speed(source):
    logs = [faulty(source, "start-in-motion", share) for share in (0.25, 1.0)]
    slow, fast = (np.linalg.norm(log["truth/base_velocity"][0]) for log in logs)
    assert 0.15 < slow < 0.7 and fast > 0.85
    assert "guess" not in logs[0]
