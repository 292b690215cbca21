"""Foot sensors with errors, flags from the gait's schedule, and forces from the joint torques."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench import Command, Measurement
from simbench.sensors.feet import FootForces
from simbench.sensors.settings import FeetSettings
from tests.helpers import tiny_scenario

ALONE = {"duration": 2.0, "estimators": False, "controller.feedback": "truth"}


def readings(robot, forces, seed=0, **errors):
    sensor, result = FootForces(FeetSettings(noise=0.0, **errors), robot, seed), []
    for force in forces:
        into = Measurement(time=0.0, dt=0.005)
        sensor.read(SimpleNamespace(contact_forces=np.full(2, force)), Command(), into)
        result.append(into.contact_forces)
    return np.array(result)


def test_each_foot_has_an_offset_and_a_gain_within_the_bounds(hrp2):
    drawn = np.hstack([readings(hrp2, [0, 100], s, offset=5.0, gain_error=0.2) for s in range(200)])
    for errors, bound in ((drawn[0], 5.0), ((drawn[1] - drawn[0]) / 100 - 1, 0.2)):
        assert np.abs(errors).max() <= bound
        assert errors.std() == pytest.approx(bound / np.sqrt(3), rel=0.1)


def test_a_lagging_sensor_answers_a_step_exponentially(hrp2):
    response = readings(hrp2, [0, *[100] * 8], lag=0.02)[:, 0]
    assert_allclose(response, 100 * (1 - np.exp(-0.005 * np.arange(9) / 0.02)))


@pytest.mark.parametrize(("touchdown", "liftoff"), [(-0.04, 0.03), (0.02, -0.03)])
def test_scheduled_flags_switch_early_or_late_by_the_delays(touchdown, liftoff):
    feet = {"source": "schedule", "touchdown_delay": touchdown, "liftoff_delay": liftoff}
    log = simbench.run("trot", overrides=ALONE | {"sensors.feet": feet}, report=False).logs["main"]
    for foot in range(4):
        begins, ends = (np.unique(t[t > 0]) for t in log["command/stance_times"][:, foot].T)
        changes = np.diff(log["sensors/in_contact"][:, foot].astype(int), prepend=1)
        assert_allclose(log.time[changes > 0][:2], begins[:2] + touchdown + 0.0025, atol=0.0026)
        assert_allclose(log.time[changes < 0][:2], ends[:2] + liftoff + 0.0025, atol=0.0026)


def test_the_joint_torques_give_the_forces_that_the_ground_exerts():
    changes = ALONE | {"sensors.feet": {"source": "torques", "noise": 0.0}}
    log = simbench.run("trot", overrides=changes, report=False).logs["main"]
    found, true = log["sensors/contact_forces"], log["truth/contact_forces"]
    true = (true + np.vstack([true[:1], true[:-1]])) / 2  # they are means over two periods
    assert np.median(np.abs(found - true)) < 1 and np.quantile(np.abs(found - true), 0.95) < 5
    assert np.mean(log["sensors/in_contact"] == (true > 11)) > 0.98


def test_a_schedule_needs_a_gait_that_has_one(cli):
    result = cli("run", tiny_scenario('sensors.feet.source = "schedule"'))
    assert result.status == 2 and "which 'hold' does not give" in result.err
