"""Recordings that give the feet's positions in place of joints."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench.errors import InputError
from simbench.robot.stand_in import StandIn
from tests.helpers import write
from tests.recordings.trot import FEET, LEGS, SEGMENT, robot, save, stacked, trot, without
from tools import staircase

PATH = "estimates/inekf/base_position"
SMALL_ROBOT = 'mass = 10.8\n[frames.imu]\nparent = "trunk"\nrpy = [0, 0, 3.141592653589793]'


def with_feet(columns):
    """The feet of the made-up trot, from the geometry of its two-link legs."""
    columns = dict(columns)
    for leg, (front, left) in LEGS.items():
        hip = columns[f"q.{leg}_hip"]
        shin = hip + columns[f"q.{leg}_knee"]
        columns[f"foot.{leg}_foot_x"] = 0.2 * front - SEGMENT * (np.sin(hip) + np.sin(shin))
        columns[f"foot.{leg}_foot_y"] = np.full_like(hip, 0.1 * left)
        columns[f"foot.{leg}_foot_z"] = -SEGMENT * (np.cos(hip) + np.cos(shin))
    return columns


def feet_only():
    return without(with_feet(trot(2.0)), "q.")


def replay(files, **options):
    return simbench.replay(files, estimators=["inekf"], report=False, **options)


def path_of(files, **options):
    return replay(files, **options).logs["main"][PATH]


def test_feet_give_the_path_that_joints_give_with_any_robot_or_none():
    by_joints, columns = path_of(save(trot(2.0)), robot=robot()), feet_only()
    assert by_joints[-1, 0] > 0.3
    assert_allclose(path_of(save(columns)), by_joints, atol=1e-6)
    assert_allclose(path_of(save(columns), robot=robot()), by_joints, atol=1e-6)
    turned = save(with_feet(trot(2.0)) | {"accel_x": -columns["accel_x"]})  # joints are ignored
    assert_allclose(path_of(turned, robot=write("small.toml", SMALL_ROBOT)), by_joints, atol=1e-6)


@pytest.mark.parametrize("has_flags", [True, False])
def test_feet_need_no_forces(has_flags):
    columns = feet_only()
    if has_flags:
        columns |= {f"contact.{foot}": columns[f"force.{foot}"] > 0 for foot in FEET}
    path = path_of(save(without(columns, "force.")))
    assert path[-1, 0] == pytest.approx(columns["truth_x"][-1], abs=0.04)


def test_the_log_replays_and_exports_with_no_robot_at_hand():
    columns, small = feet_only(), write("small.toml", "point_feet.radius = 0.02")
    log = replay(save(columns), robot=small).logs["main"]
    small.unlink()
    assert_allclose(path_of(log), log[PATH])
    table = pd.read_csv(simbench.export(log, "again.csv"))
    assert_allclose(table.filter(like="foot.FL"), stacked(columns, "foot.FL"))
    assert not [heading for heading in table if heading.startswith(("q.", "dq."))]
    assert_allclose(path_of("again.csv"), log[PATH], atol=1e-6)
    assert b"foot.FL_foot_x" in simbench.export(log, "again.mcap").read_bytes()


def test_a_mapping_or_arrays_name_the_feet():
    columns = feet_only()
    expected, rest = path_of(save(columns)), without(columns, "foot.")
    np.savez("each.npz", **rest, **{f"foot.{f}": stacked(columns, f"foot.{f}") for f in FEET})
    assert_allclose(path_of("each.npz"), expected)
    np.savez("all.npz", **rest, toes=1000 * stacked(columns, "foot."))
    mapping = write(
        "map.toml", f'contact_order = {FEET}\ncolumns.foot = "toes"\nscales.foot = 1e-3'
    )
    assert_allclose(path_of("all.npz", mapping=mapping), expected, atol=1e-9)


def test_joints_are_preferred_to_feet():
    result = replay(save(with_feet(trot(1.0))), robot=robot())
    assert "FL_knee" in result.logs["main"].metadata["joints"]
    assert any("foot.* is not used" in remark for remark in result.remarks)


def test_a_ball_foot_turns_like_the_end_of_a_straight_leg():
    posture = {"foot.a_x": 0.2, "foot.a_y": 0.1, "foot.a_z": -0.4}
    model = StandIn({"contacts": ["a"], "point_feet": {"radius": 0.02}, "posture": posture})
    step, q = np.array([0.03, -0.02, 0.0]), model.standing.copy()
    q[7:10] += step
    q[7:] = model.with_mimics(q[7:])
    assert_allclose(model.placement("a", q).rotation @ [0, 0, -0.4], step - [0, 0, 0.4], atol=2e-3)
    assert not model.has_flat_feet


@pytest.mark.parametrize(
    ("change", "robot_text", "message"),
    [
        (lambda c: without(c, "foot.RL_foot_y"), "", "'foot.RL_foot_y' is missing"),
        (lambda c: c | {"foot.FL_foot_z": 1000 * c["foot.FL_foot_z"]}, "", "scales.foot"),
        (lambda c: without(c, "foot."), "", "names no urdf"),
        (lambda c: c, 'contacts = ["a", "b"]', "unknown contact 'FL_foot'"),
    ],
)
def test_unusable_feet_are_refused_with_the_cause(change, robot_text, message):
    with pytest.raises(InputError, match=message):
        replay(save(change(feet_only())), robot=write("small.toml", robot_text))


def test_the_staircase_ends_where_gtsam_puts_it(tmp_path):
    pytest.importorskip("gtsam")
    files, small = staircase.convert(tmp_path)
    forward, _, up = path_of(files, robot=small)[-1]
    assert (forward, up) == pytest.approx((15.6, 3.88), rel=0.05)
