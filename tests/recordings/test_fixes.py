"""A recording's outside fixes arrive once each, however the file holds them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench import Signal
from simbench.logs import playback
from simbench.recordings import recording
from tests.recordings.trot import read, save, trot

ROWS = np.array([15, 40, 65, 90])  # at which they arrive
POSES = np.column_stack([np.arange(12).reshape(4, 3), np.tile([0, 0, 0.6, 0.8], (4, 1))])
NAMES = [f"pose_{name}" for name in ("x", "y", "z", "qx", "qy", "qz", "qw", "time")]
FIXES = dict(zip(NAMES, [*POSES.T, ROWS / 100 - 0.12], strict=True))


def in_rows(held=False, names=NAMES):
    latest = np.searchsorted(ROWS, np.arange(100), side="right") - 1
    is_filled = latest >= 0 if held else np.isin(np.arange(100), ROWS)
    return trot(1.0) | {name: np.where(is_filled, FIXES[name][latest], np.nan) for name in names}


def assert_has_the_fixes(log, latency=0.12, with_quat=True):
    assert Signal.POSE in playback.signals_of(log)
    fixes = {row: m.fix for row, m in enumerate(playback.measurements(log)) if m.fix}
    assert [*fixes] == [*ROWS]
    for (row, fix), pose in zip(fixes.items(), POSES, strict=True):
        assert fix.taken_at == pytest.approx(log.time[row] - latency)
        assert_allclose([*fix.position, *fix.point_in_base], [*pose[:3], 0, 0, 0])
        assert np.allclose(fix.quat_xyzw, pose[3:]) if with_quat else fix.quat_xyzw is None


@pytest.mark.parametrize("held", [False, True])
def test_empty_cells_or_held_values_and_the_export(held, monkeypatch):
    monkeypatch.setattr(recording, "ROWS", 20)  # so that a held fix spans blocks
    assert_has_the_fixes(log := read(save(in_rows(held))))
    assert not any("pose" in remark for remark in log.metadata["remarks"])
    assert_has_the_fixes(read(simbench.export(log, "again.csv")))
    assert_has_the_fixes(read(save(in_rows(held, NAMES[:3]))), latency=0, with_quat=False)


def test_a_file_of_its_own_with_its_units_order_and_clock():
    own = {"time": 10 * ROWS + 4996.0} | FIXES | {"pose_time": 1e3 * FIXES["pose_time"] + 5000}
    own |= dict(zip(NAMES, [*100 * POSES.T[:3], *np.roll(POSES.T[3:], 1, axis=0)], strict=False))
    mapping = """
        [files.fixes]
        units = { time = "ms", position = "cm" }
        offsets.time = -5
        quaternion_order = "wxyz"
    """
    assert_has_the_fixes(read([save(trot(1.0)), save(own, "fixes.csv")], mapping))


def test_a_row_may_lack_the_orientation():
    columns = in_rows()
    columns["pose_qw"][ROWS[[0, 2]]] = np.nan
    fixes = [m.fix for m in playback.measurements(read(save(columns))) if m.fix]
    assert [fix.quat_xyzw is None for fix in fixes] == [True, False, True, False]


def test_times_on_another_clock_get_a_remark():
    columns = in_rows()
    columns["pose_time"] += 1.7e9
    assert any("pose_time" in remark for remark in read(save(columns)).metadata["remarks"])


def test_a_topic_arrives_when_it_is_received_and_is_not_taken_for_the_truth():
    pytest.importorskip("rosbags")
    from tests.recordings.test_bags import IMU, bag, header, new

    poses = (new("Pose", new("Point", *p[:3]), new("Quaternion", *p[3:])) for p in POSES)
    messages = [
        (int(row), "/lidar", new("PoseStamped", header(int(row) - 12), pose))
        for row, pose in zip(ROWS, poses, strict=True)
    ]
    log = read(bag([*IMU, *messages]), 'topics.pose = "/lidar"', with_robot=False)
    assert_has_the_fixes(log)
    assert "truth" not in log
