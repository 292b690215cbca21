"""The outside pose has the timing, the errors and the world that its settings give."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import simbench
from simbench import InputError, Measurement
from simbench.blocks import block_of
from simbench.sensors.pose import PoseSensor
from simbench.sensors.settings import PoseSettings
from tests.helpers import tiny_scenario

ATTITUDE = Rotation.from_rotvec([0.1, 0.2, 1.0])
EXACT = {"noise": 0, "orientation_noise": 0, "latency": 0, "rate": 100}


def fixes(ticks=1000, speed=1.0, **settings):
    """Walk along x, 100 m from the origin. Return when each fix arrives, the fixes and errors."""
    sensor, arrived = PoseSensor(PoseSettings(**EXACT | settings), None, 0), {}
    for time in np.arange(ticks) / 100:
        pose = {"base_position": np.array([speed * time, 100, 0])}
        truth = SimpleNamespace(time=time, base_quat_xyzw=ATTITUDE.as_quat(), **pose)
        sensor.read(truth, measurement := Measurement(time=time, dt=0.01))
        arrived |= {time: measurement.fix} if measurement.fix else {}
    block = block_of([*arrived.values()])
    return [*arrived], block, block.position - np.outer(block.taken_at, (speed, 0, 0)) - (0, 100, 0)


def test_rate_latency_and_blackouts():
    arrivals, block, errors = fixes(300, rate=2, latency=0.7, blackouts=[(0.9, 1.6)])
    assert_allclose(block.taken_at, [0, 0.5, 2])
    assert_allclose(arrivals, [0.7, 1.2, 2.7])
    assert_allclose(errors, 0, atol=1e-12)


def test_noise_and_outliers_have_their_sizes_and_a_blackout_changes_no_other_fix():
    faults = {"noise": 0.02, "orientation_noise": 0.03, "outliers": 0.1, "outlier_size": 2}
    _, block, errors = fixes(**faults)
    is_outlier = (sizes := np.linalg.norm(errors, axis=1)) > 1
    assert is_outlier.mean() == pytest.approx(0.1, abs=0.03)
    assert_allclose(sizes[is_outlier], 2, atol=0.1)
    assert_allclose(errors[~is_outlier].std(axis=0), 0.02, rtol=0.1)
    turns = (Rotation.from_quat(block.quat_xyzw) * ATTITUDE.inv()).as_rotvec()
    assert_allclose(turns.std(axis=0), 0.03, rtol=0.1)
    assert_array_equal(fixes(300, **faults, blackouts=[(0, 1)])[2], errors[100:300])


def test_drift_is_a_random_walk_and_the_heading_turns_about_the_robot():
    assert_allclose(np.diff(fixes(drift=0.1)[2], axis=0).std(axis=0), 0.01, rtol=0.1)
    _, block, errors = fixes(speed=0, heading_drift=0.1)
    turns = (Rotation.from_quat(block.quat_xyzw) * ATTITUDE.inv()).as_rotvec()
    assert_allclose(np.diff(turns, axis=0).std(axis=0), (0, 0, 0.01), atol=1e-3)
    assert_allclose(errors, 0, atol=1e-9)


def test_its_world_is_offset_and_turned():
    block = fixes(3, world_position=(1, 2, 3), world_heading=np.pi / 2)[1]
    assert_allclose(block.position[2], (-99, 2.02, 3))
    turn = Rotation.from_quat(block.quat_xyzw[2]) * ATTITUDE.inv()
    assert_allclose(turn.as_rotvec(), (0, 0, np.pi / 2), atol=1e-12)


def test_it_follows_any_frame_and_disturbs_no_other_sensor():
    frame, plain = "front_left_foot", {"robot": "quadruped", "estimators": False}
    pose = {
        f"sensors.pose.{k}": v for k, v in (EXACT | {"frame": frame, "position_only": True}).items()
    }
    log, without = (
        simbench.run(tiny_scenario(), overrides=plain | more, report=False).logs["main"]
        for more in (pose, {})
    )
    base = Rotation.from_quat(log["truth/base_quat_xyzw"][-1])
    point = log["truth/base_position"][-1] + base.apply(log["sensors/fix/point_in_base"][-1])
    assert_allclose(log["sensors/fix/position"][-1], point, atol=1e-4)
    assert_allclose(point[:2], log["truth/contact_positions"][-1, 0, :2], atol=1e-3)
    assert "sensors/fix/quat_xyzw" not in log and "sensors/fix" not in without
    assert_array_equal(log["sensors/gyro"], without["sensors/gyro"])


@pytest.mark.parametrize(("key", "value"), [("frame", "antenna"), ("blackouts", [[2, 1]])])
def test_bad_settings_are_named(key, value):
    with pytest.raises(InputError, match=f"sensors.pose.{key}"):
        simbench.run(tiny_scenario(), overrides={f"sensors.pose.{key}": value}, report=False)
