"""Contacts come out right whatever the feet's sensors read, or with none."""

import re
import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simbench
from tests.recordings.trot import WEIGHT, robot, save, stacked, trot, without

TROT = trot(12.0)
FORCES = [name for name in TROT if name.startswith("force.")]
DOWN = stacked(TROT, "force.") > 0


def replay(columns, **options):
    path = save(columns)
    return simbench.replay(path, robot=robot(), estimators=["inekf"], report=False, **options)


def reading(sensor):
    return TROT | {name: sensor(TROT[name], foot) for foot, name in enumerate(FORCES)}


NOISE = np.random.default_rng(0).normal(size=len(DOWN))
SENSORS = {
    "used as contact flags": lambda force, foot: 1.0 * (force > 0),
    "FL_foot 20, .* offsets are removed": lambda force, foot: force + 20,
    "RR_foot -400, .* scaled": lambda force, foot: (5 + 3 * foot) * force - 100 * (foot + 1),
    r"FL_foot 1\d\d\.?\d* to 3": lambda force, foot: (
        9 * force + 100 + 20 * TROT["time"] + 3 * NOISE
    ),
    "not in N": lambda force, foot: 2.5 + force / 200,
}


@pytest.mark.parametrize("said", SENSORS)
def test_each_foots_levels_are_found_and_told(said):
    result = replay(reading(SENSORS[said]))
    log = result.logs["main"]
    assert_array_equal(log["sensors/in_contact"], DOWN)
    assert_allclose(log["sensors/contact_forces"], stacked(TROT, "force."), atol=0.04 * WEIGHT)
    assert result.metrics["main"]["inekf.position_rmse_m"] < 0.005
    assert any(re.search(said, remark) for remark in result.remarks)


def test_weight_that_shifts_between_standing_feet_is_no_offset():
    standing = {n: v if n == "time" else np.full_like(v, v[0]) for n, v in TROT.items()}
    sway = 0.5 * np.tanh(5 * np.sin(6 * TROT["time"]))
    standing |= {name: WEIGHT / 4 * (1 + sway * (-1) ** i) for i, name in enumerate(FORCES)}
    result = replay(standing)
    assert result.logs["main"]["sensors/in_contact"].all()
    assert result.remarks == []


def test_thresholds_by_hand_apply_to_the_recorded_values():
    counts = reading(lambda force, foot: 10 * force + 100)
    log = replay(counts, overrides={"sensors.feet.touch": 15, "sensors.feet.release": 15}).logs
    assert_array_equal(
        log["main"]["sensors/in_contact"], stacked(counts, "force.") > 15 * WEIGHT / 4
    )


@pytest.mark.parametrize("columns", [without(TROT, "force."), reading(lambda force, _: 0 * force)])
def test_with_no_sensor_or_a_dead_one_the_legs_motion_tells(columns):
    result = replay(columns)
    assert (result.logs["main"]["sensors/in_contact"] == DOWN).mean() > 0.93
    assert result.metrics["main"]["inekf.position_rmse_m"] < 0.03
    assert "guessed from the legs' motion" in result.remarks[-1]


def test_a_log_keeps_its_flags_even_with_no_forces(pushed):
    with h5py.File(shutil.copy(pushed.logs["main"].path, "flags.h5"), "r+") as file:
        file["sensors/in_contact"][50:60, 0] = False
        flags = file["sensors/in_contact"][:]
        del file["sensors/contact_forces"]
    log = simbench.replay("flags.h5", estimators=["tilt"], report=False).logs["main"]
    assert_array_equal(log["sensors/in_contact"], flags)


def test_guessed_contacts_hold_on_a_robot_whose_legs_bend_and_report_slowly(recordings):
    folder = recordings / "scaler"
    result = simbench.replay(
        [folder / "sensors20.csv", folder / "truth20.csv"],
        robot=folder / "robot.toml",
        mapping=folder / "mapping.toml",
        estimators=["robust-inekf"],
        report=False,
    )
    assert result.logs["main"]["sensors/in_contact"].mean(axis=0).min() > 0.4  # it trots
    assert result.metrics["main"]["robust-inekf.drift_ratio"] < 0.12
