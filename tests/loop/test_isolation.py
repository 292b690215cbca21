"""Whatever a plug-in does to what it is given, the log and the other estimators stay the same."""

import pytest
from numpy.testing import assert_array_equal

import simbench
from tests.helpers import tiny_scenario, write

VANDALS = """
import dataclasses
import numpy as np
import pinocchio as pin
from simbench import Command, Controller, Estimate, Estimator, Note

def spoil(thing):
    names = getattr(thing, "__slots__", None) or vars(thing)
    for value in [getattr(thing, name) for name in names]:
        if isinstance(value, np.ndarray):
            value[...] = ~value if value.dtype == bool else value + 1
        elif isinstance(value, dict):
            value.clear()
        elif dataclasses.is_dataclass(value):
            spoil(value)

def spoil_robot(robot):
    for joint in range(2, robot.model.njoints):
        robot.model.jointPlacements[joint] = pin.SE3.Random()
    robot.description.posture["twist"] = 0.5
    spoil(robot)

class Watcher(Estimator):
    class Settings(Estimator.Settings):
        vandal: bool = False
        table: dict[str, float] = {"gain": 1.0}

    def reset(self, guess):
        if self.settings.vandal:
            spoil_robot(self.robot), spoil(guess), self.settings.table.clear()

    def step(self, measurement):
        if self.settings.vandal:
            spoil(measurement)
        return Estimate(up_in_imu=[0, 0, 1])

class Driver(Controller):
    class Settings(Controller.Settings):
        vandal: bool = False

    def reset(self):
        self.posture = self.robot.standing[7:].copy()
        if self.settings.vandal:
            spoil_robot(self.robot)

    def step(self, measurement, estimate):
        if self.settings.vandal:
            spoil(measurement), spoil(estimate)
        return Command(joint_positions=self.posture + measurement.time**2)

class Noter(Estimator):
    def reset(self, guess):
        self.steps = 0

    def step(self, measurement):
        self.steps += 1
        return Estimate(up_in_imu=[0, 1, 0])

    def notes(self):
        return {"up_in_imu": Note([0, 0, 1], "1"), "grows": Note([0] * (2 + self.steps // 9), "1")}
"""


@pytest.fixture
def scenario():
    write("vandals.py", VANDALS)
    return tiny_scenario("""
        estimators.first.type = "vandals.py:Watcher"
        estimators.mahony = {}
        estimators.flex-ekf = {}
        estimators.flex-dynamics-ekf = {}
        estimators.torso-ekf = {}
        controller.type = "vandals.py:Driver"
        cases.second = {}""")


@pytest.mark.parametrize(
    ("vandal", "feedback"),
    [("estimators.first", "mahony"), ("controller", "mahony"), ("controller", "truth")],
)
def test_a_plugin_that_spoils_all_it_is_given_changes_nothing_else(scenario, vandal, feedback):
    tidy, spoilt = (
        simbench.run(
            scenario,
            overrides={f"{vandal}.vandal": on, "controller.feedback": feedback},
            report=False,
        )
        for on in (False, True)
    )
    assert [case.errors for case in spoilt.cases.values()] == [[], []]
    for case, log in spoilt.logs.items():
        assert log.setting("estimators.first.table") == {"gain": 1.0}
        for name in tidy.logs[case]:
            assert_array_equal(log[name], tidy.logs[case][name], name)


def test_a_bad_note_breaks_only_its_estimator_and_none_passes_for_an_estimate(scenario):
    noter = {"estimators.first.type": "vandals.py:Noter"}
    case = simbench.run(scenario, case="main", overrides=noter, report=False).cases["main"]
    assert [error[:33] for error in case.errors] == ["estimator 'first' broke at 0.04 s"]
    assert len(case.log.time) == 41
    assert "mahony.tilt_rmse_rad" in case.metrics
    assert case.log["estimates/first/up_in_imu"][0].tolist() == [0, 1, 0]
    assert case.log["estimates/first/up_in_imu_note"][0].tolist() == [0, 0, 1]
